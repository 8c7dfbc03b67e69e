"""From stroked points to the lines that run forwards in time, the calibration pulses, and the level rules."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from fractaldash.recordings.formats.pdf.drawing import Drawing
from fractaldash.recordings.model import Samples

TOUCHING = 0.02

_LONGEST_USUAL_STEP = 5.0
_PULSE_HEIGHTS = (4.0, 130.0)
_PULSE_WIDTHS = (2.0, 60.0)
_MOST_PULSES_IN_A_LINE = 4
_SHORTEST_RULE = 100.0


@dataclass(frozen=True, eq=False)
class Line:
    """Points whose x never falls. `order` is its place in the drawing, and `reversed` its direction there."""

    x: Samples
    y: Samples
    pen: int
    order: int
    reversed: bool = False

    @property
    def width(self) -> float:
        return float(self.x[-1] - self.x[0])

    @cached_property
    def level(self) -> float:
        """The median height over time, which thinned points alone would not give."""
        return float(np.median(np.interp(np.linspace(self.x[0], self.x[-1], 400), self.x, self.y)))

    @cached_property
    def step(self) -> float:
        steps = np.diff(self.x)
        return float(np.median(steps[steps > 0])) if self.width else 0.0

    def part(self, start: int, stop: int | None = None) -> "Line":
        return Line(self.x[start:stop], self.y[start:stop], self.pen, self.order, self.reversed)


@dataclass(frozen=True)
class Pulse:
    left: float
    width: float
    foot: float
    height: float


def find_lines(drawing: Drawing) -> tuple[list[Line], list[Pulse]]:
    """The finely drawn lines, and the pulses, which may have been part of them."""
    lines, pulses = [], []
    for indices in _chains(drawing):
        points = drawing.points[indices]
        if abs(points[0] - points[-1]) < TOUCHING and len(points) < 200:
            continue  # A frame or a symbol.
        steps = np.diff(points.real)
        if min(np.count_nonzero(steps > TOUCHING), np.count_nonzero(steps < -TOUCHING)) > 3 + len(steps) / 20:
            continue  # It goes to and fro, as a trace does when seen from its side.
        # What is clipped at the side belongs to another row. What is clipped above or below is a tall beat.
        points = points[~drawing.hidden[indices, 0]]
        for run, backwards in _runs(points):
            x = np.maximum.accumulate(run.real)
            parts, own = _without_pulses(
                Line(x, run.imag, int(drawing.pens[indices[0]]), indices[0], backwards)
            )
            lines += [part for part in parts if _may_be_trace(part)]
            pulses += own
    return lines, pulses


def find_rules(drawing: Drawing) -> Samples:
    """The pen and the height of each long level line. They repeat from row to row, and so show the pitch."""
    steps = np.diff(drawing.points)
    level = ~drawing.lifted[1:] & (np.abs(steps.real) > _SHORTEST_RULE) & (np.abs(steps.imag) < TOUCHING)
    return np.unique(np.column_stack([drawing.pens[1:][level], drawing.points[1:][level].imag]), axis=0)


def _chains(drawing: Drawing) -> Iterator[NDArray[np.intp]]:
    """The points of each line, across the subpaths that begin where another ended."""
    bounds = [*np.flatnonzero(drawing.lifted).tolist(), len(drawing.points)]
    keys, pens = np.round(drawing.points / TOUCHING).tolist(), drawing.pens.tolist()
    touches = np.abs(np.diff(drawing.points, prepend=np.inf)) < TOUCHING
    chains: list[list[int]] = []
    ends: dict[tuple[int, complex], list[int]] = {}
    chain: list[int] = []
    for start, stop in pairwise(bounds):
        if stop - start < 2:
            continue
        pen = pens[start]
        if chain and chain[-1] == start - 1 and touches[start] and pens[start - 1] == pen:
            ends.pop((pen, keys[start - 1]), None)
            chain += range(start + 1, stop)
        elif chain := ends.pop((pen, keys[start]), []):
            chain += range(start + 1, stop)
        elif stop - start == 2 and chains and _follows_backwards(chains[-1], start, keys, pens):
            chain = chains[-1]
            ends.pop((pen, keys[chain[-1]]), None)
            if keys[chain[-1]] != keys[start + 1]:
                chain.reverse()
            chain.append(start)
        else:
            chains.append(chain := list(range(start, stop)))
        ends[pen, keys[chain[-1]]] = chain
    return (np.array(chain) for chain in chains if len(chain) > 2)


def _follows_backwards(chain: list[int], start: int, keys: list[complex], pens: list[int]) -> bool:
    """Whether a segment is drawn from its new point back to the chain."""
    ends = (chain[0], chain[-1]) if len(chain) == 2 else (chain[-1],)
    return pens[chain[0]] == pens[start] and any(keys[end] == keys[start + 1] for end in ends)


def _runs(points: NDArray[np.complex128]) -> Iterator[tuple[NDArray[np.complex128], bool]]:
    """Cut a line wherever it turns back, as when the pen returns for the next row."""
    steps = np.diff(points.real)
    backwards = bool(np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0))
    points = points[::-1] if backwards else points
    for start, stop in pairwise([0, *np.flatnonzero(np.diff(points.real) < -TOUCHING) + 1, len(points)]):
        if stop - start > 2:
            yield points[start:stop], backwards


def _may_be_trace(line: Line) -> bool:
    if len(line.x) < 3 or not 0 < line.step < _LONGEST_USUAL_STEP:
        return False
    if line.width > _PULSE_WIDTHS[1] or np.ptp(line.y) < 2 * _PULSE_HEIGHTS[0]:
        return True
    # A pulse of another shape, such as the stepped one for two gains.
    is_level = np.diff(line.y) == 0
    return np.diff(line.x)[is_level].sum() < 0.8 * line.width or len(np.unique(line.y[1:][is_level])) > 3


def _without_pulses(line: Line) -> tuple[list[Line], list[Pulse]]:
    """A pulse is a steep rise, an exactly level top, and a steep fall to where it began."""
    if np.ptp(line.y) < _PULSE_HEIGHTS[0] or line.width < _PULSE_WIDTHS[0]:
        return [line], []
    dx, dy = np.diff(line.x), np.diff(line.y)
    slopes = np.where(np.abs(dy) < TOUCHING, 0, np.sign(dy))
    moving = np.flatnonzero((dx > 0) | (slopes != 0))
    changes = moving[np.diff(slopes[moving], prepend=np.inf) != 0]
    kinds, corners = slopes[changes], np.append(changes, len(dx))
    found = []
    for k in np.flatnonzero((kinds[:-2] == 1) & (kinds[1:-1] == 0) & (kinds[2:] == -1)):
        x, y = line.x[corners[k : k + 4]], line.y[corners[k : k + 4]]
        height, width = y[1] - y[0], (x[2] + x[3] - x[0] - x[1]) / 2
        if (
            _PULSE_HEIGHTS[0] < height < _PULSE_HEIGHTS[1]
            and _PULSE_WIDTHS[0] < width < _PULSE_WIDTHS[1]
            and abs(y[3] - y[0]) < 0.01 * height
            and max(x[1] - x[0], x[3] - x[2]) < 0.15 * min(width, height)
        ):
            first = k - 1 if k and not kinds[k - 1] else k
            last = k + 4 if k + 3 < len(kinds) and not kinds[k + 3] else k + 3
            foot = max(x[0] - line.x[corners[first]], line.x[corners[last]] - x[3])
            if foot > 1 or k in (0, len(kinds) - 3):  # A clamped beat has no level foot.
                found.append((corners[first], corners[last], Pulse(x[0], width, y[0], height)))
    if not found or len(found) > _MOST_PULSES_IN_A_LINE:
        return [line], []
    starts, stops = [0, *(last + 1 for _, last, _ in found)], [*(first for first, _, _ in found), None]
    return list(map(line.part, starts, stops)), [pulse for _, _, pulse in found]
