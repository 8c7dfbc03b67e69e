"""Tell which lead a strip without a label shows: from a caption, an earlier row, or the traces themselves."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fractaldash.recordings.formats.pdf.labels import UNNAMED, Strip
from fractaldash.recordings.formats.pdf.rows import Trace, likeness

_USUAL_ORDER = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]


def name_the_rest(rows: list[list[Strip]], before: Sequence[list[Strip]]) -> tuple[list[list[Strip]], bool]:
    """A page's rows with a key for every strip, and whether leads were named by their order alone.

    `before` is the previous page, whose leads this one may carry on.
    """
    strips = [strip for row in rows for strip in row]
    earlier = [strip.key for row in before for strip in row]
    keys, by_order = [strip.key for strip in strips], {}
    labelled = [key for key in keys if key]
    if len(labelled) == len(keys):
        return rows, False
    if not labelled and _carries_on(strips, earlier):
        keys = earlier
    elif len(set(labelled)) < 2 and len(strips) == len(rows) and not _are_simultaneous(strips):
        captioned = strips[0].page.text.captioned
        options = set(labelled) or (captioned if len(captioned) == 1 else set(earlier))
        keys = [min(options) if len(options) == 1 else UNNAMED] * len(strips)
    elif len(strips) == len(rows) and _run_on(strips, len(labelled)):
        keys = labelled * (len(strips) // len(labelled))
    else:
        by_order = {} if labelled else _in_usual_order(rows, earlier)
        named = {strip: strip.key for strip in strips if strip.key} | by_order
        keys = [named.get(s) or _twin(s, named) or f"{UNNAMED}{id(s)}" for s in strips]
    remaining = iter(keys)
    return [[replace(strip, key=next(remaining)) for strip in row] for row in rows], bool(by_order)


def _carries_on(strips: list[Strip], earlier: list[str]) -> bool:
    """Whether a page has the rows of the one before. The chest leads can follow the limb leads so, too."""
    is_limbs = earlier[:3] == _USUAL_ORDER[:3]
    same_shape = len(earlier) == len(strips) and len(set(earlier)) > 1
    return same_shape and (not is_limbs or _cancel(strips[:3], (1, -1, 1)))


def _are_simultaneous(strips: list[Strip]) -> bool:
    """Whether rows are several leads, whose beats line up, and not one lead that runs on."""
    text, traces = strips[0].page.text, [strip.trace for strip in strips]
    if len(traces) < 2 or len({round(ruler.time) for ruler in text.rulers}) > 1:
        return False
    if np.ptp([(trace.left, trace.right) for trace in traces], axis=0).max() > 10:
        return False
    pairs = list(pairwise(traces))
    # A pacemaker's beats can line up from row to row too, but then they keep their shape.
    if len(traces) < 6 and (len(text.captioned) == 1 or all(_are_alike(*pair, 0.9, 0.15) for pair in pairs)):
        return False
    return bool(np.median([likeness(*pair, of_beats=True) for pair in pairs]) > 0.6)


def _run_on(strips: list[Strip], count: int) -> bool:
    """Whether only the first `count` rows have labels, and the others carry the same leads on in time."""
    if count < 2 or len(strips) % count or not all(strip.key for strip in strips[:count]):
        return False
    return likeness(strips[count - 1].trace, strips[count].trace, of_beats=True) < 0.6


def _in_usual_order(rows: list[list[Strip]], earlier: list[str]) -> dict[Strip, str]:
    """Names down the columns, if I + III = II and aVR + aVL + aVF = 0, or after a page where they were."""
    full = [row for row in rows if len(row) == len(rows[0])]
    strips = [strip for column in zip(*full, strict=True) for strip in column]
    if earlier == _USUAL_ORDER[:6] and len(strips) == 6:
        return dict(zip(strips, _USUAL_ORDER[6:], strict=True))
    if len(strips) >= 6 and _cancel(strips[:3], (1, -1, 1)) and _cancel(strips[3:6], (1, 1, 1)):
        return dict(zip(strips, _USUAL_ORDER[: 12 if len(strips) >= 12 else 6], strict=False))
    return {}


def _cancel(strips: list[Strip], signs: tuple[int, int, int]) -> bool:
    x = np.linspace(
        max(strip.trace.left for strip in strips), min(strip.trace.right for strip in strips), 2000
    )
    curves = np.array([strip.trace.at(x) for strip in strips])
    return bool(np.dot(signs, curves).std() < 0.15 * curves.std(axis=1).max())


def _are_alike(one: Trace, other: Trace, correlation: float, tolerance: float) -> bool:
    x = np.linspace(max(one.left, other.left), min(one.right, other.right), 1000)
    return likeness(one, other) > correlation and abs(one.at(x).std() / other.at(x).std() - 1) < tolerance


def _twin(strip: Strip, named: dict[Strip, str]) -> str | None:
    """A rhythm strip without a label repeats its lead's column, sample for sample."""
    best = max(named, key=lambda other: likeness(strip.trace, other.trace), default=None)
    return named[best] if best and _are_alike(strip.trace, best.trace, 0.99, 0.05) else None
