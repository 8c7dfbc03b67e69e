import numpy as np
import pytest

from fractaldash.compare.experiments import Setup, run_experiment
from fractaldash.core.fractal import FOUR_PI_SQUARED, scheme_for
from fractaldash.links.example import Example, check_settings
from fractaldash.links.presets import PRESETS
from fractaldash.links.quantities import measure
from tests.printed_numbers import rounds_to

# (4π²a for the FFT figures or else a, b, λ), from the captions.
CAPTIONS = {
    "1": (0.5, 2, 1.5),
    "2": (4, 0.5, 1.7),
    "3a": (3.5, 0.2, 0.1),
    "3b": (3.5, 0.3, 1.1),
    "4": (0.01, 0.05, 1.5),
    "5a": (0.01, 0.03, 0.5),
    "5b": (0.005, 0.015, 1.7),
    "6": (0.2, 1.25, 0.5),
    "7": (0.005, 0.0225, 1.7),
    "8": (0.1, 0.3, 1.5),
    "9": (0.01, 0.05, 1.5),
    "10a": (0.01, 0.03, 1.5),
    "10b": (0.01, 0.05, 1.5),
    "11": (0.01, 0.03, 1.5),
    "12": (0.005, 0.015, 1.7),
    "13": (0.5, 0.3, 1 / 3),
    "14": (0.01, 0.03, 1.5),
}
NEAREST = "nearest"
QUOTED = [
    ("kernel", {}, "lobe depth percent", "0.4"),
    ("ecg-differences", {}, "fractal snr", "14.7"),
    ("ecg-differences", {}, "rival snr", "15.6"),
    ("step-differences", {}, "noise size", "0.4"),
    ("step-differences", {}, "second stability condition", "7.0"),
    ("step-differences", {}, "growth per step", "13"),
    ("step-differences", NEAREST, "fractal snr", "20.1"),
    ("step-differences", NEAREST, "rival snr", "19.6"),
    ("speech-differences", {}, "fractal snr", "14"),
    ("multiplier", {}, "peak gain", "1.93"),
    ("multiplier", {}, "peak frequency", "14.06"),
    ("multiplier", {}, "neutral frequency", "25"),
    ("step-fft", {}, "fractal snr", "16.4"),
    ("step-fft", {"edges": "reflect"}, "fractal snr", "18.7"),
    ("ecg-fft", {}, "peak gain", "1.57"),
    ("ecg-fft", {}, "input snr", "7.6"),
    ("ecg-fft", {}, "fractal snr", "7.1"),
    ("ecg-fft", NEAREST, "fractal snr", "14.9"),
    ("weak-cosine", {}, f"gain at {1 / (2 * np.pi)}", "1.64"),
    ("weak-cosine", {}, "peak gain", "2.97"),
    ("weak-cosine", NEAREST, "gain at 1", "50"),
    ("ecg-enhanced", {}, "peak gain", "861"),
    ("ecg-enhanced", {}, "peak frequency", "88"),
    ("ecg-enhanced", NEAREST, "peak gain", "2.0"),
    ("dunes-heavy-noise", {}, "highest", "1.56"),
    ("dunes-light-noise", {}, "highest", "1.15"),
    ("cosines-denoised", {}, "fractal snr", "15.5"),
    ("cosines-enhanced", {}, "gain at 10", "1.79"),
    ("cosines-enhanced", {}, "gain at 2.5", "1.14"),
]


def example(key, changes=None):
    preset = PRESETS[key]
    return Example({**preset.settings, **(preset.nearest if changes == NEAREST else changes or {})})


def leads(key, changes=None, solver="fft"):
    """The filter's lead over the rival as set and at its best, in dB, at each input SNR."""
    e = example(key, changes)
    clean = e.clean[e.in_view] - e.clean[e.in_view].mean()
    results = run_experiment(Setup(clean, e.fs, e.edges, e.fractal, e.savgol, scheme="fd-causal"))
    return [results.methods[solver].snr_mean - results.methods[k].snr_mean for k in ("savgol", "best-savgol")]


def test_each_figure_has_a_preset_with_its_printed_values_in_the_papers_order():
    assert [preset.figure for preset in PRESETS.values()] == [f"Figure {number}" for number in CAPTIONS]
    for key, (number, printed) in zip(PRESETS, CAPTIONS.items(), strict=True):
        e = example(key)
        scale = FOUR_PI_SQUARED if e.solver == "fft" and number != "1" else 1
        assert (scale * e.fractal.a, e.fractal.b, e.fractal.lam) == pytest.approx(printed)


@pytest.mark.parametrize("key", PRESETS)
def test_a_preset_or_its_nearest_gives_a_picture(key):
    preset = PRESETS[key]
    settings = {**preset.settings, **(preset.nearest or {})}
    check_settings(settings)
    assert (preset.caveat is None) == (preset.nearest is None)
    assert np.abs(Example(settings).output).max() < 4


@pytest.mark.parametrize(("key", "changes", "quantity", "printed"), QUOTED)
def test_a_quoted_number_is_what_we_measure(key, changes, quantity, printed):
    preset, value = PRESETS[key], measure(example(key, changes), quantity)
    assert rounds_to(value, printed), value
    assert printed in f"{preset.look_at} {preset.chosen} {preset.caveat}"


def test_the_dunes_undershoot_with_no_noise_and_the_narrow_one_grows_most():
    assert example("dunes-heavy-noise", {"noise": "none"}).output.min() < -0.2
    e = example("dunes-light-noise")
    growth = [e.output[i - 20 : i + 20].max() / e.clean[i] for i in (175, 400, 600, 825)]
    assert np.argmax(growth) == 2
    assert e.snr(e.savgol_output) > e.snr(e.output)


def test_figure_11_wins_only_against_the_rival_as_set():
    as_set, best = leads("compare-cosines")
    assert as_set.min() > 0 > best.max()


def test_figure_12_loses_as_printed_and_crosses_with_the_nearest_b():
    assert leads("compare-ecg-fft")[0].max() < 0
    crossing = leads("compare-ecg-fft", NEAREST)[0]
    assert crossing[0] > 0 > crossing[-1]


def test_figure_13_leads_only_a_short_window():
    as_set = leads("compare-ecg-differences", solver="fd")[0]
    assert abs(as_set[0]) < 0.1
    assert as_set[2:].max() < 0
    assert leads("compare-ecg-differences", {"window": "7"}, "fd")[0].min() > 1


def test_figure_13_has_no_stable_step_on_the_grid_of_figure_2():
    scheme = scheme_for(example("compare-ecg-differences").fractal, 1, "fd-causal", 0.1)
    assert max(scheme.article_conditions) < 1
    assert "any time step" in scheme.instability
