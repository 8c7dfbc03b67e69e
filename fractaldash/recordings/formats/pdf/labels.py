"""Name the leads from the text near them, and cut each row where its columns change."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fractaldash.recordings.formats.pdf.page import Page
from fractaldash.recordings.formats.pdf.rows import Trace
from fractaldash.recordings.formats.pdf.text import Phrase, lead_in, stated_gains, stated_speeds

# A key that begins so tells one trace from another, and is never shown: it may hold the PDF's own words.
UNNAMED = "?"
OTHER_LABEL = "??"

_LABEL_REACH = 80.0
_NARROWEST_COLUMN = 40.0


@dataclass(frozen=True, eq=False)
class Strip:
    """The part of a row that shows one lead. `time` is what the printed times give for x = 0 in its row."""

    key: str
    trace: Trace
    row: Trace
    page: Page
    time: float | None = None


def cut_strips(page: Page) -> list[list[Strip]]:
    """Each row's strips. One without a label has an empty key."""
    labels = _labels(page)
    cuts = [_cuts(row, found, page.left) for row, found in zip(page.rows, labels, strict=True)]
    shared = [cut for own in cuts for cut in own] if any(labels) else _column_edges(page.rows)
    times = _times(page)
    rows = []
    for row, found, own, time in zip(page.rows, labels, cuts, times, strict=True):
        # A column whose label was not understood must not be glued to its neighbour.
        extra = [x for x in row.breaks if _is_near(x, shared, 3) and not _is_near(x, own, _NARROWEST_COLUMN)]
        if not own and not any(map(row.leaps_at, extra)):
            extra = []  # A rhythm strip that is drawn in pieces.
        strips, edges = [], sorted([-np.inf, *own, *extra, np.inf])
        for left, right in pairwise(edges):
            if trace := row.between(left, right):
                named = found and left not in extra
                key = _key(found[int(np.searchsorted(own, left, "right"))]) if named else ""
                strips.append(Strip(key, trace, row, page, time))
        rows.append(strips)
    return [row for row in rows if row]


def _key(label: Phrase) -> str:
    return label.text and (lead_in(label.text) or OTHER_LABEL + label.text)


def _is_near(x: float, others: Sequence[float], reach: float) -> bool:
    return any(abs(x - other) < reach for other in others)


def _matched(page: Page, places: Sequence[tuple[float | None, float]]) -> tuple[list[int | None], float]:
    """The row of each (x, y), and the height above their rows that most of them share.

    The nearest row will not do, because labels can stand halfway to the row above.
    """
    heights = np.array([[y - row.level for row in page.rows] for _, y in places]).reshape(-1, len(page.rows))
    pitch, astray = page.pitch, np.zeros(heights.shape)
    for index, (x, _) in enumerate(places):
        if x is not None:
            outside = np.array([max(row.left - x, x - row.right) > _LABEL_REACH for row in page.rows])
            # A row can begin with a gap, far from its label.
            astray[index] = outside * (np.inf if outside.all() else 0.1 * pitch)
    heights[np.isinf(astray)] = np.inf
    offsets = np.unique(heights[np.abs(heights) < 0.9 * pitch].round())
    if not len(offsets):
        return [None] * len(places), 0.0

    def merit(offset: float) -> tuple[int, float]:
        fitting = np.abs(heights - offset) < 0.25 * pitch
        height = float(np.median(heights[fitting])) if fitting.any() else np.inf
        return int(fitting.any(axis=0).sum()), -abs(height - 0.1 * pitch)

    offset = max(offsets, key=merit)
    offset = float(np.median(heights[np.abs(heights - offset) < 0.25 * pitch]))
    misses = np.abs(heights - offset) + astray
    return [int(miss.argmin()) if miss.min() < 0.45 * pitch else None for miss in misses], offset


