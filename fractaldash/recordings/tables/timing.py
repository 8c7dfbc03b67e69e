"""From a column of time stamps to an even grid.

Stamps are rounded, repeated, late or garbled far more often than samples are uneven. So rows keep their
order, the rate is the mean over the stretches between gaps, and only a lasting jump forward is a gap.
"""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from fractaldash.recordings.model import Samples
from fractaldash.recordings.tables.bursts import find_bursts

Indices = NDArray[np.intp]

_BLOCK = 2**17
_SAMPLED = 50_000
_CLOCK_TURNS = (3600.0, 43200.0, 86400.0)


@dataclass
class EvenGrid:
    """`period` is in the stamps' unit. After each row in `gap_rows`, `gap_lengths` samples are missing."""

    period: float
    uncertainty: float
    length: int
    gap_rows: Indices = field(default_factory=lambda: np.zeros(0, np.intp))
    gap_lengths: Indices = field(default_factory=lambda: np.zeros(0, np.intp))
    uneven_times: Samples | None = None
    notes: list[str] = field(default_factory=list)

    def rate(self, seconds_per_unit: float) -> float:
        """The roundest rate that the stamps cannot tell from the measured one."""
        fs = 1 / (self.period * seconds_per_unit)
        rounded = (round(fs, decimals) for decimals in range(9))
        return next((r for r in rounded if abs(r / fs - 1) <= min(max(self.uncertainty, 1e-9), 2e-3)), fs)

    def place(self, values: Samples) -> Samples:
        """One column's values on the grid."""
        if self.uneven_times is not None:
            placed = np.empty(self.length)
            for start in range(0, self.length, _BLOCK):
                grid = self.uneven_times[0] + self.period * np.arange(start, min(start + _BLOCK, self.length))
                first, last = np.searchsorted(self.uneven_times, grid[[0, -1]])
                nearby = slice(max(0, first - 1), last + 1)
                placed[start : start + _BLOCK] = np.interp(grid, self.uneven_times[nearby], values[nearby])
            starts = (self.uneven_times[self.gap_rows] - self.uneven_times[0]) / self.period
            stops = (self.uneven_times[self.gap_rows + 1] - self.uneven_times[0]) / self.period
            for start, stop in zip(starts, stops, strict=True):
                placed[round(start) + 1 : round(stop)] = np.nan
            return placed
        if not len(self.gap_rows):
            return values
        runs = np.zeros(2 * len(self.gap_rows) + 1, np.intp)
        runs[::2], runs[1::2] = np.diff([-1, *self.gap_rows, len(values) - 1]), self.gap_lengths
        placed = np.full(self.length, np.nan)
        placed[np.repeat(np.arange(len(runs)) % 2 == 0, runs)] = values
        return placed


