import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from fractaldash import FractalFilter, tune
from fractaldash.core.blur import AIR, LORENTZIAN, blur_response, blurred, cancelling_b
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
    assert snr(clean, tuning.savgol.filtered(signal)) > snr(clean, savgol.filtered(signal)) - 0.5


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


def test_order_one_turns_a_spike_into_a_lorentzian_of_that_full_width():
    x = np.arange(-8000, 8001) / 10
    spike = np.where(x == 0, 10.0, 0.0)
    line = blurred(Filterable(spike, 10), 4, order=LORENTZIAN)
    assert line == pytest.approx(2 / np.pi / (x**2 + 4), abs=1e-5)


@pytest.mark.parametrize("order", [0.5, LORENTZIAN, AIR])
def test_the_cancelling_b_leaves_the_heat_equation_alone(order):
    xi = np.linspace(0, 60, 50)
    fractal = FractalFilter(a=2e-5, b=cancelling_b(0.01, order, t=0.5), lam=order, t=0.5)
    product = fractal.multiplier(xi) * blur_response(xi, 0.01, order)
    assert product == pytest.approx(np.exp(-4 * np.pi**2 * 2e-5 * 0.5 * xi**2))


@pytest.mark.parametrize("order", [0.49, 2.01, np.nan, None, "Gaussian"])
def test_a_bad_order_is_refused(order):
    with pytest.raises(ValueError, match=r"blur_order must be a number from 0\.5 to 2"):
        blurred(Filterable(ECG, FS), 0.01, order=order)


@pytest.mark.parametrize("order", [0.5, LORENTZIAN, AIR])
@pytest.mark.parametrize("noise", [0.001, 0.01])
def test_a_blur_of_any_order_is_undone_nearly_as_well_as_with_hindsight(order, noise):
    random = np.random.default_rng(4)
    centres, heights = random.uniform(200, 1800, (12, 1)), random.uniform(0.2, 1, (12, 1))
    lines = np.sum(heights * np.exp(-(((np.arange(2000) - centres) / 8) ** 2) / 2), axis=0)
    spoilt = blurred(Filterable(lines, 1), 20, order=order) + random.normal(0, noise, lines.size)
    best, _ = best_settings(lines, spoilt, 1, blur=20, blur_order=order)
    told, misled = (snr(lines, tune(spoilt, 1, 20, given).apply(spoilt)) for given in (order, 2))
    before = snr(lines, spoilt)
    assert told - before > 0.9 * (snr(lines, best.apply(spoilt)) - before)
    assert told > misled


def test_the_jump_that_wander_makes_at_periodic_ends_is_not_sharpened():
    clean, fs = SIGNALS["two-cosines"].samples, SIGNALS["two-cosines"].fs
    wander = make_noise("wander", clean.size, fs, power=clean.var(), snr=4, seed=1)
    spoilt = blurred(Filterable(clean, fs, "periodic"), 0.01) + wander
    tuned = tune_with_report(spoilt, fs, 0.01, edges="periodic").fractal
    assert snr(clean, tuned.apply(spoilt, fs, "periodic")) > snr(clean, spoilt)


def test_a_tone_that_the_blur_cannot_have_let_through_is_removed():
    clean = ECG[:3000]
    spoilt = gaussian_filter1d(clean, 0.014 * FS) + 0.2 * np.sin(2 * np.pi * 77 / FS * np.arange(clean.size))
    assert snr(clean, tune(spoilt, FS, blur=0.014).apply(spoilt, FS)) > snr(clean, spoilt) + 3


@pytest.mark.parametrize("stop", range(300, 1000, 100))
def test_a_stretch_whose_periodic_ends_differ_is_still_denoised(stop):
    clean, fs = SIGNALS["two-cosines"].samples[150:stop], SIGNALS["two-cosines"].fs
    spoilt = spoil(clean, fs, 0.01, 4)
    tuned = tune_with_report(spoilt, fs, 0.01, edges="periodic").fractal
    assert snr(clean, tuned.apply(spoilt, fs, "periodic")) > snr(clean, spoilt) + 4


@pytest.mark.parametrize("smoothing", [1, 3])
@pytest.mark.parametrize("fs", [1, 100])
def test_noise_that_an_instrument_has_smoothed_is_not_taken_for_signal(smoothing, fs):
    random = np.random.default_rng(4)
    centres, heights = random.uniform(200, 1800, (12, 1)), random.uniform(0.2, 1, (12, 1))
    lines = np.sum(heights * np.exp(-(((np.arange(2000) - centres) / 8) ** 2) / 2), axis=0)
    noise = gaussian_filter1d(random.standard_normal(lines.size), smoothing)
    spoilt = blurred(Filterable(lines, 1), 30, order=LORENTZIAN) + 0.002 * noise / noise.std()
    best, _ = best_settings(lines, spoilt, fs, blur=30 / fs, blur_order=LORENTZIAN)
    tuned = tune(spoilt, fs, 30 / fs, LORENTZIAN)
    assert snr(lines, tuned.apply(spoilt, fs)) > snr(lines, best.apply(spoilt, fs)) - 2


@pytest.mark.parametrize("apart", [80, 120, 200])
def test_the_nulls_in_a_doublets_spectrum_do_not_end_the_restoring(apart):
    x = np.arange(2400)
    lines = np.exp(-(((x - 1100) / 16) ** 2) / 2) + np.exp(-(((x - 1100 - apart) / 16) ** 2) / 2)
    noise = np.random.default_rng(0).normal(0, 0.001, x.size)
    spoilt = blurred(Filterable(lines, 1), 160, order=LORENTZIAN) + noise
    best, _ = best_settings(lines, spoilt, 1, blur=160, blur_order=LORENTZIAN)
    assert snr(lines, tune(spoilt, 1, 160, LORENTZIAN).apply(spoilt)) > snr(lines, best.apply(spoilt)) - 1
