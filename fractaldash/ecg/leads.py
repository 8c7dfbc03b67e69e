"""The leads of one recording, cleaned one at a time but as a set: same beats, and limb leads that agree."""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fractaldash.core.arrays import Floats, as_samples
from fractaldash.core.ecg.clean import Cleaner, in_pieces
from fractaldash.core.ecg.motion import mismatch_share
from fractaldash.core.ecg.qrs import Indices
from fractaldash.core.ecg.rates import check_ecg_rate
from fractaldash.core.ecg.spans import cell_length, cell_ranges, mask_of, merged, overlaps, widened
from fractaldash.core.excerpts import as_record
from fractaldash.core.gaps import bridge, spans_of
from fractaldash.core.progress import Progress
from fractaldash.ecg.findings import Findings, unmarked_windows
from fractaldash.ecg.waves import WaveChanges, measure_changes
from fractaldash.recordings.leads import LIMB_WEIGHTS, recording_prefix, standard_lead
from fractaldash.recordings.units import millivolts_per_unit

_LIMBS = {"I": (1.0, 0.0), "II": (0.0, 1.0)} | LIMB_WEIGHTS
# Shares of the limb leads' usual range: how near a lead mostly is to its formula if it agrees, and how far it
# may stray before the difference is more than rounding.
_AGREEMENT, _ROUNDING = 0.01, 0.04
# Seconds.
_EXCERPT, _BEAT_BLOCK, _LONGEST_PAUSE, _MEASURED = 10.0, 30.0, 3.0, 20.0
_AROUND_STRAY = 1.0
_EXCERPTS = 3


class Lead(NamedTuple):
    """`samples` may be a memory map."""

    name: str
    unit: str | None
    samples: ArrayLike
    fs: float


class Cleaning:
    """Making one costs nothing. It keeps the beats and a few windows, so use one for all leads in view.

    A single lead comes out as from `clean_ecg`. Leads of one recording, rate and length share the beats of
    the most readable among them. A limb lead that agrees with two others is made from them once they are
    cleaned, since a filter that is not linear would break the agreement.
    """

    def __init__(self, leads: Sequence[Lead], *, keep_baseline: bool = False) -> None:
        for lead in leads:
            check_ecg_rate(lead.fs)
        self._leads = list(leads)
        sets: dict[tuple[str, float, int], list[int]] = {}
        for index, lead in enumerate(leads):
            sets.setdefault((recording_prefix(lead.name), lead.fs, as_record(lead.samples).size), []).append(
                index
            )
        self._places: dict[int, tuple[_Together, int]] = {}
        for indices in sets.values():
            together = _Together([leads[index] for index in indices], keep_baseline=keep_baseline)
            self._places |= {index: (together, place) for place, index in enumerate(indices)}

    def clean(
        self, index: int, start: int = 0, stop: int | None = None, progress: Progress | None = None
    ) -> Floats:
        """Samples [start:stop] of one lead, cleaned, at a cost that depends on the window alone."""
        together, place = self._places[index]
        return in_pieces(partial(together.piece, place), together.size, together.fs, start, stop, progress)

    def formula(self, index: int) -> dict[int, float]:
        """The weights of the two leads that a limb lead agrees with, by index. Other leads have none."""
        together, place = self._places[index]
        indices = {at: lead for lead, (group, at) in self._places.items() if group is together}
        return {indices[base]: weight for base, weight in together.formulas.get(place, {}).items()}

    def changes(self, index: int, findings: Findings) -> WaveChanges | None:
        """From a minute of the lead at most. `findings` are of the whole lead. None means too few beats."""
        together, place = self._places[index]
        cleaner, fs = together.cleaner(place), together.fs
        jumps = np.array(findings.jumps, dtype=np.intp)[:, None] + np.array([0, math.ceil(0.05 * fs)])
        spoilt = merged(findings.spans(), jumps)
        windows = unmarked_windows(spoilt, together.size, int(_MEASURED * fs), _EXCERPTS, 2 * cleaner.pace)
        return measure_changes(
            [cleaner.unspiked(start, stop) for start, stop in windows],
            [self.clean(index, start, stop) for start, stop in windows],
            [cleaner.beats(start, stop) - start for start, stop in windows],
            cleaner.pace,
            millivolts_per_unit(self._leads[index].unit),
        )


