import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from fractaldash import tune
from fractaldash.core.blur import blur_response, blurred
from fractaldash.core.metrics import snr
from fractaldash.core.spectral import Filterable
from fractaldash.core.tuning.search import best_settings, tune_with_report
from fractaldash.signals.builtin import SIGNALS
from fractaldash.signals.noise import make_noise

FS = 360
ECG = SIGNALS["ecg"].samples[: 20 * FS]


def spoil(clean, fs, blur, level, kind="white"):
    noise = make_noise(kind, clean.size, fs, power=clean.var(), snr=level, seed=3)
    return gaussian_filter1d(clean, blur * fs) + noise


@pytest.mark.parametrize(("edges", "mode"), [("reflect", "reflect"), ("periodic", "wrap")])
def test_the_blur_is_scipys_gaussian(edges, mode):
    expected = gaussian_filter1d(ECG, 0.008 * FS, mode=mode, truncate=9)
    assert blurred(Filterable(ECG, FS, edges), 0.008) == pytest.approx(expected, abs=1e-9)


def test_the_response_is_what_the_blur_does_to_a_cosine():
    wave = np.cos(2 * np.pi * 20 / FS * np.arange(FS))
    expected = gaussian_filter1d(wave, 0.01 * FS, mode="wrap", truncate=9)[0]
    assert blur_response([0, 20, -20, 1e300], 0.01) == pytest.approx([1, expected, expected, 0])


@pytest.mark.parametrize("edges", ["reflect", "periodic"])
@pytest.mark.parametrize("blur", [0, 0.001, 0.008, 0.5])
def test_a_window_is_the_slice_of_the_whole_gaps_and_all(blur, edges):
    record = np.resize(ECG, 200_003)
    record[90_100:90_200] = np.nan
    signal = Filterable(record, FS, edges)
    whole = blurred(signal, blur)
    assert np.array_equal(np.isnan(whole), np.isnan(record))
    for start, stop in ((0, 900), (90_000, 91_000), (199_000, 200_003)):
        np.testing.assert_allclose(blurred(signal, blur, start, stop), whole[start:stop], atol=1e-5)


@pytest.mark.parametrize("blur", [-1e-3, np.nan, np.inf, None, "8 ms"])
def test_a_bad_blur_is_refused(blur):
    for call in (lambda: blurred(Filterable(ECG, FS), blur), lambda: tune(ECG, FS, blur=blur)):
        with pytest.raises(ValueError, match="blur must be"):
            call()


@pytest.mark.parametrize(("kind", "level"), [("white", 6), ("white", 25), ("muscle", 20), ("hum50", 15)])
@pytest.mark.parametrize("size", [1000, ECG.size])
def test_blind_restoring_comes_close_to_hindsight(kind, level, size):
    clean = ECG[:size]
    spoilt = spoil(clean, FS, 0.01, level, kind)
    tuning, (fractal, savgol) = (
        tune_with_report(spoilt, FS, 0.01),
        best_settings(clean, spoilt, FS, blur=0.01),
    )
    assert tuning.fractal == tune(spoilt, FS, blur=0.01)
    assert snr(clean, tuning.fractal.apply(spoilt, FS)) > snr(clean, fractal.apply(spoilt, FS)) - 0.5
    signal = Filterable(spoilt, FS)
    assert snr(clean, tuning.rival.filtered(signal)) > snr(clean, savgol.filtered(signal)) - 0.5


@pytest.mark.parametrize("name", SIGNALS)
@pytest.mark.parametrize("level", [15, 30])
def test_restoring_does_not_take_noise_for_something_to_sharpen(name, level):
    clean, fs = SIGNALS[name].samples[:6000], SIGNALS[name].fs
    spoilt = spoil(clean, fs, 6 / fs, level)
    restored, denoised = (tune(spoilt, fs, blur).apply(spoilt, fs) for blur in (6 / fs, 0))
    assert snr(clean, restored) > snr(clean, denoised) - 0.3


def test_a_blur_with_no_noise_is_undone_though_the_trace_is_clean():
    spoilt = gaussian_filter1d(ECG, 0.008 * FS)
    assert snr(ECG, tune(spoilt, FS, blur=0.008).apply(spoilt, FS)) > snr(ECG, spoilt) + 6


@pytest.mark.parametrize("blur", [1e-300, 1.0, 1e300])
@pytest.mark.parametrize("trace", [ECG[:17], ECG, np.zeros(500)])
def test_any_blur_gives_a_bounded_filter(trace, blur):
    assert tune(trace, FS, blur=blur).peak_gain < 20.001


def test_lambda_leaves_its_bound_where_that_costs_nothing():
    noisy = ECG + make_noise("white", ECG.size, FS, power=ECG.var(), snr=6, seed=3)
    tuned, (best, _) = tune(noisy, FS), best_settings(ECG, noisy, FS)
    assert best.lam > 1.9
    assert tuned.lam <= 1.7
    assert snr(ECG, tuned.apply(noisy, FS)) > snr(ECG, best.apply(noisy, FS)) - 0.1
