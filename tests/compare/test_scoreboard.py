import re
from itertools import product

import numpy as np
import pytest
import pywt
from scipy.linalg import circulant
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, sosfiltfilt

from fractaldash import adaptive_filter, tune
from fractaldash.compare.scoreboard import LABELS, RULES, scoreboard, tuned_method
from fractaldash.core.metrics import snr
from fractaldash.core.spectral import Filterable
from fractaldash.signals.builtin import SIGNALS
from fractaldash.signals.noise import make_noise

FS = 360
CLEAN = SIGNALS["ecg"].samples[:4096]
NOISE = make_noise("white", CLEAN.size, FS, power=CLEAN.var(), snr=6, seed=0)
NOISY = CLEAN + NOISE
LINEAR = ("Fractal", "Savitzky-Golay", "Gaussian", "Unsharp mask", "Butterworth")


def by_method(*arguments, **options):
    return {score.method: score for score in scoreboard(*arguments, **options)}


@pytest.fixture(scope="module")
def blind():
    return by_method(CLEAN, NOISY, FS)


@pytest.fixture(scope="module")
def hindsight():
    return by_method(CLEAN, NOISY, FS, rule="hindsight")


def test_blind_scores_are_those_of_the_public_functions(blind):
    assert blind["Fractal"].snr == pytest.approx(snr(CLEAN, tune(NOISY, FS).apply(NOISY, FS)), abs=1e-3)
    assert blind["Adaptive time"].snr == pytest.approx(snr(CLEAN, adaptive_filter(NOISY, FS)))
    assert all(score.snr - score.gain == pytest.approx(snr(CLEAN, NOISY)) for score in blind.values())


def test_blind_settings_do_not_depend_on_the_clean_signal(blind):
    misled = by_method(CLEAN / 2, NOISY, FS)
    assert all(misled[name].setting == blind[name].setting for name in blind if name != "Fractal")
    assert misled["Fractal"].setting[:8] == blind["Fractal"].setting[:8]


def test_the_butterworth_score_is_scipys_at_that_setting(hindsight):
    order, cutoff = re.findall(r"[\d.]+", hindsight["Butterworth"].setting)
    output = sosfiltfilt(butter(int(order), float(cutoff), fs=FS, output="sos"), NOISY, padtype="even")
    assert hindsight["Butterworth"].snr == pytest.approx(snr(CLEAN, output), abs=0.03)


def test_the_gaussian_is_as_good_as_a_search_with_scipy(hindsight):
    best = max(snr(CLEAN, gaussian_filter1d(NOISY, width)) for width in np.arange(1, 4, 0.05))
    assert hindsight["Gaussian"].snr == pytest.approx(best, abs=0.02)


def test_the_wavelets_are_at_least_as_good_as_a_search_with_pywavelets(hindsight):
    def denoised(name, threshold):
        coarse, *details = pywt.swt(NOISY, name, 5, trim_approx=True, norm=True)
        _, *noises = pywt.swt(NOISE, name, 5, trim_approx=True, norm=True)
        kept = [pywt.threshold(d, threshold * n.std(), "hard") for d, n in zip(details, noises, strict=True)]
        return pywt.iswt([coarse, *kept], name, norm=True)

    tried = [denoised(name, threshold) for name in ("db2", "coif1", "sym4") for threshold in (2.5, 3, 3.5)]
    assert hindsight["Wavelets"].snr > max(snr(CLEAN, output) for output in tried) - 0.02


@pytest.mark.parametrize("name", ["synthetic-ecg", "two-cosines", "step", "weak-cosine", "speech"])
@pytest.mark.slow
def test_hindsight_helps_and_wiener_is_the_ceiling_of_the_linear_filters(name):
    signal = SIGNALS[name]
    clean = signal.samples[:3000]
    noisy = clean + make_noise("white", clean.size, signal.fs, power=clean.var(), snr=signal.snr, seed=1)
    guessed = by_method(clean, noisy, signal.fs, edges=signal.edges)
    best = by_method(clean, noisy, signal.fs, rule="hindsight", edges=signal.edges)
    assert [method for method, score in best.items() if score.is_ceiling] == ["Ideal Wiener"]
    assert all(best[method].gain < best["Ideal Wiener"].gain for method in LINEAR)
    assert all(-0.05 < best[method].gain - guessed[method].gain < 2.5 for method in (*LINEAR, "Wavelets"))


