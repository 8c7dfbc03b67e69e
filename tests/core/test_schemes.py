import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import binom

from fractaldash import FractalFilter
from fractaldash.core.fractal import scheme_for
from fractaldash.core.schemes import causal_strength


def second_difference(u):
    return np.roll(u, 1) - 2 * u + np.roll(u, -1)


def causal_operator(u, lam, dx):
    lags = range(1, math.ceil(max(100, 10 / lam)) + 1)
    return sum(lag ** (1 - lam) * np.roll(second_difference(u), lag) for lag in lags) / dx**lam


def centred_operator(u, lam, dx):
    """Ortigueira's binomial weights, folded onto the period."""
    lags = np.arange(-20000, 20001)
    weights = np.bincount(lags % u.size, (-1.0) ** lags * binom(lam, lam / 2 + lags))
    return -sum(w * np.roll(u, lag) for lag, w in enumerate(weights)) / (2 * np.pi * dx) ** lam


@pytest.mark.parametrize(("solver", "operator"), [("fd-causal", causal_operator), ("fd", centred_operator)])
@pytest.mark.parametrize("edges", ["periodic", "reflect"])
@pytest.mark.parametrize("size", [64, 75])
def test_all_steps_at_once_match_plain_stepping(solver, operator, edges, size):
    f, dx = FractalFilter(a=1, b=0.3, lam=1.7, t=1.03), 0.5
    samples = np.random.default_rng(0).normal(size=size)
    u = samples if edges == "periodic" else np.concatenate([samples, samples[::-1]])
    for dt in [0.1] * 10 + [0.03]:
        u = u + dt * (f.a * second_difference(u) / dx**2 - f.b * operator(u, f.lam, dx))
    assert f.apply(samples, fs=1 / dx, edges=edges, solver=solver, dt=0.1) == pytest.approx(
        u[:size], abs=1e-7
    )


@pytest.mark.parametrize("lam", [0.4, 1.5])
def test_centred_differences_converge_to_the_fft_at_second_order(lam):
    f, errors = FractalFilter.from_band(4, 1.5, lam), []
    for fs in (200, 400, 800):
        samples = np.exp(np.sin(2 * np.pi * np.arange(fs) / fs))
        exact, stepped = (f.apply(samples, fs=fs, edges="periodic", solver=s) for s in ("fft", "fd"))
        errors.append(np.abs(exact - stepped).max())
    assert np.log2(errors[:-1] / np.array(errors[1:])) == pytest.approx([2, 2], abs=0.05)


def test_the_papers_step_figure_breaks_its_own_condition():
    f = FractalFilter(a=3.5, b=0.2, lam=0.1, t=1e-4)
    scheme = scheme_for(f, 1000, "fd-causal", 1e-6)
    assert (scheme.article_conditions[1], scheme.amplification) == pytest.approx((7, 13), rel=1e-3)
    with pytest.raises(ValueError, match="13-fold"):
        f.apply(np.ones(10), fs=1000, solver="fd-causal", dt=1e-6)


def test_the_papers_conditions_are_not_sufficient_below_order_one():
    scheme = scheme_for(FractalFilter(a=0.5, b=0.3, lam=1 / 3), 1, "fd-causal", 0.1)
    assert max(scheme.article_conditions) < 1
    assert scheme.amplification == pytest.approx(2.06, abs=0.01)
    assert "any time step" in scheme.instability


@pytest.mark.parametrize("solver", ["fd", "fd-causal"])
def test_the_chosen_time_step_is_never_the_cause_of_an_instability(solver):
    random = np.random.default_rng(0)
    for _ in range(100):
        a, b = 10 ** random.uniform(-6, 1, 2)
        scheme = scheme_for(FractalFilter(a=a, b=b, lam=random.uniform(0.05, 1.95)), 360, solver)
        assert scheme.instability is None or "any time step" in scheme.instability


def test_a_billion_steps_keep_their_accuracy():
    f, xi = FractalFilter.from_band(2, 1.5, 1.5), np.array([0.5, 1.0, 3.0])
    scheme = scheme_for(f, 2e5, "fd")
    assert scheme.steps > 1e9
    assert scheme.response(xi) == pytest.approx(f.multiplier(xi), rel=1e-7)


def bump(x):
    return math.exp(-math.pi * x * x)


def fourier_definition(lam, x):
    """I_λ of the bump, which is its own transform."""
    return quad(lambda xi: -2 * xi**lam * bump(xi) * math.cos(2 * math.pi * xi * x), 0, 8)[0]


def c_lam(lam):
    return lam * math.gamma((1 + lam) / 2) / (2 * math.pi ** (0.5 + lam) * math.gamma(1 - lam / 2))


@pytest.mark.parametrize("lam", [0.3, 1.0, 1.5, 1.8])
@pytest.mark.parametrize("x", [0.0, 0.7])
def test_the_singular_integral_with_c_lambda_is_the_fourier_definition(lam, x):
    def curvature(z):
        z = max(z, 1e-4)
        return (bump(x + z) - 2 * bump(x) + bump(x - z)) / z**2

    integral = quad(curvature, 0, 9, weight="alg", wvar=(1 - lam, 0))[0] - 2 * bump(x) / (lam * 9**lam)
    assert c_lam(lam) * integral == pytest.approx(fourier_definition(lam, x), rel=1e-5)


@pytest.mark.parametrize("lam", [0.5, 1.3, 1.8])
@pytest.mark.parametrize("x", [0.0, 0.7])
def test_the_second_derivative_integral_with_alpha_lambda_is_the_fourier_definition(lam, x):
    def both_sides(z):
        return sum((4 * math.pi**2 * y**2 - 2 * math.pi) * bump(y) for y in (x - z, x + z))

    integral = quad(both_sides, 0, 9, weight="alg", wvar=(1 - lam, 0))[0]
    assert c_lam(lam) / (lam * (lam - 1)) * integral == pytest.approx(fourier_definition(lam, x), rel=1e-6)


def test_causal_strength_compares_the_one_sided_integral_with_the_fourier_definition():
    lam, xi = 1.5, 0.8
    near = quad(lambda z: math.cos(2 * math.pi * xi * z), 0, 1, weight="alg", wvar=(1 - lam, 0))[0]
    far = quad(lambda z: z ** (1 - lam), 1, math.inf, weight="cos", wvar=2 * math.pi * xi)[0]
    assert (2 * math.pi * xi) ** 2 * (near + far) / xi**lam == pytest.approx(causal_strength(lam))
