"""One recipe on every ECG lead of a recording, with memory for one lead at a time."""

import mmap
import tempfile
from collections.abc import Sequence
from functools import cache, cached_property, partial

import numpy as np

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.rates import HIGHEST_RATE, LOWEST_RATE, is_ecg_rate
from fractaldash.core.excerpts import pieces
from fractaldash.core.progress import Progress
from fractaldash.ecg import Cleaning, Lead, examine
from fractaldash.ecg.limbs import Formula, is_limb_lead
from fractaldash.pipeline.examination import Examination
from fractaldash.pipeline.recipe import Recipe, apply_presteps, part_of
from fractaldash.recordings import (
    Channel,
    ecg_leads,
    own_name,
    recorded_together,
)
from fractaldash.recordings.model import Deferred

ECG_RATES = f"{LOWEST_RATE} to {HIGHEST_RATE:,} Hz"

_PIECE = 2**20
_REBUILT_PIECE = 2**17  # samples


def treat_leads(
    channels: Sequence[Channel], recipe: Recipe, chosen: int = 0, fs: float | None = None
) -> list[Channel]:
    """Treat a recording's ECG leads as a set, as ``fractaldash filter --channel all`` does.

    The leads share their beats, and limb leads that agreed before still agree. Channels that are not ECG come
    back as they were.

    Parameters
    ----------
    channels : sequence of Channel
        A recording's channels.
    recipe : Recipe
        ``Recipe(clean=True)``, which also takes ``keep_baseline=True``, or one method with its parameters
        and pre-steps.
    chosen : int, optional
        The index of a channel. Where a file holds several recordings, this channel's is taken.
    fs : float, optional
        The true rate of the chosen channel, in Hz. The other channels' rates change in proportion.

    Returns
    -------
    list of Channel
        Each is computed when its `samples` are asked for.

    Examples
    --------
    >>> import numpy as np
    >>> from fractaldash.recordings import Channel
    >>> drifting = np.sin(np.arange(5000) / 80) ** 64 + np.arange(5000) / 1000
    >>> channels = [Channel("II", "mV", drifting, fs=250), Channel("Resp", None, drifting, fs=250)]
    >>> for channel in treat_leads(channels, Recipe(clean=True)):
    ...     print(f"{channel.name} spans {np.ptp(channel.samples):.0f}")
    II spans 1
    Resp spans 6
    """
    treatment = Treatment.of_recording(channels, recipe, chosen, fs)
    return [
        Channel(
            channel.name,
            channel.unit,
            Deferred(len(channel), partial(treatment.samples, i)),
            channel.fs,
            axis=channel.axis,
        )
        for i, channel in enumerate(treatment.channels)
    ]


