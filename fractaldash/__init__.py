"""Denoising and enhancement of signals by a fractal conservation law."""

from fractaldash.core.ecg.adaptive import adaptive_filter
from fractaldash.core.ecg.clean import clean_ecg
from fractaldash.core.ecg.hum import remove_hum
from fractaldash.core.ecg.wander import remove_wander
from fractaldash.core.fractal import FractalFilter
from fractaldash.core.tuning.search import tune
from fractaldash.recordings import Channel, Recording, read_recording

__version__ = "1.1.0"

__all__ = [
    "Channel",
    "FractalFilter",
    "Recording",
    "__version__",
    "adaptive_filter",
    "clean_ecg",
    "read_recording",
    "remove_hum",
    "remove_wander",
    "tune",
]
