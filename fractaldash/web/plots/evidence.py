"""What a lesson does to a scene, so that the back row sees its point: a zoom, bold lines and pointers."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from fractaldash.lessons import Pointer
from fractaldash.web.plots.placement import Aim, Point, arranged
from fractaldash.web.plots.scene import Range, Scene, Screen
from fractaldash.web.results.result import Result
from fractaldash.web.results.wording import number

_ROLES = {"ghost": ("pinned",), "ghost-savgol": ("pinned-savgol",), "fractal": ("fractal", "exploded")}
# Pale curves cannot carry words.
_LABEL_ROLES = {"ghost": "muted", "ghost-savgol": "muted", "input": "muted"}
# The curves under the fractal filter's are wider, so that they show even where they agree with it.
_WIDTHS = {"fractal": 2.6, "clean": 1.6, "input": 2.4}
_WIDTH_BENEATH = 4.2


def _roles(pointer: Pointer) -> tuple[str, ...]:
    return _ROLES.get(pointer.curve, (pointer.curve,))


def zoomed(make: Callable[[Screen], Scene], screen: Screen, x: Range | None, y: Range | None) -> Scene:
    """The scene on these axes. One that is None is left to the plot."""
    scene = make(screen)
    if x or y:
        # Axes hold whatever the curves do only in a drag, so the plot is drawn as for one.
        scene = make(replace(screen, held=(x or scene.x_range, y or scene.y_range), moving="all"))
        scene.x_range = x or scene.x_range
    return scene


def embolden(scene: Scene, pointers: Iterable[Pointer]) -> None:
    """Thicken the curves that are pointed at."""
    roles = {role for pointer in pointers for role in _roles(pointer)} - {"exploded"}
    scene.curves = [
        replace(curve, width=_WIDTHS.get(curve.role, _WIDTH_BENEATH), dots=False)
        if curve.role in roles and not curve.dashed
        else curve
        for curve in scene.curves
    ]


def _target(scene: Scene, pointer: Pointer) -> Point | None:
    """The arrow's tip, read off its curve. None where that is not in sight."""
    curve = next((curve for curve in reversed(scene.curves) if curve.role in _roles(pointer)), None)
    if curve is None:
        return None
    x = scene.across(pointer.x)
    y = scene.up(float(np.interp(pointer.x, curve.x, curve.y, np.nan, np.nan)))
    return (x, y) if 0 <= x <= 1 and 0 <= y <= 1 else None


def point(scene: Scene, pointers: Iterable[Pointer], screen: Screen) -> None:
    """A pointer at a curve that is not in sight is left out."""
    aims = [
        Aim(pointer.label, _LABEL_ROLES.get(pointer.curve, pointer.curve), target, pointer.place)
        for pointer in pointers
        if (target := _target(scene, pointer))
    ]
    if aims:
        scene.callouts = arranged(scene, screen, aims)


def note_detail(scene: Scene, scored: Result) -> None:
    """Say that the readouts are of more than the plot shows."""
    unit = " s" if scored.source.in_seconds else ""
    whole = f"{number(scored.state.start, 6)} to {number(scored.state.stop, 6)}{unit}"
    scene.x_title += f" · scored on {whole}"
