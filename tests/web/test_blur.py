import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from fractaldash.core.tuning.search import TIE
from fractaldash.links.schema import OTHER_METHODS
from fractaldash.signals.builtin import SIGNALS
from fractaldash.web.results.advice import advice, remedy
from fractaldash.web.state.link import write_query
from fractaldash.web.views import view_for


def test_the_blur_comes_before_the_noise_and_the_reference_stays_sharp(ask):
    sharp = SIGNALS["ecg"].samples
    queries = ("blur=0.01&noise=none", "blur=0.01", "blur=0")
    only_blurred, both, only_noisy = (ask(f"signal=ecg&{query}").result.prepared for query in queries)
    assert only_blurred.raw == pytest.approx(gaussian_filter1d(sharp, 3.6, truncate=8), abs=1e-6)
    assert np.allclose(both.raw - only_blurred.raw, only_noisy.raw - sharp)
    assert np.array_equal(only_blurred.clean, sharp)


def test_compare_clears_the_sidebars_note_on_the_last_view(ask):
    assert "this view has" in view_for(ask("signal=ecg&blur=0.01")).words().texts["input-note"]
    assert view_for(ask("signal=ecg&tab=compare")).words().texts["input-note"] == ""


@pytest.mark.parametrize("snr", range(14, 26))
def test_the_stated_lead_is_the_difference_of_the_readouts(ask, snr):
    texts = view_for(ask("", f"snr={snr}")).words().texts
    ours, savgol = (float(texts[f"snr-{name}"].removesuffix(" dB")) for name in ("fractal", "savgol"))
    assert f"{ours - savgol:.1f} dB ahead" in texts["signal-summary"]


def test_auto_tune_restores_the_blur(ask):
    result = ask("signal=ecg&blur=0.01&snr=25", "tune=").result
    assert result.quality("fractal")[0] > result.quality("savgol")[0] + 2


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("blur", ["1e-300", "0.02", "1e6"])
def test_any_blur_can_be_drawn_and_tuned_on_any_signal(ask, signal, blur):
    request = ask(f"signal={signal}&blur={blur}&noise=none", "tune=")
    assert request.notices == []
    assert np.isfinite(request.result.values("fractal")).all()


def test_only_the_bare_address_opens_the_first_screen(ask):
    first, released = ask("").state, ask("tab=explore").state
    assert (first.blur, first.lam, first.stop - first.start < 2) == (0.01, 1.4, True)
    assert (released.blur, released.snr, released.b, released.start) == (0, 12, 0.0085, 23)
    assert ask(write_query(first, ask("").source)).state == first
    assert ask("", "slide-blur=0", "t=3", "reset=").state == ask("signal=step", "signal=ecg").state == first


@pytest.mark.parametrize(("opening", "least", "most"), [("blurred", 2, 3), ("noisy", -TIE, 0.15)])
def test_each_opening_is_fair_and_has_no_warning(ask, opening, least, most):
    result = ask("", f"opening={opening}").result
    tuned = ask("", f"opening={opening}", "tune=").result
    assert result.state.savgol == tuned.state.savgol
    best_savgol = result.best[1].filtered(result.prepared.signal, result.start, result.stop)
    assert result.quality_of(best_savgol)[0] - result.quality("savgol")[0] < 0.1
    assert tuned.quality("fractal")[0] - result.quality("fractal")[0] < 0.6
    assert least < result.quality("fractal")[0] - result.quality("savgol")[0] < most
    assert advice(result).level == ""


def test_the_page_says_that_an_unsharp_mask_ties_and_it_does(ask):
    result = ask("").result
    assert "unsharp mask" in advice(result).text
    tuned = ask("", remedy(result)[1], "tune=").result
    assert tuned.quality("unsharp")[0] == pytest.approx(tuned.quality("fractal")[0], abs=0.2)


@pytest.mark.parametrize("key", OTHER_METHODS)
def test_any_rival_of_the_scoreboard_can_be_drawn(you, key):
    page = you.page("", [["also", key]])
    assert float(page["texts"][f"snr-{key}"].split()[0]) > float(page["texts"]["snr-input"].split()[0])
    counts = [len(you.frame(page, [f"slide-{name}", "0.01"])[1]["signal"]) for name in ("snr", "strength")]
    assert counts == [4, 5]


def test_the_multiplier_shows_the_blur_and_its_product(ask):
    request = ask("")
    curves = {curve.name: curve for curve in view_for(request).scenes()["multiplier"].curves}
    xi = curves["Blur × fractal"].x
    expected = np.exp(-2 * (np.pi * 0.01 * xi) ** 2) * request.state.fractal.multiplier(xi)
    assert curves["Blur × fractal"].y == pytest.approx(expected, abs=1e-6)
    assert np.interp(xi, curves["Blur"].x, curves["Blur"].y)[-1] < 0.01
