"""Which rows show the same seconds, which carry on in time, and which begin another recording."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from fractaldash.recordings.formats.pdf.labels import Strip
from fractaldash.recordings.formats.pdf.page import Page
from fractaldash.recordings.formats.pdf.rows import likeness, steepness
from fractaldash.recordings.formats.pdf.scale import Scale

_SHORT_BY = 0.05
_ONE_BEAT_SECONDS = 2.0
_LONGEST_PAUSE = 120.0


@dataclass(eq=False)
class Block:
    """Rows that show the same seconds."""

    rows: list[list[Strip]] = field(default_factory=list)

    @property
    def page(self) -> Page:
        return self.rows[0][0].page

    @property
    def strips(self) -> dict[str, Strip]:
        """Each lead's longest strip."""
        longest: dict[str, Strip] = {}
        for strip in sorted((strip for row in self.rows for strip in row), key=_width, reverse=True):
            longest.setdefault(strip.key, strip)
        return longest

    @property
    def left(self) -> float:
        return self.left_on(self.page)

    @property
    def right(self) -> float:
        return max(row[-1].trace.right for row in self.rows if row[0].page is self.page)

    @property
    def time(self) -> float | None:
        return next((row[0].time for row in self.rows if row[0].time is not None), None)

    def left_on(self, page: Page) -> float:
        return min(row[0].trace.left for row in self.rows if row[0].page is page)

    def loses_a_strip(self) -> bool:
        """Whether a lead is shown twice with different beats, of which `strips` has only one."""
        kept = self.strips
        others = [strip for row in self.rows for strip in row if strip is not kept[strip.key]]
        return any(likeness(strip.trace, kept[strip.key].trace) < 0.9 for strip in others)


def find_recordings(rows: Sequence[list[Strip]], scales: Mapping[Page, Scale]) -> list[list[Block]]:
    blocks: list[Block] = []
    for row in rows:
        is_rescaled = bool(blocks) and not _same_speed(scales[row[0].page], scales[blocks[-1].page])
        if not blocks or is_rescaled or _follows(row, blocks[-1]):
            blocks.append(Block())
        blocks[-1].rows.append(row)
    recordings = [[blocks[0]]]
    for block in blocks[1:]:
        if _begins_anew(block, recordings[-1], scales):
            recordings.append([])
        recordings[-1].append(block)
    # The first is the one that opens, which a page of averaged beats should not be.
    return sorted(recordings, key=lambda blocks: len(blocks) == 1 and _is_one_beat(blocks[0], scales))


def _is_one_beat(block: Block, scales: Mapping[Page, Scale]) -> bool:
    return max(map(_width, block.strips.values())) < _ONE_BEAT_SECONDS * (scales[block.page].second or 0)


def _same_speed(one: Scale, other: Scale) -> bool:
    return math.isclose(one.second or 0, other.second or 0, rel_tol=0.003)


def _width(strip: Strip) -> float:
    return strip.trace.right - strip.trace.left


def _follows(row: list[Strip], block: Block) -> bool:
    """Whether a row shows later seconds. If the first lead has a gap there, another lead must tell."""
    is_stacked = all(len(own) == 1 for own in block.rows) and block.time is not None
    return any(_repeats(row, own) for own in (block.rows if is_stacked else block.rows[:1]))


def _repeats(row: list[Strip], first: list[Strip]) -> bool:
    """Whether a row has the leads of a block's first row again, and is not a rhythm strip of one of them."""
    same = [strip.key for strip in row] == [strip.key for strip in first[: len(row)]]
    return same and (len(row) == len(first) or _width(row[0]) < 1.2 * _width(first[0]))


def _begins_anew(block: Block, recording: list[Block], scales: Mapping[Page, Scale]) -> bool:
    before = recording[-1]
    scale, earlier = scales[block.page], scales[before.page]
    if not _same_speed(scale, earlier) or (scale.millivolt is None) != (earlier.millivolt is None):
        return True
    if block.time is not None and before.time is not None and scale.second:
        pause = block.time - before.time + (block.left - before.right) / scale.second
        if block.page is not before.page or abs(block.time - before.time) > 1:
            return not -0.5 < pause < _LONGEST_PAUSE
    if any(len(row) > 1 for row in before.rows):
        return True
    if block.page is before.page:
        return False
    margin = max(other.right for other in (*recording, block))
    is_short = margin - before.right > _SHORT_BY * (margin - before.left)
    strips, ended = block.strips, before.strips
    jumps = [_jumps(ended[key], strips[key]) for key in strips.keys() & ended.keys()]
    return is_short or (len(jumps) > 2 and sum(jumps) > len(jumps) / 2)


def _jumps(before: Strip, after: Strip) -> bool:
    """Whether the trace leaps from one page's end to the same place on the next."""
    end, start = before.trace.whole.y, after.trace.whole.y
    in_place = abs(before.trace.level - after.trace.level) < 8
    return bool(in_place and abs(start[0] - end[-1]) > 2 * steepness(end, start) + 0.5)
