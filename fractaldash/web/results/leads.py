"""All channels of a recording, untouched, cleaned or filtered, a window at a time, for the ECG tab."""

import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, TypeVar, cast

import numpy as np

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.rates import is_ecg_rate
from fractaldash.core.spectral import Filterable
from fractaldash.ecg import Cleaning, Findings, Lead, examine, join
from fractaldash.links.schema import PageState
from fractaldash.pipeline.examination import Examination
from fractaldash.recordings.leads import (
    ecg_leads,
    own_name,
    recorded_together,
    recording_prefix,
    standard_lead,
)
from fractaldash.web.results.bridging import shared_bridge
from fractaldash.web.results.cache import BoundedCache
from fractaldash.web.results.envelope import Envelope, outline
from fractaldash.web.results.scheduling import in_turn
from fractaldash.web.state.sources import Library, Source

# A long record is examined in parts, so that a page needs only its own. Samples are counted over all leads.
_PART_SAMPLES = 1_000_000
_SHORTEST_PART = 120  # seconds
_PART_MARGIN = 1.0  # seconds examined beyond a part, since a beat that is cut in two is found in neither
_SEAM_REACH = 5.0  # seconds; a stretch without beats may be too short to mark on either side of a seam
_ahead = ThreadPoolExecutor(1, "cleaning-ahead")

Value = TypeVar("Value")