def typical_step(times: Samples) -> float:
    """The step from row to row, measured over spans long enough to cross repeated stamps."""
    for span in (64, 1024, 16384):
        span = max(1, min(span, len(times) // 3))
        stride = max(1, len(times) // _SAMPLED)
        steps = (times[span::stride] - times[:-span:stride]) / span
        steps = steps[np.isfinite(steps)]
        if len(steps) and np.mean(steps == 0) < 0.01:
            break
    return float(np.median(steps)) if len(steps) else 0.0


def repeat_rare_stamps(times: Samples) -> None:
    """Where only one row of each packet has a stamp, give it to the rows below, as other loggers do."""
    if np.count_nonzero(np.isnan(times)) < len(times) // 2:
        return
    stamped = np.flatnonzero(~np.isnan(times))
    if len(stamped) > 1 and np.median(np.diff(stamped)) > 1:
        times[stamped[0] :] = np.repeat(times[stamped], np.diff(stamped, append=len(times)))
        times[: stamped[0]] = times[stamped[0]]


def unwrap_clock(times: Samples) -> None:
    """Carry a clock without a date over the hour, noon or midnight at which it starts again."""
    rows = np.flatnonzero(times[1:] < times[:-1])
    for row in rows[times[rows] - times[rows + 1] > 3000][:1000]:
        fall = times[row] - times[row + 1]
        times[row + 1 :] += next((turn for turn in _CLOCK_TURNS if 0.98 * turn < fall <= turn), 0.0)


def find_grid(times: Samples, signals: list[Samples]) -> EvenGrid | None:
    """The even grid behind `times`, which is repaired in place; None if the stamps do not advance."""
    rough = typical_step(times)
    if not 0 < rough < np.inf:
        return None
    notes = _repair(times, rough)
    tick = _tick(times)
    period = (times[-1] - times[0]) / (len(times) - 1)
    if period > 0 and (error := _farthest_from_line(times, period)) <= max(
        1.001 * min(tick, period), period / 10
    ):
        return EvenGrid(period, error / (times[-1] - times[0]), len(times), notes=notes)

    bursts = find_bursts(times, tick, signals)
    if bursts and bursts.has_gaps and (grid := _grid_of_bursts(times, bursts.step)):
        grid.notes[:0] = notes
        return grid

    # Rows that arrive together share a stamp. The first of each batch is an anchor, and stands for them all.
    advances = _steps_beyond(times, 2 * bursts.step if bursts and not bursts.has_gaps else rough / 4)
    anchors = None if advances.all() else np.flatnonzero(np.concatenate([[True], advances]))
    del advances
    # The recording may have started in the middle of the first batch.
    if anchors is not None and len(anchors) > 3 and anchors[1] > 1:
        anchors = anchors[1:]
    stamps = times if anchors is None else times[anchors]
    if len(stamps) < 3:
        return EvenGrid(
            rough, 0.0, len(times), notes=[*notes, "Its time stamps are too coarse for an exact rate."]
        )
    grid = _grid_between_jumps(_Anchors(stamps, anchors), tick, len(times))
    if grid is not None:
        grid.notes[:0] = notes
    return grid


def _grid_of_bursts(times: Samples, step: float) -> EvenGrid | None:
    rows = np.flatnonzero(_steps_beyond(times, 1.7 * step))
    pauses = times[rows + 1] - times[rows]
    if pauses.min() < 0 or pauses.max() > 10**6 * step:
        return None
    period = float((times[-1] - times[0] - pauses.sum()) / (len(times) - 1 - len(rows)))
    if not period > 0:
        return None
    lengths = np.maximum(np.rint(pauses / period) - 1, 1).astype(np.intp)
    note = f"The samples come in bursts, with {len(rows):,} pauses that are kept as gaps."
    return EvenGrid(period, 1e-4, len(times) + int(lengths.sum()), rows, lengths, notes=[note])


@dataclass
class _Anchors:
    """The stamps that carry news, and their rows; `rows` is None where that is every row."""

    stamps: Samples
    rows: Indices | None

    def row(self, anchor: Indices) -> Indices:
        return anchor if self.rows is None else self.rows[anchor]

    def excess(self, first: Indices, last: Indices, period: float) -> Samples:
        """How much more time passes between two anchors than their rows account for."""
        first, last = np.clip(first, 0, len(self.stamps) - 1), np.clip(last, 0, len(self.stamps) - 1)
        return self.stamps[last] - self.stamps[first] - period * (self.row(last) - self.row(first))

    def span(self) -> int:
        return int(np.ptp(self.row(np.array([0, len(self.stamps) - 1]))))

    def period_without(self, jumps: Indices) -> float:
        rows = self.span() - np.sum(self.row(jumps + 1) - self.row(jumps))
        time = self.stamps[-1] - self.stamps[0] - np.sum(self.stamps[jumps + 1] - self.stamps[jumps])
        return float(time / max(rows, 1))

    def jumps(self, period: float, tolerance: float) -> Indices:
        last = len(self.stamps) - 1
        blocks = (np.arange(start, min(start + _BLOCK, last)) for start in range(0, last, _BLOCK))
        return np.concatenate([b[np.abs(self.excess(b, b + 1, period)) > tolerance] for b in blocks])

    def sort_jumps(self, jumps: Indices, period: float, tolerance: float) -> tuple[Indices, Indices, Indices]:
        """The gaps, the restarts of the clock, and all the jumps that are too large to count in the rate."""
        sizes = self.excess(jumps, jumps + 1, period)
        # A late stamp jumps too, but the stamps around it make up for it.
        lasting = np.ones(len(jumps), bool)
        backlog = np.minimum(np.abs(sizes) / period, 2000).astype(np.intp)
        for distance in (*(np.full_like(backlog, 2**power) for power in range(6)), backlog):
            lasting &= self.excess(jumps, jumps + 1 + distance, period) / sizes > 0.5
            lasting &= self.excess(jumps - distance, jumps + 1, period) / sizes > 0.5
        far = np.abs(sizes) > max(200 * period, 4 * tolerance)
        fall = self.stamps[jumps] - self.stamps[jumps + 1]
        is_restart = far & (fall > np.clip(0.75 * (self.stamps[jumps] - self.stamps[0]), 0, 5000 * period))
        # Stamps that fall back by some amount also run ahead by about as much.
        wobble = -sizes[~is_restart & (~far | (fall > 0))].min(initial=0)
        return jumps[lasting & (sizes > 2 * wobble)], jumps[is_restart], jumps[far]


def _grid_between_jumps(anchors: _Anchors, tick: float, count: int) -> EvenGrid | None:
    stamps = anchors.stamps
    some = np.unique(np.linspace(0, len(stamps) - 2, _SAMPLED).astype(np.intp))
    period = float(np.median((stamps[some + 1] - stamps[some]) / (anchors.row(some + 1) - anchors.row(some))))
    if not period > 0:
        return None
    jitter = float(np.quantile(np.abs(anchors.excess(some, some + 1, period)), 0.9))
    # Rounding alone can make a step one tick longer. A loop that runs freely varies more, and pauses.
    is_jittery = jitter > 1.001 * tick + period / 20
    tolerance = max(4 * period, 4 * jitter) if is_jittery else max(0.6 * period, 1.01 * tick)
    if len(stamps) < 0.75 * count:
        # Batches vary in size, so only the loss of most of one can be told.
        tolerance = max(tolerance, 1.5 * period, 0.6 * float(np.median(stamps[some + 1] - stamps[some])))
    jumps = anchors.jumps(period, tolerance)
    if not (period := anchors.period_without(jumps)) > 0:
        return None
    gaps, restarts, leaps = anchors.sort_jumps(jumps, period, tolerance)
    if not (period := anchors.period_without(np.union1d(gaps, leaps))) > 0:
        return None

    parts = len(gaps) + len(restarts) + 1
    grid = EvenGrid(period, max(jitter, tick) * parts**0.5 / (count * period), count)
    lengths = np.maximum(np.rint(anchors.excess(gaps, gaps + 1, period) / period), 1)
    if (absurd := lengths > max(10 * count, 10**6)).any():
        lengths[absurd] = max(1, count // 100)
        grid.notes.append("The clock jumps ahead by far more than the record lasts; that gap is shortened.")
    grid.gap_rows, grid.gap_lengths = anchors.row(gaps + 1) - 1, lengths.astype(np.intp)
    grid.length += int(grid.gap_lengths.sum())
    if len(gaps) and len(jumps) == len(gaps) and not (is_jittery or absurd.any()):
        # Counting the lost samples in removes the bias of rounded stamps at the edges of gaps.
        grid.period = float((stamps[-1] - stamps[0]) / (anchors.span() + grid.length - count))
    if len(gaps):
        places = "one place" if len(gaps) == 1 else f"{len(gaps):,} places"
        grid.notes.append(f"The time stamps skip ahead in {places}; the missing samples are kept as gaps.")
    if len(restarts):
        grid.notes.append("The clock starts again part of the way through; the parts are joined in order.")

    # Stamps that always advance, yet unevenly, tell when each sample was taken.
    drift = np.quantile(np.abs(anchors.excess(some, some + 64, period)), 0.9) / (64 * period)
    is_uneven = is_jittery or (drift > 0.2 and not len(gaps))
    if is_uneven and anchors.rows is None and not absurd.any() and np.all(stamps[1:] > stamps[:-1]):
        grid.uneven_times, grid.length = stamps, round((stamps[-1] - stamps[0]) / period) + 1
        grid.notes.append("The time stamps are uneven, so the samples were interpolated to their mean rate.")
    elif is_uneven or len(jumps) >= parts or parts == 1:
        grid.notes.append("The time stamps are uneven; the rows are kept in order, at their mean rate.")
    return grid


def _steps_beyond(times: Samples, size: float) -> NDArray[np.bool_]:
    """Which steps are larger than `size`, either way. Blocks spare a second array as long as the record."""
    blocks = (times[start : start + _BLOCK + 1] for start in range(0, len(times), _BLOCK))
    return np.concatenate([np.abs(np.diff(block)) > size for block in blocks])


def _repair(times: Samples, step: float) -> list[str]:
    """Replace stamps that are missing, or that leap away and soon back, as garbled lines do."""
    leaps = np.flatnonzero(_steps_beyond(times, 200 * step))[:_SAMPLED]
    for away, back in pairwise(leaps):
        leap, net = times[away + 1] - times[away], times[back + 1] - times[away]
        if back - away <= 16 and abs(net) < abs(leap) / 5:
            times[away + 1 : back + 1] = np.nan
    # A log that starts or stops in the middle of a line has lost digits there.
    for end, neighbour in ((0, 1), (-1, -2)):
        if abs(times[end] - times[neighbour]) > 200 * step:
            times[end] = np.nan
    known = np.isfinite(times)
    unknown = np.flatnonzero(~known)
    if not len(unknown) or not known.any():
        return []
    edges = np.unique(np.clip(np.concatenate([unknown - 1, unknown + 1]), 0, len(times) - 1))
    edges = edges[known[edges]]
    beyond = unknown - np.clip(unknown, np.argmax(known), len(times) - 1 - np.argmax(known[::-1]))
    times[unknown] = np.interp(unknown, edges, times[edges]) + beyond * step
    return [f"Missing or garbled time stamps were filled in from their neighbours ({len(unknown):,})."]


def _tick(times: Samples) -> float:
    """The power of ten to which the stamps are rounded at the end, where fewest decimals are left."""
    steps = np.abs(np.diff(times[-2000:]))
    steps = steps[steps > 0]
    noise = 4 * float(np.spacing(abs(times[-1])))
    for exponent in range(9, -10, -1) if len(steps) else ():
        tick = 10.0**exponent
        on_tick = np.abs(steps - tick * np.maximum(1, np.rint(steps / tick))) <= noise + tick * 1e-6
        if on_tick.mean() > 0.9:
            return tick
    return noise


def _farthest_from_line(times: Samples, period: float) -> float:
    farthest = 0.0
    for start in range(0, len(times), _BLOCK):
        block = times[start : start + _BLOCK] - times[0]
        farthest = max(farthest, float(np.abs(block - period * np.arange(start, start + len(block))).max()))
    return farthest
