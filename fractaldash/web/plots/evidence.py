"""What a lesson does to a scene, so that the back row sees its point: a zoom, bold lines and pointers."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from fractaldash.lessons import Pointer
from fractaldash.web.plots.scene import Callout, Label, Range, Scene, Screen
from fractaldash.web.results.result import Result
from fractaldash.web.results.wording import number

_ROLES = {"ghost": ("pinned",), "ghost-savgol": ("pinned-savgol",), "fractal": ("fractal", "exploded")}
# Pale curves cannot carry words.
_LABEL_ROLES = {"ghost": "muted", "ghost-savgol": "muted", "input": "muted"}
# The curves under the fractal filter's are wider, so that they show even where they agree with it.
_WIDTHS = {"fractal": 2.6, "clean": 1.6, "input": 2.4}
_WIDTH_BENEATH = 4.2
_LETTER_WIDTH = 0.6  # of the type size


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


def point(scene: Scene, pointers: Iterable[Pointer], screen: Screen) -> None:
    """An arrow's tip is read off its curve. A pointer at a curve that is not in sight is left out."""
    # On a phone, large labels would hide what they point at.
    size = screen.type_size * (1.7 if screen.width > 320 else 1)
    for pointer in pointers:
        curve = next((curve for curve in reversed(scene.curves) if curve.role in _roles(pointer)), None)
        if curve is None:
            continue
        x = scene.across(pointer.x)
        y = scene.up(float(np.interp(pointer.x, curve.x, curve.y, np.nan, np.nan)))
        if not (0 <= x <= 1 and 0 <= y <= 1):
            continue
        half_width = min((len(pointer.label) * _LETTER_WIDTH + 0.5) * size / 2 / screen.width, 0.5)
        half_height = min(0.85 * size / screen.height, 0.5)
        beside = x + (half_width + 0.1) * (1 if x < 0.6 else -1), y + (0.15 if y < 0.7 else -0.1)
        across, up = pointer.place or beside
        across, up = min(max(across, half_width), 1 - half_width), min(max(up, half_height), 1 - half_height)
        label = Label(pointer.label, across, up, role=_LABEL_ROLES.get(pointer.curve, pointer.curve))
        scene.callouts.append(Callout(label, (x, y), size))


def note_detail(scene: Scene, scored: Result) -> None:
    """Say that the readouts are of more than the plot shows."""
    unit = " s" if scored.source.in_seconds else ""
    whole = f"{number(scored.state.start, 6)} to {number(scored.state.stop, 6)}{unit}"
    scene.x_title += f" · a detail; the scores cover {whole}"
