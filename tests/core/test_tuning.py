import pickle

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.signal import resample_poly, savgol_filter

from fractaldash import FractalFilter, tune
from fractaldash.core.metrics import mse, snr
from fractaldash.core.spectral import Filterable
from fractaldash.core.tuning.risk import Risk
from fractaldash.core.tuning.search import best_settings, tune_with_report
from fractaldash.signals.builtin import SIGNALS
from fractaldash.signals.noise import make_noise

FS = 360
ECG = SIGNALS["ecg"].samples[: 20 * FS]
SYNTHETIC = SIGNALS["synthetic-ecg"].samples


def noise_for(clean, kind="white", level=8, fs=FS):
    return make_noise(kind, clean.size, fs, power=clean.var(), snr=level, seed=5)


@pytest.mark.parametrize("edges", ["reflect", "periodic"])
@pytest.mark.parametrize("size", [999, 1000])
def test_the_risk_is_the_change_in_squared_error(edges, size):
    clean = ECG[:size]
    noisy = clean + noise_for(clean)
    fractal = FractalFilter(a=5e-5, b=0.0085, lam=1.5)
    risk = Risk.between(noisy, clean, edges)
    change = size * (mse(clean, fractal.apply(noisy, FS, edges)) - mse(clean, noisy))
    assert risk(fractal.multiplier(risk.frequencies * FS)) == pytest.approx(change, rel=2e-3)


def test_no_nearby_fractal_filter_beats_the_best():
    clean = ECG[:2000]
    noisy = clean + noise_for(clean)
    best, _ = best_settings(clean, noisy, FS)

    def loss(point):
        tried = FractalFilter(np.exp(point[0]), np.exp(point[1]), np.clip(point[2], 0.05, 1.95))
        return -snr(clean, tried.apply(noisy, FS))

    searched = minimize(loss, np.array([-11, -5, 1.0]), method="Nelder-Mead")
    assert snr(clean, best.apply(noisy, FS)) > -searched.fun - 0.01


def test_the_best_rival_is_that_of_an_exhaustive_search():
    clean = ECG[:2000]
    noisy = clean + noise_for(clean)
    _, savgol = best_settings(clean, noisy, FS)
    tried = [savgol_filter(noisy, window, order) for window in range(7, 61, 2) for order in range(7)]
    assert mse(clean, savgol.filtered(Filterable(noisy, FS))) <= min(mse(clean, u) for u in tried) * 1.0001


@pytest.mark.parametrize("fs", [125, 360, 1000, 10_000])
@pytest.mark.parametrize(("kind", "words"), [("white", "white noise"), ("muscle", "muscle-like noise")])
@pytest.mark.slow
def test_blind_tuning_comes_close_to_hindsight_and_names_the_noise(kind, words, fs):
    clean = resample_poly(ECG, fs, FS, padtype="line")
    noise = noise_for(clean, kind, 5, fs)
    noisy = clean + noise
    tuning = tune_with_report(noisy, fs)
    fractal, savgol = best_settings(clean, noisy, fs)
    assert snr(clean, tuning.fractal.apply(noisy, fs)) > snr(clean, fractal.apply(noisy, fs)) - 0.3
    signal = Filterable(noisy, fs)
    assert snr(clean, tuning.savgol.filtered(signal)) > snr(clean, savgol.filtered(signal)) - 0.3
    assert (tuning.noise_kind, tuning.is_clean) == (words, False)
    assert tuning.noise_rms == pytest.approx(noise.std(), rel=0.15)
    assert tuning.snr == pytest.approx(5, abs=1.5)


@pytest.mark.parametrize("name", SIGNALS)
def test_every_builtin_signal_is_tuned_well(name):
    signal = SIGNALS[name]
    clean, fs = signal.samples[:10_000], signal.fs
    noisy = clean + noise_for(clean, level=min(signal.snr, 12))
    tuned, (best, _) = tune(noisy, fs), best_settings(clean, noisy, fs)
    gain, best_gain = (snr(clean, fractal.apply(noisy, fs)) - snr(clean, noisy) for fractal in (tuned, best))
    assert gain > 0.88 * best_gain
    assert tuned.t == 1
    assert 0.05 <= tuned.lam <= 1.95
    assert tuned.peak_gain < 1.26


