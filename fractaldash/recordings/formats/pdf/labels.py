"""Name the leads from the text near them, and cut each row where its columns change."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fractaldash.recordings.formats.pdf.page import Page
from fractaldash.recordings.formats.pdf.rows import Trace, likeness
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


def name_strips(page: Page, before: Sequence[list[Strip]]) -> list[list[Strip]]:
    """Each row's strips. `before` is the result for the previous page, whose names this one may carry on."""
    labels = _labels(page)
    cuts = [_cuts(row, found) for row, found in zip(page.rows, labels, strict=True)]
    together = not any(labels) and _are_simultaneous(page)
    shared = _column_edges(page.rows) if together else [cut for own in cuts for cut in own]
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
    return _named_without_labels([row for row in rows if row], before, together=together)


def _key(label: Phrase) -> str:
    return label.text and (lead_in(label.text) or OTHER_LABEL + label.text)


def _is_near(x: float, others: Sequence[float], reach: float) -> bool:
    return any(abs(x - other) < reach for other in others)


def _matched(page: Page, places: Sequence[tuple[float | None, float]]) -> tuple[list[int | None], float]:
    """The row of each (x, y), and the height above their rows that most of them share.

    The nearest row will not do, because labels can stand halfway to the row above.
    """
    heights = np.array([[y - row.level for row in page.rows] for _, y in places]).reshape(-1, len(page.rows))
    for index, (x, _) in enumerate(places):
        if x is not None:
            heights[index, [not r.left - _LABEL_REACH < x < r.right + _LABEL_REACH for r in page.rows]] = (
                np.inf
            )
    pitch = page.pitch
    offsets = np.unique(heights[np.abs(heights) < 0.9 * pitch].round())
    if not len(offsets):
        return [None] * len(places), 0.0

    def merit(offset: float) -> tuple[int, float]:
        fitting = np.abs(heights - offset) < 0.25 * pitch
        height = float(np.median(heights[fitting])) if fitting.any() else np.inf
        return int(fitting.any(axis=0).sum()), -abs(height - 0.1 * pitch)

    offset = max(offsets, key=merit)
    offset = float(np.median(heights[np.abs(heights - offset) < 0.25 * pitch]))
    misses = np.abs(heights - offset)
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
        and abs(phrase.left - page.rows[0].left) < _LABEL_REACH
    ][:200]
    for model in known[:1] or words:
        column = [w for w in words if abs(w.left - model.left) < 1 and abs(w.size / model.size - 1) < 0.1]
        numbers, _ = _matched(page, [(phrase.left, phrase.y) for phrase in column + known])
        found = dict(zip(numbers, column, strict=False))
        if known or found.keys() >= set(range(len(page.rows))):
            return [own or ([found[n]] if n in found else []) for n, own in enumerate(labels)]
    return labels


def _cuts(row: Trace, labels: list[Phrase]) -> list[float]:
    """Where one label's lead ends and the next begins: where the pen was lifted, if it was."""
    cuts, breaks = [], row.breaks
    if len(labels) < 2:
        return []
    step = row.whole.step
    column = (row.right - row.left + step) / len(labels)
    is_even = np.allclose(np.diff([label.left for label in labels]), column, rtol=0.05)
    for number, (before, label) in enumerate(pairwise(labels), 1):
        even, labelled = row.left + number * column - step / 2, row.left + label.left - labels[0].left
        spacing = label.left - before.left
        near = [x for x in breaks if abs(x - labelled) < 0.45 * spacing]
        at_even = [x for x in near if abs(x - even) < 0.04 * column]
        at_label = [x for x in near if not is_even or abs(x - labelled) < 0.1 * spacing]
        expected = even if at_even or (is_even and not at_label) else labelled
        cuts.append(min(at_even or at_label or [expected], key=lambda x: abs(x - expected)))
    return sorted(cuts)


def _are_simultaneous(page: Page) -> bool:
    """Whether unlabelled rows are several leads, whose beats line up, and not one lead that runs on."""
    times = {round(ruler.time) for ruler in page.text.rulers}
    if len(page.rows) < 2 or len(times) > 1:
        return False
    pairs = list(pairwise(page.rows))
    # A simulator's beats line up too, but its rows have the same shape.
    is_repeated = all(likeness(*pair) > 0.995 for pair in pairs)
    enough = 0.8 if len(page.text.captioned) == 1 else 0.6
    return not is_repeated and bool(np.median([likeness(*pair, of_beats=True) for pair in pairs]) > enough)


def _column_edges(rows: list[Trace]) -> list[float]:
    """Where the pen leaps in rows without labels."""
    leaps = [[x for x in row.breaks if row.leaps_at(x)] for row in rows]
    return [x for own in leaps if len(own) <= 5 for x in own]


def _times(page: Page) -> list[float | None]:
    numbers, _ = _matched(page, [(None, ruler.y) for ruler in page.text.rulers])
    found = {number: ruler.time for number, ruler in zip(numbers, page.text.rulers, strict=True)}
    return [found.get(number) for number in range(len(page.rows))]


def _named_without_labels(
    rows: list[list[Strip]], before: Sequence[list[Strip]], *, together: bool
) -> list[list[Strip]]:
    strips = [strip for row in rows for strip in row]
    named = [strip for strip in strips if strip.key]
    earlier = [strip.key for row in before for strip in row]
    if not named and len(earlier) == len(strips) and len(set(earlier)) > 1:
        keys = earlier
    elif not named and not together:
        captioned = {*strips[0].page.text.captioned} if strips else set()
        options = captioned if len(captioned) == 1 else set(earlier)
        keys = [options.pop() if len(options) == 1 else UNNAMED] * len(strips)
    elif _run_on(rows):
        keys = [named[index % len(named)].key for index in range(len(strips))]
    else:
        keys = [strip.key or _twin(strip, named) or f"{UNNAMED}{n}" for n, strip in enumerate(strips)]
    remaining = iter(keys)
    return [[replace(strip, key=next(remaining)) for strip in row] for row in rows]


def _run_on(rows: list[list[Strip]]) -> bool:
    """Whether only the first rows have labels, and the others carry the same leads on in time."""
    count = sum(bool(row[0].key) for row in rows)
    if not 0 < count < len(rows) or len(rows) % count or any(len(row) > 1 for row in rows):
        return False
    first, following = rows[count - 1][0].trace, rows[count][0].trace
    is_other_lead = likeness(first, following, of_beats=True) > 0.8 and likeness(first, following) < 0.995
    return all(row[0].key for row in rows[:count]) and not is_other_lead


def _twin(strip: Strip, named: list[Strip]) -> str | None:
    """A rhythm strip without a label repeats its lead's column, sample for sample."""
    best = max(named, key=lambda other: likeness(strip.trace, other.trace), default=None)
    if best is None or likeness(strip.trace, best.trace) < 0.99:
        return None
    x = np.linspace(max(strip.trace.left, best.trace.left), min(strip.trace.right, best.trace.right), 1000)
    return best.key if abs(strip.trace.at(x).std() / best.trace.at(x).std() - 1) < 0.05 else None
