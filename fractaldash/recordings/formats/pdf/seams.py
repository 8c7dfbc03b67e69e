"""Where zero lies in each of a lead's rows.

Making the rows' ends meet would add a step wherever a seam falls in a QRS complex. So the rows are taken to
be one pitch apart. The seams together estimate it, and the page's own repeating lines make it exact.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fractaldash.recordings.formats.pdf.labels import Strip
from fractaldash.recordings.formats.pdf.page import Page
from fractaldash.recordings.formats.pdf.rows import steepness
from fractaldash.recordings.model import Samples

SAME_HEIGHT = 0.012

_WANDER = 4.0
_NOISE = 0.1
_MOST_RULES = 800

Estimate = tuple[float, float]  # A value, and its likely error.


def zero_levels(
    strips: Sequence[Strip], heights: Sequence[Samples], meeting: Sequence[bool], repeats: bool | None
) -> Samples:
    """The y of one voltage in each strip.

    `meeting` tells for each seam whether no time is missing at it, and `repeats` whether the seams' samples
    are drawn twice, where that is known.
    """
    pulses = [strip.page.pulse_of(strip.row) for strip in strips]
    if all(pulses):
        return np.array([pulse.foot for pulse in pulses if pulse])
    drops = [_drops(*pair, meets, repeats) for pair, meets in zip(pairwise(heights), meeting, strict=True)]
    within = [k for k, (one, other) in enumerate(pairwise(strips)) if one.page is other.page]
    shifts = np.zeros(len(drops))
    if within:
        rough = np.array([drops[k][0][0] for k in within])
        counts = np.maximum(1, np.round(rough / max(1.0, np.quantile(rough, 0.5, method="lower"))))
        estimates = [(v / n, error / n) for k, n in zip(within, counts, strict=True) for v, error in drops[k]]
        page = strips[within[0]].page
        shifts[within] = counts * _exact(estimates, page, page)
    zeros, top = [0.0], 0
    for k, (one, other) in enumerate(pairwise(strips)):
        if one.page is not other.page:
            # From the top row of one page to that of the next, which is mostly in the same place.
            below = zeros[top] - zeros[k]
            estimates = [(value + below, error) for value, error in drops[k]]
            value, error = _combined(estimates)
            shifts[k] = (0 if abs(value) < 3 * error + 1 else _exact(estimates, one.page, other.page)) - below
            top = k + 1
        zeros.append(zeros[k] - shifts[k])
    return np.array(zeros)


def _drops(before: Samples, after: Samples, meets: bool, repeats: bool | None) -> list[Estimate]:
    """How much lower the next row lies: by the rows' medians, and by their ends."""
    by_level = (float(np.nanmedian(before) - np.nanmedian(after)), _WANDER)
    if not meets:
        return [by_level]
    drop, error = before[-1] - after[0], 0.0 if repeats else steepness(before, after)
    slopes = np.concatenate([np.diff(before[-3:]), np.diff(after[:3])])
    if repeats is False and len(slopes) == 4 and np.isfinite(slopes).all():
        # The step across the seam is like the steps on both sides of it.
        drop, error = drop + slopes[1:3].mean(), np.ptp(slopes) / 2
    return [by_level, (drop, error + _NOISE)]


def _combined(estimates: list[Estimate]) -> Estimate:
    values, errors = np.array(estimates).T
    # The weighted median sets aside a seam at which the recording really jumps.
    order = np.argsort(values)
    middle = order[np.searchsorted(np.cumsum(1 / errors[order]), np.sum(1 / errors) / 2)]
    weights = (np.abs(values - values[middle]) < 4 * (errors + errors[middle])) / errors**2
    return float(weights @ values / weights.sum()), float(max(weights.sum() ** -0.5, errors[middle] / 2))


def _exact(estimates: list[Estimate], page: Page, following: Page) -> float:
    """The drop near the estimates that lays most of the lines of `page` on those of `following`."""
    ends = [value for value, error in estimates if error != _WANDER]
    if len(ends) > 1 and np.ptp(ends) < SAME_HEIGHT:
        return float(np.mean(ends))  # Each seam's sample is drawn twice.
    value, error = _combined(estimates)
    reach = 2.5 * error
    one, other = page.rules[:_MOST_RULES], following.rules[:_MOST_RULES]
    drops = np.subtract.outer(one[:, 1], other[:, 1])[np.equal.outer(one[:, 0], other[:, 0])]
    drops = np.sort(drops[np.abs(drops - value) < reach])
    if len(drops):
        votes = np.searchsorted(drops, drops + 0.03) - np.searchsorted(drops, drops - 0.03)
        best = drops[votes >= 0.97 * votes.max()]
        return float(best[np.abs(best - value).argmin()])
    for square in (5 * page.grid.height, page.grid.height) if page.grid else ():
        if abs(round(value / square) * square - value) < reach:
            return round(value / square) * square
    return value