@pytest.mark.parametrize("name", SIGNALS)
def test_a_clean_trace_is_called_clean_and_left_nearly_untouched(name):
    signal = SIGNALS[name]
    tuning = tune_with_report(signal.samples, signal.fs)
    assert tuning.is_clean
    assert snr(signal.samples, tuning.fractal.apply(signal.samples, signal.fs)) > 40


def test_hum_is_named():
    assert tune_with_report(SYNTHETIC + noise_for(SYNTHETIC, "hum60"), FS).noise_kind == "60 Hz hum"


def test_wander_does_not_make_a_noisy_trace_look_clean():
    noisy = SYNTHETIC + noise_for(SYNTHETIC, level=12) + noise_for(SYNTHETIC, "wander", -20)
    assert not tune_with_report(noisy, FS).is_clean


def test_units_and_offset_do_not_matter():
    noisy = ECG + noise_for(ECG)
    plain, counts = tune_with_report(noisy, FS), tune_with_report(1e6 * noisy + 8e8, FS)
    xi = np.arange(180)
    assert counts.fractal.multiplier(xi) == pytest.approx(plain.fractal.multiplier(xi), abs=1e-3)
    assert counts.noise_rms == pytest.approx(1e6 * plain.noise_rms)


def test_a_long_record_is_judged_where_it_has_samples():
    record = np.full(3600 * FS, np.nan)
    noise = noise_for(SYNTHETIC)
    record[200_000:][: noise.size] = SYNTHETIC + noise
    assert tune_with_report(record, FS).noise_rms == pytest.approx(noise.std(), rel=0.1)


def test_a_long_record_is_judged_all_along():
    record = np.tile(SYNTHETIC, 20)
    noise = noise_for(record[record.size // 2 :])
    record[record.size // 2 :] += noise
    assert tune_with_report(record, FS).noise_rms == pytest.approx(noise.std() / np.sqrt(2), rel=0.1)


@pytest.mark.parametrize("samples", [[], [1.0, 2.0], np.full(500, np.nan)])
def test_too_few_samples_are_refused(samples):
    with pytest.raises(ValueError, match="at least 16 known samples"):
        tune(samples, FS)
    with pytest.raises(ValueError, match="at least 16 known samples"):
        best_settings(samples, samples, FS)


def test_leaving_out_the_rate_of_a_tuned_filter_warns_at_the_callers_line():
    tuned = tune(ECG, FS)
    for fractal in (tuned, pickle.loads(pickle.dumps(tuned))):
        with pytest.warns(UserWarning, match=r"apply\(samples, fs=360\)") as caught:
            output = fractal.apply(ECG)
        assert caught[0].filename == __file__
    assert np.array_equal(output, tuned.apply(ECG, 1.0))


def test_no_ordinary_use_warns(recwarn):
    tuned = tune(ECG, FS)
    by_hand = FractalFilter(tuned.a, tuned.b, tuned.lam)
    by_hand.apply(ECG), tune(ECG, 1).apply(ECG), tuned.apply(ECG, 1), tuned.apply(ECG, fs=500)
    assert not recwarn.list
    assert (by_hand, hash(by_hand), repr(by_hand)) == (tuned, hash(tuned), repr(tuned))


@pytest.mark.parametrize(("kind", "level", "least"), [("muscle", 0, 33), ("white", 25, 41)])
def test_a_slow_wave_is_not_credited_with_the_noise_that_adaptive_time_leaves(kind, level, least):
    clean, fs = SIGNALS["weak-cosine"].samples, SIGNALS["weak-cosine"].fs
    noisy = Filterable(clean + noise_for(clean, kind, level, fs), fs, "periodic")
    tuning = tune_with_report(noisy.samples, fs)
    assert snr(clean, noisy.filtered(tuning.fractal.multiplier)) > least
    assert snr(clean, tuning.savgol.filtered(noisy)) > least


def test_beats_buried_in_muscle_noise_and_wander_are_not_taken_for_a_hump_of_noise():
    noisy = SYNTHETIC + noise_for(SYNTHETIC, "muscle", -10) + noise_for(SYNTHETIC, "wander", -10)
    assert tune(noisy, FS).multiplier(3) > 0.5


@pytest.mark.parametrize("name", ["two-cosines", "dunes", "speech"])
def test_faint_noise_that_is_plainly_white_is_removed(name):
    clean, fs = SIGNALS[name].samples, SIGNALS[name].fs
    noisy = clean + noise_for(clean, level=30)
    assert snr(clean, tune(noisy, fs).apply(noisy, fs)) > 30 + 4
