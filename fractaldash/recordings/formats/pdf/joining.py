"""Lay each lead's strips end to end, every one at its own time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress, pairwise

import numpy as np

from fractaldash.core.gaps import spans_of
from fractaldash.recordings.formats.pdf import sampling, seams
from fractaldash.recordings.formats.pdf.blocks import Block
from fractaldash.recordings.formats.pdf.page import Page
from fractaldash.recordings.formats.pdf.rows import steepness
from fractaldash.recordings.formats.pdf.scale import Scale
from fractaldash.recordings.model import Samples
from fractaldash.recordings.options import Limits

USUAL_SPEED = 25
USUAL_GAIN = 10

_STEP_IN_MILLIVOLTS = 0.15
_CLAMPED_SECONDS = 0.01


@dataclass(frozen=True, eq=False)
class JoinedLead:
    """Without a scale, `fs` and `samples` are what they would be at the usual speed and gain.

    `steps` and `clamps` are the times at which rows do not meet, and at which a beat is drawn flat.
    """

    key: str
    samples: Samples
    fs: float
    in_millivolts: bool
    native: bool
    steps: list[float]
    clamps: list[float]


def join(blocks: Sequence[Block], scales: Mapping[Page, Scale], limits: Limits) -> list[JoinedLead]:
    keys = list(dict.fromkeys(strip.key for block in blocks for row in block.rows for strip in row))
    limits.check_shape(len(keys), 0)
    return [_lead(key, blocks, scales, limits) for key in keys]


def _second(page: Page, scale: Scale) -> float:
    return scale.second or USUAL_SPEED * (scale.millimetre[0] if scale.millimetre else page.millimetre)


def _lead(key: str, blocks: Sequence[Block], scales: Mapping[Page, Scale], limits: Limits) -> JoinedLead:
    shown = {number: strip for number, block in enumerate(blocks) if (strip := block.strips.get(key))}
    strips = list(shown.values())
    page, scale = strips[0].page, scales[strips[0].page]
    second, lines = _second(page, scale), [line for strip in strips for line in strip.trace.lines]
    native = sampling.native_step(lines)
    step = native or sampling.resampling_step(lines, second)
    fs = sampling.usual_rate(second / step) or float(f"{second / step:.5g}")
    starts, total = _starts(blocks, scales, fs, second / step)
    limits.check_shape(len(blocks[0].strips), total)

    heights = [sampling.heights(strip.trace, step, native=bool(native)) for strip in strips]
    places = np.array(
        [starts[n] + round((s.trace.left - blocks[n].left_on(s.page)) / step) for n, s in shown.items()]
    )
    missing = places[1:] - places[:-1] - [len(piece) for piece in heights[:-1]]
    meeting = np.abs(missing) <= 2
    repeats = _repeats_by_length(heights, fs)
    zeros = seams.zero_levels(strips, heights, list(meeting), repeats)
    millivolts = [scales[strip.page].millivolt_of(strip) for strip in strips]
    usual = USUAL_GAIN * (scale.millimetre[1] if scale.millimetre else page.millimetre)
    units = [millivolt if millivolt and all(millivolts) else usual for millivolt in millivolts]
    pieces = [piece - zero for piece, zero in zip(heights, zeros, strict=True)]
    middle = np.nanmedian(np.concatenate(pieces))
    pieces = [piece - middle for piece in pieces]

    # Equal values alone can be chance.
    overlap = repeats is not False and _seams_agree(pieces, meeting, 0.3 if repeats else seams.SAME_HEIGHT)
    # Rounded coordinates must neither lose a sample at a seam nor make one up.
    slack = np.cumsum([0, *np.where(meeting, missing + overlap, 0)]).astype(int)
    places -= slack
    samples = np.full(max(total - slack[-1], places[-1] + len(pieces[-1])), np.nan)
    if len(samples) - places[-1] - len(pieces[-1]) <= 2:
        samples = samples[: places[-1] + len(pieces[-1])]
    clamps = []
    for place, piece, unit in zip(places, pieces, units, strict=True):
        samples[place : place + len(piece)] = (piece / unit)[: len(samples) - place]
        clamps += [(place + index) / fs for index in _clamps(piece / unit, fs)]
    steps = [
        place / fs
        for place, (before, after), meets in zip(places[1:], pairwise(pieces), meeting, strict=True)
        if meets
        and abs(after[0] - before[-1]) > 3 * steepness(before, after) + _STEP_IN_MILLIVOLTS * units[0]
    ]
    return JoinedLead(key, samples, fs, all(millivolts), bool(native), steps, clamps)


def _starts(
    blocks: Sequence[Block], scales: Mapping[Page, Scale], fs: float, drawn_rate: float
) -> tuple[list[int], int]:
    """The sample at each block's left end, and the number of samples in all."""
    step = _second(blocks[0].page, scales[blocks[0].page]) / drawn_rate
    starts = [0]
    for before, block in pairwise(blocks):
        advance = (before.right - before.left) / step + 1
        if block.time is not None and before.time is not None and block.time - before.time > 1:
            timed = (block.time - before.time) * fs + (block.left - before.left) / step
            advance = timed if timed - advance > 0.1 * fs else advance
        else:
            advance += (_blank_before(block, blocks) + _blank_after(before, blocks)) / step
        starts.append(starts[-1] + round(advance))
    last = blocks[-1]
    width = max(row[-1].trace.right - last.left_on(row[0].page) for row in last.rows)
    return starts, starts[-1] + round(width / step) + 1


def _blank_before(block: Block, blocks: Sequence[Block]) -> float:
    """Paper left blank at a row's start is missing time, unless a pulse stands there."""
    margin = min(other.left for other in blocks if other.page is block.page)
    pulse = block.page.pulse_of(block.rows[0][0].row)
    return 0.0 if block.left - margin < 2 or (pulse and pulse.left > margin - 2) else block.left - margin


def _blank_after(block: Block, blocks: Sequence[Block]) -> float:
    alike = [other for other in blocks if other.page is block.page]
    blank = max(other.right for other in alike) - block.right
    is_full = block.right - block.left > max(other.right - other.left for other in alike) - 2
    return 0.0 if blank < 2 or is_full else blank


def _repeats_by_length(heights: Sequence[Samples], fs: float) -> bool | None:
    """Whether each row ends with the next row's first sample, if a row's length in half seconds shows it."""
    count = max(map(len, heights[:-1]), default=0)
    for repeats in (False, True):
        if abs(((count - repeats) / fs + 0.25) % 0.5 - 0.25) * fs < 0.3:
            return repeats
    return None


def _seams_agree(pieces: Sequence[Samples], meeting: np.ndarray, tolerance: float) -> bool:
    pairs = compress(pairwise(pieces), meeting)
    return all(abs(after[0] - before[-1]) < tolerance for before, after in pairs)


def _clamps(samples: Samples, fs: float) -> list[int]:
    """Where a wave runs steeply into the strip's highest or lowest value, and stays there."""
    found, reach = [], max(2, round(_CLAMPED_SECONDS * fs))
    for upwards in (samples - np.nanmedian(samples), np.nanmedian(samples) - samples):
        top = np.nanmax(upwards)
        edges = spans_of(upwards > top - 1e-4)
        for start, stop in edges[np.diff(edges)[:, 0] > reach] if top > 0.4 else ():
            if top - np.nanmin(upwards[max(0, start - reach) : stop + reach]) > 0.05:
                found.append(int(start))
    return sorted(found)
