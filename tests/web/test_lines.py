"""The blur's shape, overlapping lines, a blur that is already in a file, and what Auto-tune owns up to."""

from urllib.parse import parse_qsl

import numpy as np
import pytest

from fractaldash.core.blur import BLUR_SHAPES, blurred
from fractaldash.core.metrics import peak_indices
from fractaldash.core.spectral import Filterable
from fractaldash.signals.builtin import SIGNALS
from fractaldash.web.app import create_app
from fractaldash.web.callbacks.reading import read_request
from fractaldash.web.plots.lines import count_lines
from fractaldash.web.results.advice import advice, remedy
from fractaldash.web.results.comparison import scores
from fractaldash.web.settings import Settings
from fractaldash.web.state.link import shared_query
from fractaldash.web.state.sources import Library
from fractaldash.web.uploads.service import Uploads
from fractaldash.web.views import view_for

LINES = SIGNALS["lines"]


def zone_under_thumb(request, name):
    at = request.sliders[name].fraction(getattr(request.state, name))
    return [kind for start, kind in request.sliders.shading(name) if start <= at][-1]


@pytest.mark.parametrize("seed", range(1, 9))
def test_the_filter_parts_the_lines_where_savitzky_golay_leaves_humps(ask, seed):
    result = ask(f"signal=lines&seed={seed}").result
    assert count_lines(result) == (7, {"fractal": 7, "savgol": 3})
    assert peak_indices(result.values("fractal")) / LINES.fs == pytest.approx(LINES.line_positions, abs=0.4)


def test_the_third_opening_is_the_signals_own_and_leads_back(ask, you):
    assert ask("", "opening=lines").state == ask("", "signal=lines").state == ask("signal=lines").state
    assert ask("signal=lines", "opening=blurred").state == ask("").state
    assert you.page("signal=lines")["settings"]["opening"] == "lines"


def test_savitzky_golay_opens_at_its_best(ask):
    result = ask("signal=lines").result
    assert result.quality("savgol")[0] > ask("signal=lines", "take-best=").result.quality("savgol")[0] - 0.05


def test_the_marks_move_with_the_rate(ask):
    scene = view_for(ask("signal=lines&rate=80")).scenes()["signal"]
    assert [rule.x0 for rule in scene.rules] == pytest.approx(np.divide(LINES.line_positions, 60))


@pytest.mark.parametrize("order", BLUR_SHAPES)
def test_the_input_the_plot_and_the_scoreboard_follow_the_shape(ask, order):
    request = ask("signal=lines&noise=none&blur=1", f"blur_order={order!r}")
    sharp, given = (
        np.fft.rfft(np.r_[v, v[::-1]])[:40] for v in (LINES.samples, request.result.values("input"))
    )
    gain = np.exp(-((2 * np.pi * np.arange(40) / 120) ** order) / 2)
    assert given == pytest.approx(sharp * gain, abs=1e-6)
    (blur,) = (curve for curve in view_for(request).scenes()["multiplier"].curves if curve.name == "Blur")
    shown = blur.y if blur.readings is None else blur.readings
    assert shown == pytest.approx(np.exp(-((2 * np.pi * blur.x) ** order) / 2), abs=1e-9)
    board = {score.key: score.gain for score in scores(request.result)}
    assert board["deconvolution"] > board["savgol"] + 5


@pytest.mark.parametrize("order", [0.5, 1, 5 / 3])
@pytest.mark.parametrize("more", ["t=1", "t=2.5&design=band&solver=fd", "t=0"])
def test_one_click_leaves_the_heat_equation_alone(ask, order, more):
    request = ask(
        f"signal=lines&blur=1&blur_order={order}&noise=none&a=0.7&b=1&lam=1.2&{more}", "cancel-blur="
    )
    assert (request.notices, request.state.a) == ([], 0.7)
    width = np.sqrt(2 * 0.7 * request.state.t)
    assert request.result.values("fractal") == pytest.approx(
        blurred(Filterable(LINES.samples, LINES.fs), width), abs=1e-6
    )
    assert view_for(request).words().texts["multiplier-summary"].startswith("Cancels the blur")


@pytest.mark.parametrize("order", [0.5, 1, 1.99])
def test_cancelling_raises_an_a_that_would_let_the_gain_explode(ask, order):
    request = ask(f"signal=lines&a=1e-4&blur_order={order}", "cancel-blur=")
    assert 10 < request.state.fractal.peak_gain < 25
    assert "a was raised" in request.note


@pytest.mark.parametrize(("query", "cause"), [("blur=0", "no blur"), ("blur_order=2", "Gaussian")])
def test_what_cannot_be_cancelled_says_why(ask, query, cause):
    request = ask(f"signal=lines&{query}", "cancel-blur=")
    assert cause in request.notices[0]
    assert request.state == ask(f"signal=lines&{query}").state