class Leads:
    """One entry in the cache for all of them, so that none evicts another.

    A `place` indexes `channels`, and `numbers[place]` is that channel's index in the upload. Only the places
    in `ecg` are ever filtered. Those of them whose rate suits an ECG are `examined`, and can be cleaned.
    """

    def __init__(self, sources: list[Source], ecg: list[int], *, bridged: bool) -> None:
        self.numbers, self.ecg = [source.key[1] for source in sources], ecg
        self._keys = [source.key for source in sources]
        self.samples = [source.load() for source in sources]
        if bridged:
            self.samples = list(map(shared_bridge, self._keys, self.samples))
        self.channels = [
            Lead(_name(source), source.unit, samples, source.fs)
            for source, samples in zip(sources, self.samples, strict=True)
        ]
        self.duration = max(source.duration for source in sources)
        self.examined = [p for p in ecg if sources[p].in_seconds and is_ecg_rate(sources[p].fs)]
        total_rate = sum(sources[place].fs for place in self.examined)
        self._parts = max(1, int(self.duration / max(_PART_SAMPLES / (total_rate or 1), _SHORTEST_PART)))
        self._cleanings: dict[bool, Cleaning] = {}
        self._findings: dict[tuple[int, int], Findings] = {}
        self._windows: BoundedCache[Hashable, Any] = BoundedCache()
        self._awaited: dict[int, tuple[int, bool]] = {}
        self._filterables: dict[tuple[int, str], Filterable] = {}

    def remembered(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        return cast(Value, self._windows.get(key, compute))

    def outline(self, place: int) -> Envelope:
        return self.remembered(("outline", place), lambda: outline(self.samples[place]))

    def filterable(self, place: int, edges: str) -> Filterable:
        if (place, edges) not in self._filterables:
            samples, fs = self.samples[place], self.channels[place].fs
            bridged = shared_bridge(self._keys[place], samples)
            self._filterables[place, edges] = Filterable(samples, fs, edges, bridged=bridged)
        return self._filterables[place, edges]

    def cleaning(self, *, keep_baseline: bool) -> Cleaning:
        """Its leads are the `examined` ones, in that order."""
        if keep_baseline not in self._cleanings:
            leads = [self.channels[place] for place in self.examined]
            self._cleanings[keep_baseline] = Cleaning(leads, keep_baseline=keep_baseline)
        return self._cleanings[keep_baseline]

    def cleaned(self, place: int, start: int, stop: int, *, keep_baseline: bool) -> Floats:
        """A minute at a time, since a window needs long margins. The next minute is made meanwhile."""
        length = self._minute_length(place)
        minutes = range(start // length, -(-stop // length))
        values = [
            self._minute(place, minute, keep_baseline)[
                max(start - minute * length, 0) : stop - minute * length
            ]
            for minute in minutes
        ]
        following = (minutes.stop, keep_baseline)
        if minutes.stop * length < self.samples[place].size and self._awaited.get(place) != following:
            self._awaited[place] = following
            _ahead.submit(lambda: self._minute(place, *self._awaited[place]))
        return np.concatenate(values)

    def _minute_length(self, place: int) -> int:
        return int(60 * self.channels[place].fs)

    def _minute(self, place: int, minute: int, keep_baseline: bool) -> Floats:
        length, index = self._minute_length(place), self.examined.index(place)
        cleaning = self.cleaning(keep_baseline=keep_baseline)
        return self.remembered(
            (place, minute, keep_baseline),
            lambda: cleaning.clean(index, minute * length, (minute + 1) * length),
        )

    def _part_start(self, part: int) -> float:
        return self.duration * part / self._parts

    def _part_at(self, moment: float) -> int:
        return min(max(int(moment / self.duration * self._parts), 0), self._parts - 1)

    def _examine(self, place: int, part: int) -> Findings | None:
        """Every lead is cut at the same moments. One that ends early has nothing in the later parts."""
        samples, fs = self.samples[place], self.channels[place].fs
        start, stop = (min(round(self._part_start(edge) * fs), samples.size) for edge in (part, part + 1))
        if (place, part) not in self._findings and start < stop:
            margin = round(_PART_MARGIN * fs)
            first = max(start - margin, 0)
            found = examine(samples[first : stop + margin], fs)
            self._findings[place, part] = _trimmed(found, start - first, stop - first)
        return self._findings.get((place, part))

    def _examination(self, parts: range, places: Sequence[int]) -> Examination:
        findings = {}
        for place in places:
            found = [each for part in parts if (each := self._examine(place, part))]
            if found:
                findings[place] = join(found) if len(found) > 1 else found[0]
        return Examination(findings, [lead.name for lead in self.channels], self._part_start(parts.start))

    def around(self, start: float, stop: float, places: Sequence[int]) -> Examination:
        """The findings of those of these leads that are examined, over at least these seconds."""
        parts = range(self._part_at(start - _SEAM_REACH), self._part_at(stop + _SEAM_REACH) + 1)
        examined = tuple(place for place in self.examined if place in places)
        return self.remembered(("examination", parts, examined), lambda: self._examination(parts, examined))

    def marks_from(self, moment: float, places: Sequence[int]) -> Iterator[tuple[int, float, float]]:
        """The place, start and stop of each mark that ends after `moment`, by their starts.

        The record is examined only as far as they are asked for.
        """
        first = self._part_at(moment)
        for part in range(first, self._parts):
            begins, ends = self._part_start(part), self._part_start(part + 1)
            examination = self.around(begins, ends, places)
            marks = [
                (start, place, stop)
                for place in examination.findings
                for start, stop, _ in examination.stretches(place)
                if stop > moment and start < ends and (part == first or start >= begins)
            ]
            for start, place, _ in sorted(marks):
                yield place, *self._whole_mark(place, start)

    def _whole_mark(self, place: int, inside: float) -> tuple[float, float]:
        """The start and stop of the mark that holds this moment, through however many parts it runs."""
        inside += 1 / self.channels[place].fs / 2
        first = last = inside
        while True:
            stretches = self.around(first, last, [place]).stretches(place)
            holding = ((start, stop) for start, stop, _ in stretches if start <= inside <= stop)
            start, stop = next(holding, (first, last))
            if first <= start and stop <= last:
                return start, stop
            first, last = min(first, start), max(last, stop)

    def examination(self, patience: float) -> tuple[Examination, float]:
        """Of each examined lead, as far as `patience` seconds of work reach, and that share of the record."""
        deadline, done = time.monotonic() + patience, 0
        while done < self._parts and (not done or time.monotonic() < deadline):
            for place in self.examined:
                if (place, done) not in self._findings:
                    with in_turn():
                        self._examine(place, done)
            done += 1
        return self._examination(range(done), self.examined), done / self._parts


def _trimmed(found: Findings, start: int, stop: int) -> Findings:
    """The findings of samples [start:stop] alone."""
    marks = [
        mark._replace(start=max(mark.start, start) - start, stop=min(mark.stop, stop) - start)
        for mark in found.marks
        if mark.start < stop and start < mark.stop
    ]
    return replace(
        found,
        beats=found.beats[(start <= found.beats) & (found.beats < stop)] - start,
        marks=tuple(marks),
        size=stop - start,
        jumps=tuple(jump - start for jump in found.jumps if start <= jump < stop),
    )


def _name(source: Source) -> str:
    if source.upload:
        name = own_name(source.upload.channels[source.key[1]].name)
        return lead if (lead := standard_lead(name) or "").lower() == name.lower() else name
    return "ECG" if source.is_recording else source.label


_cache: BoundedCache[tuple[Any, ...], Leads] = BoundedCache()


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

    corrected = None if state.unit == "file" else (state.unit, source.counts_per_mv, chosen.unit)
    return _cache.get(
        (upload.id, recording_prefix(chosen.name), stretch, source.in_seconds, corrected, state.gaps), make
    )


def forget(upload_id: str) -> None:
    _cache.drop(lambda key: key[0] == upload_id)
