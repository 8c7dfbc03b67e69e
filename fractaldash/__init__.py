"""Denoising and enhancement of signals by a fractal conservation law."""

from fractaldash.core.adaptive import adaptive_filter
from fractaldash.core.fractal import FractalFilter
from fractaldash.core.presteps import remove_hum, remove_wander
from fractaldash.core.tuning import tune
from fractaldash.recordings import read_recording

__all__ = ["FractalFilter", "adaptive_filter", "read_recording", "remove_hum", "remove_wander", "tune"]
