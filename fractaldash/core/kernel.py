"""The kernel K by quadrature. An inverse FFT would alias its algebraic tail.

With η = ξ·√(4π²at) the multiplier is exp(−η² + β·η^λ), which leaves one shape parameter beside λ.
"""

import math

import numpy as np

from fractaldash.core.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_NEGLIGIBLE = 38.0  # e^−38 is below float precision
_RAY = np.exp(1j * np.pi / 8)
_CELLS_AT_ONCE = 2**21


def cosine_integral(y: Floats, beta: float, lam: float) -> Floats:
    """∫₀^∞ exp(−η² + β·η^λ) cos(ηy) dη for y ≥ 0. The integrand's peak must fit a float."""
    if beta == 0:
        return math.sqrt(math.pi) / 2 * np.exp(-np.square(np.minimum(y, 1e3)) / 4)
    end = _upper_limit(beta, lam)
    result = np.where(np.isnan(y), np.nan, 0.0)
    near = y <= 40 + 4 * end
    far = ~near & np.isfinite(y)
    if near.any():
        result[near] = _on_real_axis(y[near], beta, lam, end)
    if far.any():
        result[far] = _on_ray(y[far], beta, lam)
    return result


def _upper_limit(beta: float, lam: float) -> float:
    peak = (beta * lam / 2) ** (1 / (2 - lam))
    floor = beta * peak**lam - peak**2 - _NEGLIGIBLE
    width = 4.0
    while beta * (peak + width) ** lam - (peak + width) ** 2 > floor:
        width *= 1.2
    return peak + width


def _panels(first: float, end: float, count: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights on [0, end], graded towards 0, where η^λ is not smooth."""
    bounds = np.concatenate([[0], first * 0.25 ** np.arange(16, 0, -1), np.linspace(first, end, count + 1)])
    half = np.diff(bounds)[:, None] / 2
    return (bounds[:-1, None] + half * (_NODES + 1)).ravel(), (half * _WEIGHTS).ravel()


def _in_pieces(y: Floats, nodes: Floats) -> list[Floats]:
    return np.array_split(y, min(y.size, 1 + y.size * nodes.size // _CELLS_AT_ONCE))


def _on_real_axis(y: Floats, beta: float, lam: float, end: float) -> Floats:
    count = math.ceil(end * max(y.max() / 8, 0.7))
    eta, weights = _panels(end / (count + 1), end, count)
    weights = weights * np.exp(beta * eta**lam - eta**2)
    return np.concatenate([np.cos(np.outer(piece, eta)) @ weights for piece in _in_pieces(y, eta)])


def _on_ray(y: Floats, beta: float, lam: float) -> Floats:
    """Far out the cosine oscillates too fast, but on a ray into the upper half plane it decays."""
    radius, weights = _panels(2.0, 200.0, 30)
    path = radius * _RAY
    decay = weights * _RAY * np.exp(1j * path)
    pieces = []
    for piece in _in_pieces(y, radius):
        eta = path / piece[:, None]
        # The 1 that expm1 leaves out integrates to an imaginary number, and would swamp the tail.
        pieces.append((np.expm1(beta * eta**lam - eta**2) @ decay).real / piece)
    return np.concatenate(pieces)