class Treatment:
    """The channels that are written together. `leads` index those to treat, and `chosen` the main one."""

    def __init__(
        self, channels: Sequence[Channel], recipe: Recipe, leads: Sequence[int], chosen: int = 0
    ) -> None:
        if len(recipe.methods) > 1:
            raise ValueError("Each lead has room for one result, so choose one method.")
        if recipe.clean:
            # A channel that is too slow for an ECG must not keep the others from being cleaned.
            leads = [index for index in leads if _rate_if_of_an_ecg(channels[index])] or leads
        self.channels, self.recipe, self.leads, self.chosen = channels, recipe, leads, chosen
        self._maps: list[mmap.mmap] = []
        self._held: dict[int, Floats] = {}
        self._bases: dict[int, Floats] = {}

    @classmethod
    def of_recording(
        cls, channels: Sequence[Channel], recipe: Recipe, chosen: int, fs: float | None = None
    ) -> "Treatment":
        together, leads = recorded_together(channels, chosen), ecg_leads(channels, chosen)
        stated = channels[chosen].fs

        def at_true_rate(channel: Channel) -> Channel:
            rate = fs * (channel.fs / stated) if fs and channel.fs and stated else channel.fs or fs or stated
            samples = Deferred(len(channel), lambda: channel.samples)
            # A rate in hertz says that the axis was time after all.
            return Channel(channel.name, channel.unit, samples, rate, axis=None if fs else channel.axis)

        kept = [at_true_rate(channels[index]) for index in together]
        return cls(kept, recipe, [together.index(index) for index in leads], together.index(chosen))

    @property
    def main_lead(self) -> int:
        return self.chosen if self.chosen in self.leads or not self.leads else self.leads[0]

    def following(self, recipe: Recipe) -> "Treatment":
        return Treatment(self.channels, recipe, self.leads, self.chosen)

    def only(self, indices: Sequence[int]) -> list[Channel]:
        return [self.channels[index] for index in indices]

    def excerpt(self, start: float, stop: float) -> "Treatment":
        """The same for a stretch alone, in seconds, or in samples where there is no rate."""

        def cut(channel: Channel) -> Channel:
            first, last = (min(round(time * (channel.fs or 1)), len(channel)) for time in (start, stop))
            samples = Deferred(last - first, lambda: channel.samples[first:last].copy())
            return Channel(channel.name, channel.unit, samples, channel.fs)

        channels = [cut(channel) for channel in self.channels]
        return Treatment(channels, self.recipe, [i for i in self.leads if len(channels[i])], self.chosen)

    def samples(self, index: int, progress: Progress | None = None) -> Floats:
        """One channel, treated if it is a lead."""
        if index not in self.leads or self.recipe.does_nothing:
            return self.channels[index].samples
        progress = self._releasing(progress)
        if self.recipe.clean:
            return self.cleaning.clean(self.leads.index(index), progress=progress)
        if index in self._formulas:
            return self._from_formula(index, progress)
        if any(index in weights for weights in self._formulas.values()):
            return self._base(index, progress)
        return self._filtered(index, self.channels[index].samples, progress)

    def examine(
        self, progress: Progress | None = None, *, among: Sequence[int] | None = None, origin: float = 0.0
    ) -> Examination | None:
        """Each lead whose rate allows it, or those `among` these channels. None if there is no such lead.

        An excerpt passes the time at which it begins as `origin`.
        """
        found = {}
        leads = [index for index in self.leads if among is None or index in among]
        for place, index in enumerate(leads):
            if fs := _rate_if_of_an_ecg(self.channels[index]):
                samples = self._hold(index) if self.recipe.clean else self.channels[index].samples
                found[index] = examine(samples, fs, self._releasing(part_of(progress, place, len(leads))))
                del samples
        names = [own_name(channel.name) for channel in self.channels]
        return Examination(found, names, origin) if found else None

    @cached_property
    def cleaning(self) -> Cleaning:
        """Its indices count the `leads`."""
        for lead in self.only(self.leads):
            if lead.axis:
                raise ValueError(f"Clean up is for an ECG, and {lead.name} runs along {lead.axis.title}.")
            if not _rate_if_of_an_ecg(lead):
                rate = f"{lead.fs:g} Hz" if lead.fs else "unknown"
                raise ValueError(f"Clean up needs a rate from {ECG_RATES}; that of {lead.name} is {rate}.")
        return self._together(self.leads)

    def _together(self, indices: Sequence[int]) -> Cleaning:
        pairs = zip(indices, self.only(indices), strict=True)
        leads = [Lead(lead.name, lead.unit, self._hold(i), lead.fs or 0) for i, lead in pairs]
        return Cleaning(leads, keep_baseline=self.recipe.keep_baseline)

    @cached_property
    def _limbs(self) -> list[int]:
        """A linear filter keeps the limb leads in agreement by itself. Any other needs their formulas."""
        limbs = [
            index
            for index in self.leads
            if is_limb_lead(self.channels[index].name) and _rate_if_of_an_ecg(self.channels[index])
        ]
        return [] if self.recipe.is_linear or len(limbs) < 3 else limbs

    @cached_property
    def _limbs_together(self) -> Cleaning:
        """Its indices count the `_limbs`."""
        return self._together(self._limbs)

    @cached_property
    def _formulas(self) -> dict[int, Formula]:
        return {
            index: {self._limbs[base]: weight for base, weight in formula.items()}
            for place, index in enumerate(self._limbs)
            if (formula := self._limbs_together.formula(place))
        }

    def _from_formula(self, index: int, progress: Progress) -> Floats:
        """A limb lead from two treated ones, by the rule that Clean up follows too."""
        missing = [base for base in self._formulas[index] if base not in self._bases]
        stages = len(missing) + 1
        for stage, base in enumerate(missing):
            self._base(base, part_of(progress, stage, stages))

        @cache
        def alone() -> Floats:
            """Needed only where the lead strays from its formula."""
            return self._filtered(index, self._hold(index), part_of(progress, len(missing), stages))

        def treated(place: int, part: slice) -> Floats:
            lead = self._limbs[place]
            return (alone() if lead == index else self._bases[lead])[part]

        values = np.empty(len(self.channels[index]))
        for start, stop in pieces(0, values.size, _REBUILT_PIECE):
            self._release()
            values[start:stop] = self._limbs_together.rebuilt(
                self._limbs.index(index),
                start,
                stop,
                partial(treated, part=slice(start, stop)),
                is_levelled=self.recipe.wander,
            )
        progress(1)
        return values

    def _base(self, index: int, progress: Progress) -> Floats:
        if index not in self._bases:
            self._bases[index] = self._on_disk(self._filtered(index, self._hold(index), progress))
        return self._bases[index]

    def _filtered(self, index: int, samples: Floats, progress: Progress) -> Floats:
        recipe, fs = self.recipe, self.channels[index].fs or 1.0
        progress(0)
        prepared = apply_presteps(samples, fs, wander=recipe.wander, mains=recipe.mains)
        return next((recipe.output(key, prepared, fs, progress) for key in recipe.columns), prepared)

    def _hold(self, index: int) -> Floats:
        if index not in self._held:
            self._held[index] = self._on_disk(self.channels[index].samples)
        return self._held[index]

    def _on_disk(self, samples: Floats) -> Floats:
        """A long lead that is needed again waits in a memory map, unless it came in one."""
        if samples.size <= _PIECE:
            return samples
        owner: object = samples
        while isinstance(owner, np.ndarray):
            owner = owner.base
        if isinstance(owner, mmap.mmap) and not samples.flags.writeable:
            self._maps.append(owner)
            return samples
        with tempfile.TemporaryFile(prefix="fractaldash-") as file:
            file.write(np.ascontiguousarray(samples).data)
            file.flush()
            self._maps.append(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
        return np.frombuffer(self._maps[-1])

    def _release(self) -> None:
        """The pages of a map that have been read would otherwise count against the process."""
        if hasattr(mmap, "MADV_DONTNEED"):
            for mapped in self._maps:
                mapped.madvise(mmap.MADV_DONTNEED)

    def _releasing(self, progress: Progress | None) -> Progress:
        def report(share: float) -> None:
            self._release()
            if progress:
                progress(share)

        return report


def _rate_if_of_an_ecg(channel: Channel) -> float | None:
    return channel.fs if channel.fs and not channel.axis and is_ecg_rate(channel.fs) else None