def _labels(page: Page) -> list[list[Phrase]]:
    """Each row's labels, from left to right."""
    leads = [phrase for phrase in page.text.phrases if lead_in(phrase.text)][:500]
    numbers, offset = _matched(page, [(phrase.left, phrase.y) for phrase in leads])
    labels: list[list[Phrase]] = []
    for number, row in enumerate(page.rows):
        own = [phrase for phrase, found in zip(leads, numbers, strict=True) if found == number]
        labels.append([])
        for phrase in sorted(own, key=lambda phrase: abs(phrase.y - row.level - offset)):
            beside = not labels[-1] or abs(phrase.y - labels[-1][0].y) < 0.25 * page.pitch
            if beside and not _is_near(phrase.left, [other.left for other in labels[-1]], _NARROWEST_COLUMN):
                labels[-1].append(phrase)
        labels[-1].sort(key=lambda phrase: phrase.left)
        # A row can have its name at both ends.
        labels[-1] = [p for k, p in enumerate(labels[-1]) if not k or _key(p) != _key(labels[-1][k - 1])]
        first = labels[-1][0] if labels[-1] else None
        if (
            first
            and first.left > row.left + _LABEL_REACH
            and _is_near(first.left, row.breaks, _NARROWEST_COLUMN)
        ):
            # The first column's label was not understood.
            start = min(row.breaks, key=lambda x: abs(x - first.left))
            labels[-1].insert(0, replace(first, text="", left=row.left + first.left - start))
    return _with_other_labels(page, labels)


def _with_other_labels(page: Page, labels: list[list[Phrase]]) -> list[list[Phrase]]:
    """Add labels that name no standard lead, such as Resp, where they line up with the rest."""
    known = [row[0] for row in labels if row]
    if all(labels) or len(page.rows) < 2 or (not known and len(page.text.captioned) == 1):
        return labels
    words = [
        phrase
        for phrase in page.text.phrases
        if phrase.text[:1].isalpha()
        and not (lead_in(phrase.text) or stated_speeds(phrase.text) or stated_gains(phrase.text))
        and abs(phrase.left - page.left) < _LABEL_REACH
    ][:200]
    for model in known[:1] or words:
        column = [w for w in words if abs(w.left - model.left) < 1 and abs(w.size / model.size - 1) < 0.1]
        numbers, _ = _matched(page, [(phrase.left, phrase.y) for phrase in column + known])
        found = dict(zip(numbers, column, strict=False))
        if known or found.keys() >= set(range(len(page.rows))):
            return [own or ([found[n]] if n in found else []) for n, own in enumerate(labels)]
    return labels


def _cuts(row: Trace, labels: list[Phrase], margin: float) -> list[float]:
    """Where one label's lead ends and the next begins: where the pen was lifted, if it was."""
    cuts, breaks = [], row.breaks
    if len(labels) < 2:
        return []
    step = row.whole.step
    left = margin if row.left - margin > 2 and labels[0].left < margin + _NARROWEST_COLUMN else row.left
    column = (row.right - left + step) / len(labels)
    is_even = np.allclose(np.diff([label.left for label in labels]), column, rtol=0.05)
    for number, (before, label) in enumerate(pairwise(labels), 1):
        even, labelled = left + number * column - step / 2, left + label.left - labels[0].left
        spacing = label.left - before.left
        near = [x for x in breaks if abs(x - labelled) < 0.45 * spacing]
        at_even = [x for x in near if abs(x - even) < 0.04 * column]
        at_label = [x for x in near if not is_even or abs(x - labelled) < 0.1 * spacing]
        expected = even if at_even or (is_even and not at_label) else labelled
        cuts.append(min(at_even or at_label or [expected], key=lambda x: abs(x - expected)))
    return sorted(cuts)


def _column_edges(rows: list[Trace]) -> list[float]:
    """Where the pen leaps in several rows without labels, at a half, a third or a quarter of the way."""
    left, right = min(row.left for row in rows), max(row.right for row in rows)
    parts = list(left + (right - left) * np.array([1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4]))
    breaks = [(row, x) for row in rows if len(row.breaks) <= 5 for x in row.breaks]
    leaps = [x for row, x in breaks if _is_near(x, parts, 0.03 * (right - left)) and row.leaps_at(x)]
    return [x for x in leaps if sum(abs(x - other) < 3 for _, other in breaks) > 2]


def _times(page: Page) -> list[float | None]:
    numbers, _ = _matched(page, [(None, ruler.y) for ruler in page.text.rulers])
    found = {number: ruler.time for number, ruler in zip(numbers, page.text.rulers, strict=True)}
    return [found.get(number) for number in range(len(page.rows))]
