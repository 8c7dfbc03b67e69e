"""Denoising and enhancement of signals by a fractal conservation law."""

from fractaldash.core.fractal import FractalFilter

__all__ = ["FractalFilter"]
