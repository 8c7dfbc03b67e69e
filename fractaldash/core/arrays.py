"""Array types, and the checks that every method applies to its input."""

import math
from collections.abc import Callable, Collection
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Response = Callable[[Floats], NDArray[Any]]
"""A linear filter, as its real or complex gain at each frequency."""

EDGES = ("reflect", "periodic")
# Far beyond any recorder, and near enough to 1 for squares and sample counts to fit their types.
_LOWEST_RATE = 1e-15  # samples in a unit of x
_HIGHEST_RATE = 1e15  # samples in a unit of x


def as_samples(samples: ArrayLike) -> Floats:
    """One channel as float64, with NaN for a missing sample."""
    values = _as_floats(samples)
    if values.ndim != 1:
        raise ValueError(f"samples must be one channel, a 1-D array; got shape {values.shape}")
    if np.isinf(values).any():
        raise ValueError("samples hold an infinite value; use NaN for a missing sample")
    return values


def along_axis(function: Callable[[NDArray[Any]], Floats], samples: ArrayLike, axis: int) -> Floats:
    """Run `function`, which checks and filters one lead, on each lead. Time runs along `axis`.

    An array's leads are handed over as views, so a long record on disk is not copied.
    """
    leads = samples if isinstance(samples, np.ndarray) else _as_floats(samples)
    if leads.ndim == 0:
        raise ValueError(f"samples must be an array or a list of numbers; got {samples!r}")
    if isinstance(axis, bool) or not isinstance(axis, Integral) or not -leads.ndim <= axis < leads.ndim:
        raise ValueError(
            f"axis must be a whole number from {-leads.ndim} to {leads.ndim - 1} "
            f"for samples of shape {leads.shape}; got {axis!r}"
        )
    if leads.ndim == 1:
        return function(leads)
    if isinstance(leads, np.matrix):  # its rows stay two-dimensional
        leads = np.asarray(leads)
    output = np.empty(leads.shape)
    inputs, outputs = np.moveaxis(leads, axis, -1), np.moveaxis(output, axis, -1)
    for lead in np.ndindex(inputs.shape[:-1]):
        outputs[lead] = function(inputs[lead])
    return output


def _as_floats(samples: ArrayLike) -> Floats:
    try:
        if np.iscomplexobj(samples):
            raise ValueError("samples must be real numbers, not complex")
        if np.ma.isMaskedArray(samples):
            return np.ma.filled(np.ma.asarray(samples, dtype=np.float64), np.nan)
        return np.asarray(samples, dtype=np.float64)
    except TypeError as error:
        raise ValueError(
            f"samples must be an array or a list of numbers; got {type(samples).__name__}"
        ) from error


def as_rate(fs: float) -> float:
    """A sampling rate as a plain float, since NumPy's small integers overflow in arithmetic."""
    check_positive("fs", fs)
    rate = float(fs)
    if not _LOWEST_RATE <= rate <= _HIGHEST_RATE:
        raise ValueError(f"fs must be from {_LOWEST_RATE:g} to {_HIGHEST_RATE:g}; got {fs!r}")
    return rate


def check_positive(name: str, value: float) -> None:
    if not (_is_finite(value) and value > 0):
        raise ValueError(f"{name} must be a finite number above 0; got {value!r}")


def check_not_negative(name: str, value: float) -> None:
    if not (_is_finite(value) and value >= 0):
        raise ValueError(f"{name} must be a finite number, 0 or above; got {value!r}")


def _is_finite(value: float) -> bool:
    try:
        return math.isfinite(value)
    except TypeError:  # such as the None of a channel whose file gives no rate
        return False


def check_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}")
