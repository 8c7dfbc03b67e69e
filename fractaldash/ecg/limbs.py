"""The six limb leads are sums of any two of them. A filter that is not linear would break those sums.

So two are treated, and each other lead that agreed with them is rebuilt from them, by the one rule here.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy.ndimage import uniform_filter1d

from fractaldash.core.arrays import Floats, as_samples
from fractaldash.core.ecg.spans import cell_length, cell_ranges, mask_of, widened
from fractaldash.core.excerpts import Record
from fractaldash.core.gaps import bridge, spans_of
from fractaldash.recordings.leads import LIMB_WEIGHTS, standard_lead
from fractaldash.recordings.units import millivolts_per_unit

Formula = dict[int, float]
"""The weights of the two leads from which a third is made, by their places."""

_LIMBS = {"I": (1.0, 0.0), "II": (0.0, 1.0)} | LIMB_WEIGHTS
_AGREEMENT = 0.01  # of the leads' usual range: a lead that agrees is mostly so near to its formula
_ROUNDING = 0.04  # of that range: a larger difference is more than rounding
_EXCERPT = 10.0  # seconds
_EXCERPTS = 3
_AROUND_STRAY = 1.0  # seconds
_OFFSET_WINDOW = 1.0  # seconds


def is_limb_lead(name: str) -> bool:
    return standard_lead(name) in _LIMBS


def spread_excerpts(size: int, fs: float) -> list[slice]:
    """A few stretches that stand for a whole record."""
    length = int(_EXCERPT * fs)
    count = min(_EXCERPTS, max(1, size // length))
    starts = (max(0, int((index + 0.5) * size / count) - length // 2) for index in range(count))
    return [slice(start, start + length) for start in starts]


class LimbLeads:
    """Of leads that were sampled at the same moments. A `place` indexes the names, units and records."""

    def __init__(
        self, names: Sequence[str], units: Sequence[str | None], records: Sequence[Record], fs: float
    ) -> None:
        self._names, self._units, self._records, self._fs = names, units, records, fs

    @cached_property
    def formulas(self) -> dict[int, Formula]:
        """For each limb lead that agrees with the first two there are."""
        names = [standard_lead(name) or "" for name in self._names]
        # Some devices save each lead twice, as counts and calibrated.
        units = [millivolts_per_unit(unit) for unit in self._units]
        limbs = sorted(
            (place for place, name in enumerate(names) if name in _LIMBS),
            key=lambda place: (not units[place], list(_LIMBS).index(names[place])),
        )
        second = next((place for place in limbs if names[place] != names[limbs[0]]), None)
        if second is None:
            return {}
        bases = [limbs[0], second]
        axes = {place: np.divide(_LIMBS[names[place]], units[place] or 1) for place in limbs}
        formulas = {}
        for place in set(limbs) - set(bases):
            solution = np.linalg.solve(np.transpose([axes[base] for base in bases]), axes[place])
            formula = dict(zip(bases, solution.tolist(), strict=True))
            if self._agrees(place, formula):
                formulas[place] = formula
        return formulas

    def rebuilt(
        self, place: int, start: int, stop: int, treated: Callable[[int], Floats], *, is_levelled: bool
    ) -> Floats:
        """Samples [start:stop] of a lead with a formula. `treated` gives those of any lead, treated alone.

        Where the lead strays from its formula, as when it alone is clipped, or where one of the other two has
        a gap, it is treated alone. It keeps its offset from the formula, unless the treatment levels it.
        """
        formula = self.formulas[place]
        values = np.sum([weight * treated(base) for base, weight in formula.items()], axis=0)
        margin = math.ceil(_EXCERPT * self._fs)
        first = max(0, start - margin)
        rest, size = self._disagreement(place, formula, slice(first, stop + margin))
        is_stray = np.abs(rest - np.median(bridge(rest))) > _ROUNDING * size
        if not is_levelled:
            offset = uniform_filter1d(
                bridge(np.where(is_stray, np.nan, rest)), round(_OFFSET_WINDOW * self._fs)
            )
            values += offset[start - first : stop - first]
        strays = widened(spans_of(is_stray) + first - start, _AROUND_STRAY * self._fs)
        is_own = mask_of(strays, values.size) | np.isnan(values)
        is_missing = np.isnan(as_samples(self._records[place][start:stop]))
        if (is_own & ~is_missing).any():
            values[is_own] = treated(place)[is_own]
        values[is_missing] = np.nan
        return values

    def _agrees(self, place: int, formula: Formula) -> bool:
        shares = []
        for part in spread_excerpts(self._records[place].size, self._fs):
            rest, size = self._disagreement(place, formula, part)
            rest = rest[~np.isnan(rest)]
            if rest.size and size:
                shares.append(np.quantile(np.abs(rest - np.median(rest)), 0.7) / size)
        return bool(shares) and bool(np.median(shares) < _AGREEMENT)

    def _disagreement(self, place: int, formula: Formula, part: slice) -> tuple[Floats, float]:
        """The lead less its formula, and the usual range of the formula's terms."""
        terms = [weight * as_samples(self._records[base][part]) for base, weight in formula.items()]
        rest = as_samples(self._records[place][part]) - sum(terms)
        ranges = [np.median(cell_ranges(bridge(term), cell_length(self._fs))) for term in terms if term.size]
        return rest, float(sum(ranges))