class _Together:
    """Leads that were sampled at the same moments."""

    def __init__(self, leads: Sequence[Lead], *, keep_baseline: bool) -> None:
        self._leads, self._keep_baseline = leads, keep_baseline
        self._records = [as_record(lead.samples) for lead in leads]
        self.fs, self.size = float(leads[0].fs), self._records[0].size
        self._cleaners: dict[int, Cleaner] = {}
        self._blocks: dict[int, Indices] = {}
        self._kept: dict[tuple[int, int, int], Floats] = {}

    def cleaner(self, place: int) -> Cleaner:
        if place not in self._cleaners:
            self._cleaners[place] = Cleaner(self._records[place], self.fs, keep_baseline=self._keep_baseline)
        return self._cleaners[place]

    def piece(self, place: int, start: int, stop: int) -> Floats:
        weights = self.formulas.get(place)
        if weights is None:
            return self._alone(place, start, stop)
        values = np.sum([weight * self._alone(base, start, stop) for base, weight in weights.items()], axis=0)
        # Where the lead strays from its formula, as when it alone is clipped, it is cleaned by itself.
        margin = math.ceil(_EXCERPT * self.fs)
        first = max(0, start - margin)
        rest, size = self._disagreement(place, weights, slice(first, stop + margin))
        strays = spans_of(np.abs(rest - np.median(bridge(rest))) > _ROUNDING * size) + first - start
        is_own = mask_of(widened(strays, _AROUND_STRAY * self.fs), values.size) | np.isnan(values)
        is_missing = np.isnan(as_samples(self._records[place][start:stop]))
        if (is_own & ~is_missing).any():
            values[is_own] = self._alone(place, start, stop)[is_own]
        values[is_missing] = np.nan
        return values

    def _alone(self, place: int, start: int, stop: int) -> Floats:
        values = self._kept.get((place, start, stop))
        if values is None:
            beats = partial(self._beats, place) if len(self._leads) > 1 else None
            values = self.cleaner(place).clean(start, stop, beats=beats)
            if any(place in weights for weights in self.formulas.values()):
                # The last window of each is kept, since four more leads may be made from it.
                others = {key: kept for key, kept in self._kept.items() if key[0] != place}
                self._kept = others | {(place, start, stop): values}
        return values

    def _beats(self, place: int, start: int, stop: int) -> Indices:
        """The guide's beats, and the lead's own wherever the guide has none, as when it is off."""
        length = int(_BEAT_BLOCK * self.fs)
        blocks = range(start // length, -(-stop // length))
        for block in blocks:
            if block not in self._blocks:
                self._blocks[block] = self.cleaner(self._guide).beats(block * length, (block + 1) * length)
        beats = np.concatenate([self._blocks[block] for block in blocks])
        beats = beats[(start <= beats) & (beats < stop)]
        bounds = np.concatenate([[start], beats, [stop]])
        pauses = np.column_stack([bounds[:-1], bounds[1:]])[np.diff(bounds) > _LONGEST_PAUSE * self.fs]
        if not pauses.size:
            return beats
        own = self.cleaner(place).beats(start, stop)
        inside = widened(pauses, -0.25 * self.fs)
        return np.union1d(beats, own[overlaps(inside, own, own + 1)])

    @cached_property
    def _excerpts(self) -> list[slice]:
        length = int(_EXCERPT * self.fs)
        count = min(_EXCERPTS, max(1, self.size // length))
        starts = (max(0, int((index + 0.5) * self.size / count) - length // 2) for index in range(count))
        return [slice(start, start + length) for start in starts]

    @cached_property
    def _guide(self) -> int:
        shares = [
            sum(mismatch_share(as_samples(record[part]), self.fs) for part in self._excerpts)
            for record in self._records
        ]
        return int(np.argmin(shares))

    @cached_property
    def formulas(self) -> dict[int, dict[int, float]]:
        """For each limb lead that agrees with the first two there are, its weights of those two."""
        names = [standard_lead(lead.name) or "" for lead in self._leads]
        # Some devices save each lead twice, as counts and calibrated.
        units = [millivolts_per_unit(lead.unit) for lead in self._leads]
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
            weights = dict(zip(bases, solution.tolist(), strict=True))
            if self._agrees(place, weights):
                formulas[place] = weights
        return formulas

    def _agrees(self, place: int, weights: dict[int, float]) -> bool:
        shares = []
        for part in self._excerpts:
            rest, size = self._disagreement(place, weights, part)
            rest = rest[~np.isnan(rest)]
            if rest.size and size:
                shares.append(np.quantile(np.abs(rest - np.median(rest)), 0.7) / size)
        return bool(shares) and bool(np.median(shares) < _AGREEMENT)

    def _disagreement(self, place: int, weights: dict[int, float], part: slice) -> tuple[Floats, float]:
        """The lead less its formula, and the usual range of the formula's terms."""
        terms = [weight * as_samples(self._records[base][part]) for base, weight in weights.items()]
        rest = as_samples(self._records[place][part]) - sum(terms)
        ranges = [np.median(cell_ranges(bridge(term), cell_length(self.fs))) for term in terms if term.size]
        return rest, float(sum(ranges))
