import numpy as np
import pytest

from fractaldash import FractalFilter
from fractaldash.links.presets import PRESETS
from fractaldash.signals.builtin import SIGNALS
from fractaldash.web.results.advice import advice
from fractaldash.web.views import view_for

ECG = SIGNALS["synthetic-ecg"].samples


def table(samples, fs=360):
    return "\n".join(
        ["time (s),ecg (mV)", *(f"{i / fs:.6f},{v:.5f}" for i, v in enumerate(samples))]
    ).encode()


def r_change(you, query):
    summary = you.page(f"{query}&view=beat&rival=off")["texts"]["signal-summary"]
    return float(summary.partition("R height ")[2].partition("%")[0].replace("−", "-"))


def test_the_amplitude_warning_gives_the_measured_change_and_grows_with_it(ask):
    levels = []
    for a in (1e-6, 1.2e-5, 3e-5, 2e-4):
        result = ask(f"signal=synthetic-ecg&noise=none&b=0&a={a}").result
        # Heat widens a Gaussian R wave, and keeps its area. Q and S melt into it, and lower it a little more.
        expected = 0.01 / np.sqrt(0.01**2 + 2 * a)
        assert result.r_heights[1] == pytest.approx(expected, abs=0.07)
        said = advice(result)
        assert not said.level or f"{1 - result.r_heights[1]:.0%} lower" in said.text
        levels.append(said.level)
    assert levels == ["", "caution", "warning", "harm"]


@pytest.mark.parametrize(
    "query", ["", "signal=ecg", "b=0.013", "a=0.001", "wander=on&noise=hum50", "solver=fd-causal&b=0.0004"]
)
def test_filtering_the_average_beat_agrees_with_averaging_the_filtered_beats(ask, query):
    result = ask(query).result
    assert result.r_heights[1] - 1 == pytest.approx(
        result.beats.methods["fractal"].r_height_change, abs=0.005
    )


def test_only_what_the_filter_adds_to_a_blur_is_warned_of(ask):
    assert advice(ask("", "t=0").result).level == ""
    assert "lower than in the blurred input" in advice(ask("", "b=0").result).text
    assert "taller than in the original" in advice(ask("", "b=0.029").result).text


def test_a_trace_with_no_beats_gets_no_amplitude_warning(you):
    you.upload("noise.csv", table(np.random.default_rng(0).normal(size=5000)))
    assert you.page("signal=upload&a=0.001")["texts"]["advice"] == ""


def test_negative_lobes_are_named_only_where_they_show(you):
    assert you.page()["texts"]["kernel-lobes"] == "negative lobes"
    texts = you.page("signal=ecg&a=0.000145&b=0.0085&lam=1.5&t=1")["texts"]
    assert (texts["kernel-lobes"], "too little to see" in texts["kernel-summary"]) == ("", True)


@pytest.mark.parametrize("a", [1e-12, 1e-8, 1e-7, 3e-7, 1e-6])
def test_a_kernel_narrower_than_a_sample_keeps_its_peak(ask, a):
    scene = view_for(ask(f"a={a}&b=0")).scenes()["kernel"]
    assert scene.y_range[1] / 2 < scene.curves[-1].y.max() < scene.y_range[1]


@pytest.mark.parametrize("solver", ["fft", "fd", "fd-causal"])
def test_psi_is_that_of_the_chosen_solver(ask, solver):
    request = ask(f"solver={solver}&b=0.0004&t=2&psi=on")
    curve = view_for(request).scenes()["multiplier"].curves[-1]
    xi, n = curve.x[40], np.arange(20_000)
    output = request.state.fractal.apply(np.sin(2 * np.pi * xi * n / 360), 360, solver=solver)
    assert np.exp(-2 * curve.y[40]) == pytest.approx(np.abs(output[5000:15000]).max(), rel=1e-3)


def test_all_times_shows_the_output_at_each_time_with_its_snr(ask):
    scene = view_for(ask("", "view=history")).scenes()["signal"]
    words = [label.text for label in scene.labels]
    for t in (0, 0.5, 2):
        result = ask("", f"t={t}").result
        (curve,) = (curve for curve in scene.curves if curve.name == f"t = {t}")
        assert curve.y.max() == pytest.approx(result.values("fractal").max())
        assert words[words.index(f"t = {t}") + 1] == f"{result.quality('fractal')[0]:.1f} dB"


@pytest.mark.parametrize("key", ["step-differences", "ecg-enhanced"])
def test_the_menu_opens_working_values_and_a_link_the_printed_ones(you, ask, key):
    printed, chosen = ask(f"preset={key}"), ask("", f"signal=preset:{key}")
    assert (advice(printed.result).level != "", chosen.result.on_grid.peak_gain < 3) == (True, True)
    assert "fractal" in chosen.result.methods
    assert ask("", f"signal=preset:{key}", "printed=").state == printed.state
    headline = PRESETS[key].look_at
    assert headline in you.panels("", [["signal", f"preset:{key}"]])["preset"]
    assert headline not in you.panels(f"preset={key}")["preset"]


def test_an_upload_starts_tuned_unless_its_link_says_otherwise(you):
    you.upload("mine.csv", table(ECG + np.random.default_rng(0).normal(0, 0.03, ECG.size)))
    opened = you.page("signal=ecg&a=0.001", [["signal", "upload"]])["query"]
    assert you.page(opened, [["tune", ""]])["query"] == opened
    assert you.page(opened, [["a", "0.001"], ["reset", ""]])["query"] == opened
    assert abs(r_change(you, opened)) < 5
    assert "a=0.001&b=0.0085" in you.page("signal=upload&a=0.001")["query"]


@pytest.mark.parametrize("stride", [1, 3, 6])
@pytest.mark.slow
def test_with_no_rate_the_starting_filter_keeps_the_beats(you, stride):
    you.upload("bare.txt", "\n".join(f"{value:.5f}" for value in ECG[::stride]).encode())
    page = you.page("", [["signal", "upload"]])
    low, high = page["plots"]["signal"]["axes"][1]
    tops = [low + y.max() * (high - low) for _, y in you.frame(page, ["slide-order", "6"])[1]["signal"]]
    assert (tops[-1] > 0.9 * tops[0], min(tops) > 0.7 * tops[0]) == (True, True)
    rated = you.page(page["query"], [["rate", f"{360 / stride}"]])["query"]
    settings = you.page(rated)["settings"]
    fractal = FractalFilter(*(float(settings[name]) for name in ("a", "b", "lam", "t")))
    assert fractal.apply(ECG[::stride], 360 / stride).max() > 0.85 * ECG[::stride].max()


def test_auto_tune_tells_of_a_marked_stretch_and_calls_nothing_clean(you):
    samples = ECG.copy()
    samples[3600:5400] = 0
    you.upload("lead-off.csv", table(samples))
    note = you.panels("signal=upload", [["tune", ""]])["note"]
    assert ("does not change for 5 s" in note, "clean" in note) == (True, False)
