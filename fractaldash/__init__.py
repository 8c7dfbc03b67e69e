"""Denoising and enhancement of signals by a fractal conservation law."""

import importlib
from typing import TYPE_CHECKING

__version__ = "1.2.0"

# A public name is imported from its module when it is first used. SciPy takes about a second to load,
# and the processes that only read a file would wait for it each time.
_MODULES = {
    "Channel": "fractaldash.recordings",
    "FractalFilter": "fractaldash.core.fractal",
    "Recording": "fractaldash.recordings",
    "adaptive_filter": "fractaldash.core.ecg.adaptive",
    "clean_ecg": "fractaldash.core.ecg.clean",
    "examine": "fractaldash.ecg.findings",
    "read_recording": "fractaldash.recordings",
    "remove_hum": "fractaldash.core.ecg.hum",
    "remove_wander": "fractaldash.core.ecg.wander",
    "tune": "fractaldash.core.tuning.search",
    "tune_image": "fractaldash.core.image_tuning",
}
_SUBMODULES = ("core", "recordings", "treatment")

if TYPE_CHECKING:
    # The same names, for type checkers and editors. "X as X" tells them that X is exported.
    from fractaldash import core as core
    from fractaldash import recordings as recordings
    from fractaldash import treatment as treatment
    from fractaldash.core.ecg.adaptive import adaptive_filter as adaptive_filter
    from fractaldash.core.ecg.clean import clean_ecg as clean_ecg
    from fractaldash.core.ecg.hum import remove_hum as remove_hum
    from fractaldash.core.ecg.wander import remove_wander as remove_wander
    from fractaldash.core.fractal import FractalFilter as FractalFilter
    from fractaldash.core.image_tuning import tune_image as tune_image
    from fractaldash.core.tuning.search import tune as tune
    from fractaldash.ecg.findings import examine as examine
    from fractaldash.recordings import Channel as Channel
    from fractaldash.recordings import Recording as Recording
    from fractaldash.recordings import read_recording as read_recording
else:
    __all__ = ["__version__", *_MODULES]

    def __getattr__(name: str) -> object:
        if name in _SUBMODULES:
            return importlib.import_module(f"{__name__}.{name}")
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = getattr(importlib.import_module(_MODULES[name]), name)
        globals()[name] = value
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *_MODULES, *_SUBMODULES})
