import dataclasses
import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d

from fractaldash import FractalFilter
from fractaldash.core.fractal import FOUR_PI_SQUARED, cutoff_frequency

quick = settings(max_examples=40, derandomize=True, deadline=None, database=None)
tame_filters = st.builds(
    FractalFilter.from_band, st.floats(2, 60), st.floats(1.01, 5), st.floats(0.1, 1.9), st.floats(0.1, 3)
)
signals = st.builds(
    lambda size, seed: np.random.default_rng(seed).normal(3, 1, size), st.integers(1, 400), st.integers(0, 99)
)
edge_rules = st.sampled_from(["reflect", "periodic"])


def kernel_by_quadrature(f, x):
    def integrand(xi):
        exponent = -f.t * (FOUR_PI_SQUARED * f.a * xi**2 - f.b * xi**f.lam)
        return 2 * mpmath.exp(exponent) * mpmath.cos(2 * mpmath.pi * xi * x)

    end = 2 * f.neutral_frequency + 12 / math.sqrt(FOUR_PI_SQUARED * f.a * f.t)
    with mpmath.workdps(20):
        return float(mpmath.quad(integrand, mpmath.linspace(0, end, 8 + int(end * x))))


@pytest.mark.parametrize(
    ("heat", "b", "lam", "neutral", "peak", "gain"),
    [
        (0.01, 0.03, 1.5, 9, 5.0625, 1.089),
        (0.2, 1.25, 0.5, 3.393, 1.347, 2.968),
        (0.005, 0.0225, 1.7, 150.4, 87.52, 861.4),
    ],
)
def test_landmarks_of_the_papers_filters(heat, b, lam, neutral, peak, gain):
    f = FractalFilter(a=heat / FOUR_PI_SQUARED, b=b, lam=lam)
    assert (f.neutral_frequency, f.peak_frequency, f.peak_gain) == pytest.approx((neutral, peak, gain), 1e-3)


@quick
@given(tame_filters)
def test_landmarks_lie_where_the_multiplier_has_them(f):
    assert f.multiplier(f.neutral_frequency) == pytest.approx(1)
    assert f.multiplier(np.linspace(0, f.neutral_frequency, 20001)).max() == pytest.approx(f.peak_gain, 1e-5)
    assert f.multiplier(f.peak_frequency) == pytest.approx(f.peak_gain)
    assert f.multiplier(cutoff_frequency(f)) == pytest.approx(2**-0.5)


@quick
@given(st.floats(0.01, 1e4), st.floats(1.001, 1e6), st.floats(0.05, 1.95), st.floats(0.01, 10))
def test_from_band_gives_the_band_and_gain_asked_for(neutral, gain, lam, t):
    f = FractalFilter.from_band(neutral_frequency=neutral, peak_gain=gain, lam=lam, t=t)
    assert (f.neutral_frequency, f.peak_gain, f.t) == pytest.approx((neutral, gain, t))


@pytest.mark.parametrize(
    "f",
    [
        FractalFilter(a=0.5, b=2, lam=1.5, t=0.5),
        FractalFilter.from_band(3, 3, 0.1),
        FractalFilter.from_band(20, 50, 1.9),
    ],
)
@pytest.mark.parametrize("widths", [0, 1.3, 6, 25, 70])
@pytest.mark.slow
def test_kernel_matches_quadrature(f, widths):
    x = widths * math.sqrt(f.a * f.t)
    assert f.kernel(x) == pytest.approx(kernel_by_quadrature(f, x), rel=1e-6, abs=1e-11 * f.kernel(0))


@pytest.mark.parametrize("lam", [0.7, 1, 1.5, 1.9])
def test_kernel_tail_is_algebraic(lam):
    f, x = FractalFilter(a=0.5, b=2, lam=lam, t=0.5), 1e7
    c_lam = lam * math.gamma((1 + lam) / 2) / (2 * math.pi ** (0.5 + lam) * math.gamma(1 - lam / 2))
    assert f.kernel(-x) / (-f.t * f.b * c_lam / x ** (1 + lam)) == pytest.approx(1, rel=1e-3)


@quick
@given(tame_filters)
def test_kernel_has_a_negative_part_when_b_is_positive(f):
    assert f.kernel(np.linspace(0, 30, 100) * math.sqrt(f.a * f.t)).min() < 0