@pytest.mark.parametrize("rule", ["blind", "hindsight"])
def test_gaps_and_an_offset_do_not_spoil_the_scores(rule, blind):
    noisy = NOISY + 1e4
    noisy[1000:1300] = np.nan
    scores = scoreboard(CLEAN + 1e4, noisy, FS, rule=rule)
    assert all(abs(score.gain - blind[score.method].gain) < 1 for score in scores)


def test_what_cannot_be_scored_is_refused():
    with pytest.raises(ValueError, match="nothing to score"):
        scoreboard(CLEAN, CLEAN, FS)
    with pytest.raises(ValueError, match="one length"):
        scoreboard(CLEAN, NOISY[1:], FS)
    with pytest.raises(ValueError, match="rule must be one of"):
        scoreboard(CLEAN, NOISY, FS, rule="luck")


SPOILT = gaussian_filter1d(CLEAN, 0.01 * FS) + NOISE / 7


@pytest.mark.parametrize("rule", RULES)
def test_under_a_blur_only_the_filters_that_sharpen_near_the_ceiling(rule):
    gains = {score.key: score.gain for score in scoreboard(CLEAN, SPOILT, FS, rule=rule, blur=0.01)}
    ceiling, fractal, unsharp = (gains.pop(key) for key in ("wiener", "fractal", "unsharp"))
    assert abs(fractal - unsharp) < 0.3
    assert fractal - 0.3 < gains.pop("deconvolution") < ceiling
    assert max(gains.values()) + 1.5 < fractal < ceiling


@pytest.mark.parametrize("order", [1, 2])
def test_wiener_deconvolution_solves_the_regularised_least_squares_problem(order):
    size = 256
    clean, xi = CLEAN[:size], np.fft.rfftfreq(size, 1 / FS)
    blur = circulant(np.fft.irfft(np.exp(-((2 * np.pi * 0.01 * xi) ** order) / 2)))
    roughness = circulant(np.fft.irfft((2 * np.pi * xi / FS) ** 2))
    spoilt = blur @ clean + NOISE[:size] / 20

    def solved(weight):
        return np.linalg.solve(blur.T @ blur + weight * roughness, blur.T @ spoilt)

    known = {"rule": "hindsight", "edges": "periodic", "blur": 0.01, "blur_order": order}
    method = tuned_method("deconvolution", clean, spoilt, FS, **known)
    output = method.output(Filterable(spoilt, FS, "periodic"))
    assert output == pytest.approx(solved(float(method.setting.split()[1])), abs=1e-3)
    assert snr(clean, output) > max(snr(clean, solved(k)) for k in np.geomspace(1e-4, 1, 9)) - 0.01


def test_the_unsharp_mask_is_scipys_and_as_good_as_a_search_with_it():
    def masked(smoothing, radius, amount):
        smooth = gaussian_filter1d(SPOILT, smoothing, truncate=8)
        return smooth + amount * (smooth - gaussian_filter1d(smooth, radius, truncate=8))

    method = tuned_method("unsharp", CLEAN, SPOILT, FS, rule="hindsight", blur=0.01)
    smoothing, radius, amount = map(float, re.findall(r"[\d.]+", method.setting))
    output = method.output(Filterable(SPOILT, FS))
    assert output == pytest.approx(masked(smoothing * FS, radius * FS, amount), abs=0.005)
    tried = product(np.geomspace(1, 4, 8), (1.5, 2.5, 4), np.geomspace(0.5, 20, 12))
    assert snr(CLEAN, output) > max(snr(CLEAN, masked(*setting)) for setting in tried) - 0.02


@pytest.mark.parametrize("key", [key for key in LABELS if key != "deconvolution"])
def test_a_tuned_method_gives_its_score_on_the_whole_or_a_window(key, blind):
    method = tuned_method(key, CLEAN if key == "wiener" else None, NOISY, FS)
    signal = Filterable(NOISY, FS)
    whole = method.output(signal)
    assert snr(CLEAN, whole) == pytest.approx(blind[LABELS[key]].snr, abs=1e-3)
    for start, stop in ((0, 300), (1900, 2300), (3900, 4096)):
        assert method.filtered(signal, start, stop) == pytest.approx(whole[start:stop], abs=0.01)
    if key in ("adaptive", "wavelets"):
        assert method.response is None
    else:
        assert signal.filtered(method.response)[50:-50] == pytest.approx(whole[50:-50])


def test_hindsight_needs_the_clean_signal():
    for key, rule in (("wiener", "blind"), ("gaussian", "hindsight")):
        with pytest.raises(ValueError, match="needs the clean signal"):
            tuned_method(key, None, NOISY, FS, rule=rule)
