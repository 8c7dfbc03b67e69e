"""Array types, and the checks that every method applies to its input."""

import math
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Response = Callable[[Floats], NDArray[Any]]
"""A linear filter, as its real or complex gain at each frequency."""

EDGES = ("reflect", "periodic")


def as_samples(samples: ArrayLike) -> Floats:
    """One channel as float64, with NaN for a missing sample."""
    if np.iscomplexobj(samples):
        raise ValueError("samples must be real numbers, not complex")
    if np.ma.isMaskedArray(samples):
        samples = np.ma.filled(np.ma.asarray(samples, dtype=np.float64), np.nan)
    values = np.asarray(samples, dtype=np.float64)
    if values.ndim != 1:
        raise ValueError(f"samples must be one channel, a 1-D array; got shape {values.shape}")
    if np.isinf(values).any():
        raise ValueError("samples hold an infinite value; use NaN for a missing sample")
    return values


def check_positive(name: str, value: float) -> None:
    if not (math.isfinite(value) and value > 0):
        raise ValueError(f"{name} must be a finite number above 0; got {value!r}")


def check_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}")
