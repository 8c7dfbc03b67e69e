"""The kernel K by quadrature. An inverse FFT would alias its algebraic tail.

With η = ξ·√(4π²at) the multiplier is exp(−η² + β·η^λ), which leaves one shape parameter beside λ.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from fractaldash.core.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_GRADED_PANELS = 16
_COSINE_NODES = 14  # On the first panel, a polynomial in η² through so many is the cosine to rounding.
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


def _panels(bounds: Floats) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights between each two bounds."""
    half = np.diff(bounds)[:, None] / 2
    return (bounds[:-1, None] + half * (_NODES + 1)).ravel(), (half * _WEIGHTS).ravel()


def _graded_bounds() -> Floats:
    """From 0 to 1, closer and closer towards 0, where η^λ is not smooth."""
    return np.append(0, 0.25 ** np.arange(_GRADED_PANELS, -1, -1))


@lru_cache(maxsize=1)
def _first_panel() -> tuple[Floats, Floats, Floats]:
    """Graded nodes on [0, 1], a few nodes for the cosine, and the weight of each of the former for these.

    The cosine is smooth at 0, and would take most of the time on the many graded nodes.
    """
    graded, weights = _panels(_graded_bounds())
    few = chebpts1(_COSINE_NODES)  # in 2η² − 1
    degree = _COSINE_NODES - 1
    shares = np.linalg.solve(chebvander(few, degree).T, chebvander(2 * graded**2 - 1, degree).T)
    return graded, np.sqrt((few + 1) / 2), shares * weights


def _in_pieces(y: Floats, nodes: Floats) -> list[Floats]:
    length = max(_CELLS_AT_ONCE // nodes.size, 1)
    return [y[start : start + length] for start in range(0, y.size, length)]


def _on_real_axis(y: Floats, beta: float, lam: float, end: float) -> Floats:
    def multiplier(eta: Floats) -> Floats:
        return np.exp(beta * eta**lam - eta**2)

    count = 1 + math.ceil(end * max(y.max() / 8, 0.7))
    width = end / count
    graded, few, shares = _first_panel()
    others, other_weights = _panels(np.arange(1.0, count + 1))
    eta = width * np.concatenate([few, others])
    weights = width * np.concatenate(
        [shares @ multiplier(width * graded), other_weights * multiplier(width * others)]
    )
    return np.concatenate([np.cos(np.outer(piece, eta)) @ weights for piece in _in_pieces(y, eta)])


def _on_ray(y: Floats, beta: float, lam: float) -> Floats:
    """Far out the cosine oscillates too fast, but on a ray into the upper half plane it decays."""
    radius, weights = _panels(np.append(2 * _graded_bounds(), np.linspace(2, 200, 31)[1:]))
    path = radius * _RAY
    decay = weights * _RAY * np.exp(1j * path)
    pieces = []
    for piece in _in_pieces(y, radius):
        eta = path / piece[:, None]
        # The 1 that expm1 leaves out integrates to an imaginary number, and would swamp the tail.
        pieces.append((np.expm1(beta * eta**lam - eta**2) @ decay).real / piece)
    return np.concatenate(pieces)
