import numpy as np
import pytest
from scipy.signal import welch

from fractaldash.core.blur import blur_response
from fractaldash.core.metrics import snr
from fractaldash.signals.builtin import SIGNALS
from fractaldash.signals.noise import NOISES, make_noise


def test_the_real_ecg_is_five_minutes_at_360_hz():
    ecg = SIGNALS["ecg"]
    assert ecg.samples.size / ecg.fs == 300
    assert ecg.samples[:3].tolist() == [-0.245, -0.215, -0.185]


@pytest.mark.parametrize("key", SIGNALS)
def test_every_signal_opens_with_both_bands_below_the_nyquist_frequency(key):
    signal = SIGNALS[key]
    assert np.isfinite(signal.samples).all()
    assert 0 < signal.fractal.neutral_frequency < signal.fs / 4
    blur = blur_response(signal.fractal.peak_frequency, signal.blur, signal.blur_order)
    assert 1 < signal.fractal.peak_gain < 3 / blur


@pytest.mark.parametrize("kind", NOISES)
def test_noise_has_the_snr_asked_for_and_follows_its_seed(kind):
    clean = SIGNALS["synthetic-ecg"].samples
    first, again, other = (
        make_noise(kind, clean.size, 360, power=np.mean(clean**2), snr=7, seed=seed) for seed in (1, 1, 2)
    )
    assert snr(clean, clean + first) == pytest.approx(7)
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


@pytest.mark.parametrize(
    ("kind", "low", "high"), [("muscle", 4, 110), ("wander", 0, 0.5), ("hum50", 49, 51), ("hum60", 59, 61)]
)
def test_each_noise_lies_in_its_band(kind, low, high):
    frequencies, power = welch(make_noise(kind, 60000, 500, power=1, snr=0, seed=0), 500, nperseg=10000)
    assert power[(frequencies >= low) & (frequencies <= high)].sum() > 0.8 * power.sum()
