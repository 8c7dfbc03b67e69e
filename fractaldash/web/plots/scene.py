"""What a plot shows, in terms that neither Plotly nor the canvas owns."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from fractaldash.core.arrays import Floats

Range = tuple[float, float]
_LOOSEST_FIT = (12, 4)  # times the range of a fresh plot, across and up
_FARTHEST_OUTSIDE = 20  # heights of the plot
_WIDE_ENOUGH = 36  # times the size of the type


@dataclass(frozen=True)
class Screen:
    """The room that a plot has, and what is going on in it."""

    width: int
    """Of the area inside the axes, in pixels."""
    height: int
    type_size: float = 12
    held: tuple[Range, Range] | None = None
    """The axes now on screen, where they should stay if they can."""
    moving: str | None = None
    """During a drag, which curves are drawn: those of the "filter", or "all"."""

    def ranges(self, axis: int, fit: Callable[[], tuple[Range, Range]]) -> Range:
        """An axis holds still in a drag, and afterwards until a curve is cut off or shrinks to nothing.

        `fit` gives the range that must be visible, and the range that a fresh plot would take.
        """
        if self.held and self.moving:
            return self.held[axis]
        (low, high), fresh = fit()
        if self.held:
            held = self.held[axis]
            shows_all = held[0] <= low and high <= held[1]
            if shows_all and held[1] - held[0] <= _LOOSEST_FIT[axis] * (fresh[1] - fresh[0]):
                return held
        return float(fresh[0]), float(fresh[1])

    @property
    def is_narrow(self) -> bool:
        """As on a phone."""
        return self.width <= _WIDE_ENOUGH * self.type_size

    def wants(self, role: str) -> bool:
        return self.moving != "filter" or follows_filter(role)


def follows_filter(role: str) -> bool:
    """Whether a curve of this colour moves with a, b, λ and t."""
    return role in ("fractal", "exploded", "negative", "restored")


@dataclass(frozen=True)
class Curve:
    name: str
    x: Floats
    y: Floats
    role: str
    """Its colour's name in the palette."""
    width: float = 2.0
    dashed: bool = False
    dots: bool = False
    filled: bool = False
    """Shaded between itself and 0, with no line."""
    readings: Floats | None = None
    """What the pointer reads, where `y` is on another scale."""


# Marks are placed in fractions of the plot's width and height, from the bottom left.
@dataclass(frozen=True)
class Band:
    left: float
    right: float
    role: str
    bottom: float = 0.0
    top: float = 1.0


@dataclass(frozen=True)
class Rule:
    x0: float
    y0: float
    x1: float
    y1: float
    role: str = "muted"


@dataclass(frozen=True)
class Label:
    text: str
    x: float
    y: float
    align: str = "center"
    role: str = "muted"
    is_backed: bool = False
    """On a patch of the background, where curves would hide it."""


@dataclass(frozen=True)
class Callout:
    """Large words with an arrow to their target. Only drawn at rest: a drag takes the target away."""

    label: Label
    target: tuple[float, float]
    size: float


@dataclass(frozen=True)
class Raster:
    """A picture under the curves, placed as the marks are. Only the canvas of a drag paints it."""

    pixels: NDArray[np.uint8]
    """Rows from the top, columns, and for colour a last axis of red, green and blue."""
    left: float = 0.0
    right: float = 1.0
    bottom: float = 0.0
    top: float = 1.0
    profile: bytes | None = None
    """The ICC profile of its colours."""


@dataclass
class Scene:
    x_range: Range
    y_range: Range
    x_title: str = ""
    y_title: str = ""
    curves: list[Curve] = field(default_factory=list)
    bands: list[Band] = field(default_factory=list)
    rules: list[Rule] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    callouts: list[Callout] = field(default_factory=list)
    rasters: list[Raster] = field(default_factory=list)
    x_ticks: dict[float, str] | None = None
    x_shown: Callable[[Floats], Floats] | None = None
    """What the pointer reads for an x, where the ticks show other values than the curves have."""
    y_ticks: dict[float, str] | None = None
    paper: tuple[float, float] | None = None
    """The sides of a square of ECG paper, in the axes' units."""
    zoomable: bool = False
    is_bare: bool = False
    """Drawn with no axes."""
    texts: dict[str, str] = field(default_factory=dict)
    """Live texts, by name, that only the drawing can tell."""

    def across(self, x: float) -> float:
        return (x - self.x_range[0]) / (self.x_range[1] - self.x_range[0])

    def up(self, y: float) -> float:
        return (y - self.y_range[0]) / (self.y_range[1] - self.y_range[0])

    def upright(self, x: float, top: float = 1.0, role: str = "muted") -> None:
        if 0 <= self.across(x) <= 1:
            self.rules.append(Rule(self.across(x), 0, self.across(x), min(top, 1.0), role))

    def level(self, y: float, role: str = "muted") -> None:
        if 0 <= self.up(y) <= 1:
            self.rules.append(Rule(0, self.up(y), 1, self.up(y), role))

    def clipped(self, y: Floats) -> Floats:
        """Far enough outside the plot to look the same, and near enough for any renderer."""
        low, high = self.y_range
        beyond = _FARTHEST_OUTSIDE * (high - low)
        return np.clip(y, low - beyond, high + beyond)


def padded(arrays: list[Floats], margin: float = 0.08) -> tuple[Range, Range]:
    """The range of some curves, and the same with room around it. Gaps and flat lines are fine."""
    known = np.concatenate([values[np.isfinite(values)] for values in arrays] or [np.empty(0)])
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
    room = margin * (high - low) if high - low > 1e-9 * abs(high) else max(1.0, 1e-3 * abs(high))
    return (low, high), (low - room, high + room)