def test_the_gain_is_judged_together_with_the_blur(ask):
    with_blur, without = ask("signal=lines"), ask("signal=lines&blur=0")
    for name in ("a", "b", "lam", "t"):
        assert (zone_under_thumb(with_blur, name), zone_under_thumb(without, name)) == ("mild", "strong")
    assert (advice(with_blur.result).level, advice(without.result).level) == ("", "caution")
    assert "even for this blur" in advice(ask("signal=lines&lam=0.44").result).text
    assert "more error" in advice(ask("signal=lines&snr=10").result).text
    assert advice(ask("signal=lines&a=0.1").result).level == "alarm"


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("order", BLUR_SHAPES)
@pytest.mark.slow
def test_the_page_does_not_warn_against_the_gain_that_auto_tune_chose(ask, signal, order):
    request = ask(f"signal={signal}&noise=none&blur={5 / SIGNALS[signal].fs}&blur_order={order}", "tune=")
    assert "gain" not in advice(request.result).text
    assert zone_under_thumb(request, "b") == "mild"


def test_the_page_says_by_how_much_wiener_deconvolution_wins(ask):
    result = ask("signal=lines").result
    texts = view_for(ask("signal=lines", remedy(result)[1])).words().texts
    theirs, ours = (float(texts[f"snr-{name}"].split()[0]) for name in ("deconvolution", "fractal"))
    assert f"{theirs - ours:.1f} dB ahead" in advice(result).text == texts["advice"]
    assert "Lorentz-to-Gauss" in texts["advice"]


def test_a_fall_is_told_and_the_old_setting_offered(ask, you):
    query = "signal=synthetic-ecg&snr=23&window=13&order=4&design=band"
    request = ask(query, "tune=")
    before, after = (f"{r.result.quality('savgol')[0]:.1f} dB" for r in (ask(query), request))
    assert f"Savitzky-Golay fell from {before} to {after}" in request.note
    back = ask(query, "tune=", *map("=".join, parse_qsl(request.way_back))).state
    assert back.savgol == ask(query).state.savgol
    assert "Restore the old setting" in you.panels(query, [["tune", ""]])["note"]
    assert ask("signal=ecg", "tune=").way_back is None


def test_added_wander_is_not_called_little_noise(ask):
    request = ask("signal=two-cosines&blur=0.01&noise=wander", "tune=")
    assert "cannot tell the added wander" in request.note
    assert request.result.quality("fractal")[0] > request.result.quality("input")[0]


@pytest.fixture
def own(ask, you, tmp_path):
    """Requests on an uploaded copy of the blurred, noisy lines."""
    settings = Settings(store_folder=tmp_path)
    app = create_app(settings)
    owner, library = type(you)(app), Library(Uploads(settings), {})
    owner.upload("lines.txt", "\n".join(map(str, ask("signal=lines").result.values("input"))).encode())
    query = f"signal=upload&rate={LINES.fs}&from=0&to=60"
    with app.server.request_context(owner.client.get("/healthz").request.environ):
        yield lambda *changes: read_request(owner.body(query, [c.split("=") for c in changes]), library)


def test_a_blur_in_the_file_changes_no_sample_and_auto_tune_undoes_it(own):
    plain, told = own("tune="), own("own_blur=4", "tune=")
    assert np.array_equal(plain.result.values("input"), told.result.values("input"))
    assert not told.result.has_reference
    assert peak_indices(plain.result.values("fractal")).size == 3
    peaks = peak_indices(told.result.values("fractal")) / LINES.fs
    assert peaks == pytest.approx(LINES.line_positions, abs=0.3)
    assert advice(told.result).level == ""
    assert "own_blur" not in shared_query(told.state, told.source)


def test_a_blur_in_the_file_and_an_added_one_never_act_together(own, ask):
    assert own("blur=1", "noise=white", "own_blur=4").state.known_blur == (4, 1)
    added = own("own_blur=4", "blur=1")
    assert added.state.known_blur == (1, 2)
    assert view_for(added).words().texts["own-blur-badge"] == "set aside"
    assert ask("signal=ecg&own_blur=4").state.own_blur == 0


def test_a_change_of_shape_wakes_the_scoreboard_and_the_experiment(ask):
    before, after = (
        view_for(ask(f"signal=lines&tab=compare&blur_order={order}")).watched() for order in (1, 2)
    )
    assert all(before[panel] != after[panel] for panel in ("scoreboard", "experiment"))


@pytest.mark.parametrize("view", ["signal", "apart"])
def test_the_summary_speaks_of_dotted_lines_only_where_they_are_drawn(ask, view):
    shown = view_for(ask(f"signal=lines&view={view}"))
    has_marks = any(rule.x0 == rule.x1 for rule in shown.scenes()["signal"].rules)
    assert ("dotted" in shown.words().texts["signal-summary"]) == has_marks == (view == "signal")
