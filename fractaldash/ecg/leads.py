"""The leads of one recording, cleaned one at a time but as a set: same beats, and limb leads that agree."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fractaldash.core.arrays import Floats, as_samples
from fractaldash.core.ecg.clean import Cleaner, in_pieces
from fractaldash.core.ecg.motion import mismatch_share
from fractaldash.core.ecg.qrs import Indices
from fractaldash.core.ecg.rates import check_ecg_rate
from fractaldash.core.ecg.spans import merged, overlaps, widened
from fractaldash.core.excerpts import as_record
from fractaldash.core.progress import Progress
from fractaldash.ecg.findings import Findings, unmarked_windows
from fractaldash.ecg.limbs import Formula, LimbLeads, spread_excerpts
from fractaldash.ecg.waves import WaveChanges, measure_changes
from fractaldash.recordings.leads import recording_prefix
from fractaldash.recordings.units import millivolts_per_unit

_BEAT_BLOCK = 30.0  # seconds, for which the guide's beats are found at once
_LONGEST_PAUSE = 3.0  # seconds without a beat of the guide's, beyond which a lead looks for its own
_BESIDE_BEAT = 0.25  # seconds
_JUMP = 0.05  # seconds
_MEASURED_WINDOW = 20.0  # seconds
_MEASURED_WINDOWS = 3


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

    def formula(self, index: int) -> Formula:
        """The weights of the two leads that a limb lead agrees with, by index. Other leads have none."""
        together, place = self._places[index]
        indices = {at: lead for lead, (group, at) in self._places.items() if group is together}
        return {indices[base]: weight for base, weight in together.limbs.formulas.get(place, {}).items()}

    def rebuilt(
        self, index: int, start: int, stop: int, treated: Callable[[int], Floats], *, is_levelled: bool
    ) -> Floats:
        """`LimbLeads.rebuilt` for a treatment other than cleaning. `treated` takes the index of a lead."""
        together, place = self._places[index]
        indices = {at: lead for lead, (group, at) in self._places.items() if group is together}
        return together.limbs.rebuilt(
            place, start, stop, lambda at: treated(indices[at]), is_levelled=is_levelled
        )

    def changes(self, index: int, findings: Findings) -> WaveChanges | None:
        """From a minute of the lead at most. `findings` are of the whole lead. None means too few beats."""
        if findings.mostly_lacks_beats:
            return None
        together, place = self._places[index]
        cleaner, fs, beats = together.cleaner(place), together.fs, findings.beats
        jumps = np.array(findings.jumps, dtype=np.intp)[:, None] + np.array([0, math.ceil(_JUMP * fs)])
        spoilt = merged(findings.spans(), jumps)
        windows = unmarked_windows(
            spoilt, together.size, int(_MEASURED_WINDOW * fs), _MEASURED_WINDOWS, 2 * cleaner.pace
        )
        return measure_changes(
            [cleaner.unspiked(start, stop) for start, stop in windows],
            [self.clean(index, start, stop) for start, stop in windows],
            [beats[(start <= beats) & (beats < stop)] - start for start, stop in windows],
            cleaner.pace,
            millivolts_per_unit(self._leads[index].unit),
        )


class _Together:
    """Leads that were sampled at the same moments."""

    def __init__(self, leads: Sequence[Lead], *, keep_baseline: bool) -> None:
        self._leads, self._keep_baseline = leads, keep_baseline
        self._records = [as_record(lead.samples) for lead in leads]
        self.fs, self.size = float(leads[0].fs), self._records[0].size
        names, units = [lead.name for lead in leads], [lead.unit for lead in leads]
        self.limbs = LimbLeads(names, units, self._records, self.fs)
        self._cleaners: dict[int, Cleaner] = {}
        self._blocks: dict[int, Indices] = {}
        self._kept: dict[tuple[int, int, int], Floats] = {}

    def cleaner(self, place: int) -> Cleaner:
        if place not in self._cleaners:
            self._cleaners[place] = Cleaner(self._records[place], self.fs, keep_baseline=self._keep_baseline)
        return self._cleaners[place]

    def piece(self, place: int, start: int, stop: int) -> Floats:
        if place not in self.limbs.formulas:
            return self._alone(place, start, stop)
        alone = partial(self._alone, start=start, stop=stop)
        return self.limbs.rebuilt(place, start, stop, alone, is_levelled=not self._keep_baseline)

    def _alone(self, place: int, start: int, stop: int) -> Floats:
        values = self._kept.get((place, start, stop))
        if values is None:
            beats = partial(self._beats, place) if len(self._leads) > 1 else None
            values = self.cleaner(place).clean(start, stop, beats=beats)
            if any(place in weights for weights in self.limbs.formulas.values()):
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
        inside = widened(pauses, -_BESIDE_BEAT * self.fs)
        return np.union1d(beats, own[overlaps(inside, own, own + 1)])

    @cached_property
    def _guide(self) -> int:
        shares = [
            sum(
                mismatch_share(as_samples(record[part]), self.fs)
                for part in spread_excerpts(self.size, self.fs)
            )
            for record in self._records
        ]
        return int(np.argmin(shares))