def test_b_zero_is_the_gaussian():
    f, x = FractalFilter(a=2e-4, b=0, lam=1, t=2), np.linspace(-0.1, 0.1, 9)
    variance = 2 * f.a * f.t
    assert f.kernel(x) == pytest.approx(np.exp(-(x**2) / (2 * variance)) / math.sqrt(2 * math.pi * variance))
    samples = np.random.default_rng(0).normal(size=301)
    expected = gaussian_filter1d(samples, 360 * math.sqrt(variance), mode="reflect", truncate=9)
    assert f.apply(samples, fs=360) == pytest.approx(expected, abs=1e-12)
    assert (f.neutral_frequency, f.peak_frequency, f.peak_gain) == (0, 0, 1)


@quick
@given(tame_filters, signals, edge_rules, st.sampled_from(["fft", "fd"]))
def test_mass_is_conserved(f, samples, edges, solver):
    assert f.apply(samples, fs=360, edges=edges, solver=solver).sum() == pytest.approx(samples.sum())


@quick
@given(tame_filters, signals, edge_rules)
def test_time_zero_is_the_identity(f, samples, edges):
    assert np.array_equal(dataclasses.replace(f, t=0).apply(samples, fs=360, edges=edges), samples)


@quick
@given(tame_filters, signals, edge_rules)
def test_two_half_times_make_a_whole(f, samples, edges):
    half = dataclasses.replace(f, t=f.t / 2)
    twice = half.apply(half.apply(samples, fs=360, edges=edges), fs=360, edges=edges)
    assert twice == pytest.approx(f.apply(samples, fs=360, edges=edges))


def test_filtering_is_convolution_with_the_kernel():
    f, impulse = FractalFilter.from_band(20, 1.3, 1.5), np.zeros(20001)
    impulse[10000] = 1000
    expected = f.kernel(np.arange(-200, 201) / 1000)
    assert f.apply(impulse, fs=1000)[9800:10201] == pytest.approx(expected, abs=1e-5)


def test_an_offset_leaves_the_ends_clean():
    f, samples = FractalFilter.from_band(20, 1.3, 1.5), np.random.default_rng(1).normal(size=997)
    assert f.apply(samples + 32768, fs=360) - 32768 == pytest.approx(f.apply(samples, fs=360), abs=1e-9)


@pytest.mark.parametrize("gap", [slice(0, 5), slice(400, 450), slice(-3, None), slice(None)])
def test_gaps_stay_and_do_not_spread(gap):
    samples = np.sin(np.arange(1000) / 50)
    samples[gap] = np.nan
    output = FractalFilter.from_band(20, 1.1, 1.5).apply(samples, fs=360)
    assert np.array_equal(np.isnan(output), np.isnan(samples))


def test_an_exploding_gain_is_inf_and_is_refused():
    f = FractalFilter(a=1e-6, b=10, lam=1.99)
    assert f.peak_gain == f.neutral_frequency == cutoff_frequency(f) == f.multiplier(100) == math.inf
    with pytest.raises(ValueError, match="lower b"):
        f.apply(np.arange(100.0), fs=360)


@pytest.mark.parametrize(
    "wrong", [{"a": 0}, {"a": math.inf}, {"b": -1}, {"b": math.nan}, {"lam": 0}, {"lam": 2}, {"t": -1}]
)
def test_a_parameter_out_of_range_is_named(wrong):
    with pytest.raises(ValueError, match=f"^{next(iter(wrong))} must"):
        FractalFilter(**{"a": 1, "b": 1, "lam": 1} | wrong)


@pytest.mark.parametrize(
    ("samples", "options", "cause"),
    [
        ([[1, 2], [3, 4]], {"axis": 2}, "axis must"),
        ([1, math.inf], {}, "infinite"),
        ([1j, 2], {}, "complex"),
        ([1, 2], {"fs": 0}, "fs must"),
        ([1, 2], {"edges": "zero"}, "'reflect', 'periodic'"),
        ([1, 2], {"solver": "euler"}, "'fft', 'fd', 'fd-causal'"),
        ([1, 2], {"dt": 0.1}, "'fft' has none"),
    ],
)
def test_bad_input_to_apply_names_the_cause(samples, options, cause):
    with pytest.raises(ValueError, match=cause):
        FractalFilter(a=1, b=1, lam=1).apply(samples, **options)
