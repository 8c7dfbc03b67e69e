import numpy as np
import pytest
from scipy.signal import freqz, savgol_filter

from fractaldash import FractalFilter
from fractaldash.core import spectral
from fractaldash.core.fractal import solver_response
from fractaldash.core.metrics import mse, snr
from fractaldash.core.savgol import HIGHEST_ORDER, LONGEST_WINDOW, SavitzkyGolay
from fractaldash.core.spectral import Filterable


@pytest.fixture(scope="module")
def wandering():
    random = np.random.default_rng(0)
    samples = random.normal(size=200_003) + np.cumsum(random.normal(size=200_003)) / 50
    samples[50_100:50_300] = np.nan
    return samples


@pytest.mark.parametrize("edges", ["reflect", "periodic"])
@pytest.mark.parametrize("start", [0, 50_000, 198_003])
@pytest.mark.parametrize(
    ("f", "solver"),
    [
        (FractalFilter.from_band(20, 1.2, 1.5), "fft"),
        (FractalFilter.from_band(30, 3, 0.05), "fft"),
        (FractalFilter.from_band(0.1, 2, 0.5), "fft"),
        (FractalFilter(a=1e-8, b=0, lam=1), "fft"),
        (FractalFilter(a=1e-4, b=5e-4, lam=1.5), "fd-causal"),
    ],
)
@pytest.mark.slow
def test_a_window_matches_the_whole_transform(wandering, edges, start, f, solver):
    whole = f.apply(wandering, fs=360, edges=edges, solver=solver)
    window = Filterable(wandering, 360, edges).filtered(solver_response(f, 360, solver), start, start + 2000)
    # Half a pixel of a 500-pixel plot is a thousandth of its height.
    height = np.ptp(wandering[start : start + 2000][~np.isnan(window)])
    np.testing.assert_allclose(window, whole[start : start + 2000], atol=5e-4 * height)


def test_a_long_signal_is_filtered_in_pieces_without_seams(wandering, monkeypatch):
    f = FractalFilter.from_band(20, 1.5, 0.5)
    whole = f.apply(wandering, fs=360)
    monkeypatch.setattr(spectral, "LONGEST_TRANSFORM", 2**16)
    np.testing.assert_allclose(f.apply(wandering, fs=360), whole, atol=1e-4)


def test_impulse_response_samples_the_kernel():
    f = FractalFilter.from_band(20, 1.2, 1.5)
    expected = f.kernel(np.arange(-40, 41) / 360)
    assert spectral.impulse_response(f.multiplier, 360, 40) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(("edges", "mode"), [("reflect", "interp"), ("periodic", "wrap")])
@pytest.mark.parametrize(("start", "stop"), [(0, 500), (0, 3), (200, 260), (497, 500)])
def test_savitzky_golay_is_scipys(edges, mode, start, stop):
    samples = np.random.default_rng(0).normal(size=500)
    output = SavitzkyGolay(15, 3).filtered(Filterable(samples, 1, edges), start, stop)
    assert output == pytest.approx(savgol_filter(samples, 15, 3, mode=mode)[start:stop])


def test_savitzky_golay_keeps_gaps_and_takes_a_signal_shorter_than_its_window():
    output = SavitzkyGolay(15, 3).filtered(Filterable([2, np.nan, 2, 2], 1))
    np.testing.assert_allclose(output, [2, np.nan, 2, 2])


def test_savitzky_golay_response_is_that_of_its_coefficients():
    savgol, xi = SavitzkyGolay(21, 4), np.linspace(0, 180, 50)
    delayed = freqz(savgol.coefficients, worN=xi, fs=360)[1]
    assert savgol.response(xi, 360) == pytest.approx((delayed * np.exp(2j * np.pi * xi / 360 * 10)).real)


def test_savitzky_golay_is_accurate_at_its_limits():
    x = np.linspace(-1, 1, LONGEST_WINDOW)
    basis = np.polynomial.legendre.legvander(x, HIGHEST_ORDER)
    expected = (basis @ np.linalg.pinv(basis))[LONGEST_WINDOW // 2]
    assert SavitzkyGolay(LONGEST_WINDOW, HIGHEST_ORDER).coefficients == pytest.approx(expected, abs=1e-5)


def test_mse_and_snr_leave_out_gaps():
    clean, estimate = np.array([10, -10, 1e6]), np.array([11, -9, np.nan])
    assert (mse(clean, estimate), snr(clean, estimate)) == pytest.approx((1, 20))
    assert snr(clean, clean) == np.inf
