import numpy as np
import pytest

from fractaldash import FractalFilter
from fractaldash.core.any_length import suits_splitting
from fractaldash.core.fractal import solver_response

FS = 360
WANDERING = np.random.default_rng(0).normal(size=(2, 50_000))
WANDERING = WANDERING[0] + WANDERING[1].cumsum() / 20 + (-1) ** np.arange(50_000) + 3


def by_plain_fft(samples, response, edges):
    period = samples if edges == "periodic" else np.concatenate([samples, samples[::-1]])
    gains = response(np.fft.rfftfreq(period.size, 1 / FS))
    return np.fft.irfft(np.fft.rfft(period) * gains, period.size)[: samples.size]


def assert_exact(f, size, edges, solver="fft"):
    expected = by_plain_fft(WANDERING[:size], solver_response(f, FS, solver), edges)
    output = f.apply(WANDERING[:size], FS, edges, solver)
    np.testing.assert_allclose(output, expected, rtol=0, atol=1e-9 * np.abs(expected).max())


@pytest.mark.parametrize("edges", ["reflect", "periodic"])
@pytest.mark.parametrize("size", [16_411, 2 * 10_007])
@pytest.mark.slow
def test_any_filter_gives_the_plain_transforms_result(size, edges):
    assert suits_splitting(size, cutoff=0.1)
    random = np.random.default_rng(size)
    for _ in range(40):
        band, gain, lam = (
            10 ** random.uniform(-0.5, 3),
            1 + 10 ** random.uniform(-3, 6),
            random.uniform(0.02, 1.98),
        )
        assert_exact(FractalFilter.from_band(band, gain, lam), size, edges)


@pytest.mark.parametrize("edges", ["reflect", "periodic"])
@pytest.mark.parametrize("solver", ["fd", "fd-causal"])
@pytest.mark.parametrize("a", [2e-6, 1e-4])
def test_so_do_the_schemes(a, solver, edges):
    assert_exact(FractalFilter(a, 5 * a, 1.5), 20_011, edges, solver)


def test_gaps_stay_and_an_overflow_is_refused():
    samples = WANDERING[:20_011].copy()
    samples[500:600] = np.nan
    f = FractalFilter.from_band(20, 1000, 1.5)
    assert np.array_equal(np.isnan(f.apply(samples, FS)), np.isnan(samples))
    with pytest.raises(ValueError, match="overflows"):
        f.apply(samples * 1e306, FS)
