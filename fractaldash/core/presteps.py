"""Zero-phase steps for what the fractal filter cannot remove. They run before it."""

from fractaldash.core.hum import detect_mains, remove_hum
from fractaldash.core.wander import has_wander, remove_wander

__all__ = ["detect_mains", "has_wander", "remove_hum", "remove_wander"]
