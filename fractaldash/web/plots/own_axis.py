"""A file's own axis under a plot. Curves, marks and zooming all stay in samples over the rate, from 0."""

import math

import numpy as np

from fractaldash.web.plots.scene import Scene, Screen
from fractaldash.web.results.wording import number
from fractaldash.web.state.sources import Source

_ROOM_FOR_A_TICK = 7  # times the size of the type
_FEWEST_TICKS = 3
_ROUND_STEPS = (1, 2, 5, 10)


def label_with_own_axis(scene: Scene, source: Source, screen: Screen) -> None:
    """Put round values of the axis where they lie, which serves one that descends or is uneven too."""
    if source.axis is None:
        return
    scene.x_shown = source.place
    low, high = np.sort(source.place(scene.x_range))
    if not high > low:
        scene.x_ticks = {}
        return
    rough = (high - low) / max(_FEWEST_TICKS, screen.width / (_ROOM_FOR_A_TICK * screen.type_size))
    decade = 10 ** math.floor(math.log10(rough))
    step = min((factor * decade for factor in _ROUND_STEPS), key=lambda step: abs(math.log(step / rough)))
    values = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
    scene.x_ticks = {source.position_of(value): number(value + 0.0, 10).replace("-", "−") for value in values}
