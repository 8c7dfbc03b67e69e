import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from fractaldash.signals.builtin import SIGNALS


def test_the_blur_comes_before_the_noise_and_the_reference_stays_sharp(ask):
    sharp = SIGNALS["ecg"].samples
    queries = ("blur=0.01&noise=none", "blur=0.01", "blur=0")
    only_blurred, both, only_noisy = (ask(f"signal=ecg&{query}").result.prepared for query in queries)
    assert only_blurred.raw == pytest.approx(gaussian_filter1d(sharp, 3.6, truncate=8), abs=1e-6)
    assert np.allclose(both.raw - only_blurred.raw, only_noisy.raw - sharp)
    assert np.array_equal(only_blurred.clean, sharp)


def test_auto_tune_restores_the_blur(ask):
    result = ask("signal=ecg&blur=0.01&snr=25", "tune=").result
    assert result.quality("fractal")[0] > result.quality("rival")[0] + 2


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("blur", ["1e-300", "0.02", "1e6"])
def test_any_blur_can_be_drawn_and_tuned_on_any_signal(ask, signal, blur):
    request = ask(f"signal={signal}&blur={blur}&noise=none", "tune=")
    assert request.notices == []
    assert np.isfinite(request.result.values("fractal")).all()
