import numpy as np
import pytest
from scipy.signal import butter, resample_poly, sosfiltfilt

from fractaldash.core.ecg.hum import detect_mains, remove_hum
from fractaldash.core.ecg.wander import WANDER_CUTOFF, has_wander, remove_wander
from fractaldash.signals.builtin import SIGNALS
from fractaldash.signals.noise import make_noise

FS = 360
ECG = SIGNALS["ecg"].samples
SYNTHETIC = SIGNALS["synthetic-ecg"].samples


def sine(frequency, size, fs=FS):
    return np.sin(2 * np.pi * frequency * np.arange(size) / fs + 1)


def test_away_from_the_ends_wander_removal_is_a_zero_phase_butterworth_filter():
    clean = ECG[: 60 * FS]
    expected = sosfiltfilt(butter(4, WANDER_CUTOFF, "high", fs=FS, output="sos"), clean)
    assert np.abs(remove_wander(clean, FS) - expected)[10 * FS : -10 * FS].max() < 0.01


@pytest.mark.parametrize("fs", [100, 360, 2000])
def test_wander_goes_right_up_to_the_ends(fs):
    clean = resample_poly(SYNTHETIC[100:7300], fs, FS)
    wander = sine(0.25, clean.size, fs) + np.linspace(40, 45, clean.size)
    assert np.abs(remove_wander(clean + wander, fs) - (clean - clean.mean())).max() < 0.12


def test_a_long_gap_does_not_disturb_the_baseline():
    record = np.concatenate([SYNTHETIC, np.full(600 * FS, np.nan), SYNTHETIC + 5])
    level = remove_wander(record, FS)
    assert np.abs(level[-SYNTHETIC.size :] - (SYNTHETIC - SYNTHETIC.mean())).max() < 0.15


def test_wander_is_suggested_only_where_the_baseline_moves():
    wandering = SYNTHETIC + make_noise("wander", SYNTHETIC.size, FS, power=SYNTHETIC.var(), snr=6, seed=0)
    assert has_wander(wandering, FS)
    assert not has_wander(remove_wander(wandering, FS), FS)
    assert not has_wander(SYNTHETIC + 1000, FS)


@pytest.mark.parametrize("fs", [100, 125, 360, 1000, 10_000])
@pytest.mark.parametrize("mains", [50, 60])
def test_hum_is_detected_and_goes_right_up_to_the_ends(mains, fs):
    clean = resample_poly(SYNTHETIC[:3600], fs, FS)
    hum = 0.3 * sine(mains, clean.size, fs) + 0.05 * (6 * mains < fs) * sine(3 * mains, clean.size, fs)
    assert detect_mains(clean + hum, fs) == mains
    assert np.abs(remove_hum(clean + hum, fs) - clean).max() < 0.005


def test_hum_that_swells_and_is_off_pitch_is_followed_across_gaps_and_pieces():
    clean = np.tile(SYNTHETIC, 5)
    humming = clean + 0.3 * (1 + 0.3 * sine(0.05, clean.size)) * sine(49.8, clean.size)
    humming[5000:5400] = np.nan
    assert np.nanmax(np.abs(remove_hum(humming, FS) - clean)) < 0.015
    assert detect_mains(remove_hum(humming, FS), FS) is None


@pytest.mark.parametrize("kind", ["white", "muscle", "wander"])
def test_without_hum_the_result_is_an_unchanged_copy(kind):
    noisy = ECG + make_noise(kind, ECG.size, FS, power=ECG.var(), snr=5, seed=0)
    result = remove_hum(noisy, FS)
    assert result is not noisy
    assert np.array_equal(result, noisy)


def test_the_harmonics_of_a_metronomic_heart_are_not_hum():
    spike = np.exp(-np.square(np.arange(FS) - 100) / 4)
    assert detect_mains(np.tile(spike, 30), FS) is None


def test_a_qrs_does_not_ring():
    assert np.abs(remove_hum(SYNTHETIC, FS, 50) - SYNTHETIC).max() < 1e-3


def test_a_rate_too_low_for_the_step_is_refused():
    with pytest.raises(ValueError, match="needs fs of 75 Hz or more"):
        remove_hum(SYNTHETIC, 1, 50)
    with pytest.raises(ValueError, match="needs fs above"):
        remove_wander(SYNTHETIC, 1)
    assert detect_mains(SYNTHETIC, 1) is None
    assert not has_wander(SYNTHETIC, 1)
