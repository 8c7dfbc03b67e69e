"""All channels of a recording, untouched, cleaned or filtered, a window at a time, for the ECG tab."""

import time
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.ladder import is_ecg_rate
from fractaldash.core.gaps import bridge
from fractaldash.core.spectral import Filterable
from fractaldash.ecg import Cleaning, Findings, Lead, Stretch, examine
from fractaldash.ecg.parts import join
from fractaldash.links.schema import PageState
from fractaldash.recordings.leads import (
    ecg_leads,
    own_name,
    recorded_together,
    recording_prefix,
    standard_lead,
)
from fractaldash.web.results.cache import BoundedCache
from fractaldash.web.results.envelope import Envelope, outline
from fractaldash.web.results.scheduling import in_turn
from fractaldash.web.state.sources import Library, Source

# A long record is examined in parts, so that a page needs only its own. Samples are counted over all leads.
_PART_SAMPLES, _SHORTEST_PART = 1_000_000, 120
_ahead = ThreadPoolExecutor(1, "cleaning-ahead")

Value = TypeVar("Value")


class Leads:
    """One entry in the cache for all of them, so that none evicts another.

    A `place` indexes `channels`, and `numbers[place]` is that channel's index in the upload. Only the places
    in `ecg` are ever cleaned or filtered.
    """

    def __init__(self, sources: list[Source], ecg: list[int], *, bridged: bool) -> None:
        self.numbers, self.ecg = [source.key[1] for source in sources], ecg
        self.samples = [bridge(source.load()) if bridged else source.load() for source in sources]
        self.channels = [
            Lead(_name(source), source.unit, samples, source.fs)
            for source, samples in zip(sources, self.samples, strict=True)
        ]
        self.duration = max(source.duration for source in sources)
        rates = [sources[place].fs for place in ecg]
        self.can_clean = sources[0].in_seconds and bool(rates) and all(map(is_ecg_rate, rates))
        self._parts = max(1, int(self.duration / max(_PART_SAMPLES / (sum(rates) or 1), _SHORTEST_PART)))
        self._findings: dict[tuple[int, int], Findings] = {}
        self._windows: BoundedCache[Hashable, Any] = BoundedCache(lambda value: getattr(value, "nbytes", 0))
        self._awaited: dict[int, int] = {}
        self._filterables: dict[tuple[int, str], Filterable] = {}

    @property
    def bytes_held(self) -> int:
        return sum(samples.nbytes for samples in self.samples if samples.flags.owndata)

    def remembered(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        return cast(Value, self._windows.get(key, compute))

    def outline(self, place: int) -> Envelope:
        return self.remembered(("outline", place), lambda: outline(self.samples[place]))

    def filterable(self, place: int, edges: str) -> Filterable:
        if (place, edges) not in self._filterables:
            self._filterables[place, edges] = Filterable(self.samples[place], self.channels[place].fs, edges)
        return self._filterables[place, edges]

    @cached_property
    def cleaning(self) -> Cleaning:
        """Its leads are those of `ecg`, in that order."""
        return Cleaning([self.channels[place] for place in self.ecg])

    def cleaned(self, place: int, start: int, stop: int) -> Floats:
        """A minute at a time, since a window needs long margins. The next minute is made meanwhile."""
        length = self._minute_length(place)
        minutes = range(start // length, -(-stop // length))
        values = [self._minute(place, m)[max(start - m * length, 0) : stop - m * length] for m in minutes]
        if minutes.stop * length < self.samples[place].size and self._awaited.get(place) != minutes.stop:
            self._awaited[place] = minutes.stop
            _ahead.submit(lambda: self._minute(place, self._awaited[place]))
        return np.concatenate(values)

    def _minute_length(self, place: int) -> int:
        return int(60 * self.channels[place].fs)

    def _minute(self, place: int, minute: int) -> Floats:
        length, index = self._minute_length(place), self.ecg.index(place)
        return self.remembered(
            (place, minute), lambda: self.cleaning.clean(index, minute * length, (minute + 1) * length)
        )

    def _examined(self, place: int, part: int) -> Findings:
        if (place, part) not in self._findings:
            samples = self.samples[place][self._origin(place, part) : self._origin(place, part + 1)]
            self._findings[place, part] = examine(samples, self.channels[place].fs)
        return self._findings[place, part]

    def _origin(self, place: int, part: int) -> int:
        return self.samples[place].size * part // self._parts

    def unreadable(self, place: int, start: int, stop: int) -> Iterator[Stretch]:
        """The stretches of one lead that reach into these samples, found as they are asked for."""
        for part in range(self._parts if self.can_clean and place in self.ecg else 0):
            origin = self._origin(place, part)
            if origin < stop and start < self._origin(place, part + 1):
                for first, last, cause in self._examined(place, part).unreadable:
                    if origin + first < stop and start < origin + last:
                        yield Stretch(origin + first, origin + last, cause)

    def findings(self, patience: float) -> tuple[dict[int, Findings], float]:
        """Of each ECG lead, as far as `patience` seconds of work reach, and that share of the record."""
        deadline, done = time.monotonic() + patience, 0
        while done < self._parts and (not done or time.monotonic() < deadline):
            for place in self.ecg:
                if (place, done) not in self._findings:
                    with in_turn():
                        self._examined(place, done)
            done += 1
        found = {place: join([self._findings[place, part] for part in range(done)]) for place in self.ecg}
        return found, done / self._parts


def _name(source: Source) -> str:
    if source.upload:
        name = own_name(source.upload.channels[source.key[1]].name)
        return lead if (lead := standard_lead(name) or "").lower() == name.lower() else name
    return "ECG" if source.is_recording else source.label


_cache: BoundedCache[tuple[Any, ...], Leads] = BoundedCache(lambda leads: leads.bytes_held)


def leads_for(state: PageState, library: Library) -> Leads:
    """The channels that were recorded with the chosen one. A corrected rate or unit holds for all leads."""
    source = library.source(state)
    if not (upload := source.upload):
        return _cache.get((*source.key, source.fs), lambda: Leads([source], [0], bridged=False))
    chosen = upload.channels[source.key[1]]
    stretch = source.fs / (chosen.fs or 1)

    def make() -> Leads:
        numbers, ecg = (
            recorded_together(upload.channels, source.key[1]),
            ecg_leads(upload.channels, source.key[1]),
        )
        sources = []
        for number in numbers:
            channel = upload.channels[number]
            rate = (channel.fs or chosen.fs or 1) * stretch if source.in_seconds else None
            unit = state.unit if channel.unit == chosen.unit and number in ecg else "file"
            sources.append(library.source(replace(state, channel=number, rate=rate, unit=unit)))
        return Leads(sources, [numbers.index(number) for number in ecg], bridged=state.gaps == "bridge")

    corrected = None if state.unit == "file" else (state.unit, chosen.unit)
    return _cache.get(
        (upload.id, recording_prefix(chosen.name), stretch, source.in_seconds, corrected, state.gaps), make
    )


def forget(upload_id: str) -> None:
    _cache.drop(lambda key: key[0] == upload_id)
