"""Several recordings in one file or zip. They become one list of channels, in which the user chooses."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from fractaldash.recordings.leads import in_recording, own_name, recording_label, recording_prefix
from fractaldash.recordings.limb_leads import DERIVED_NOTE
from fractaldash.recordings.model import Channel, Contents
from fractaldash.recordings.options import LimitError, Limits
from fractaldash.recordings.rates import with_rate_warning

# The first recording may use all that the limits allow. The others are extras, and must stay cheap.
_MOST_FURTHER_SAMPLES = 20_000_000
_MOST_LISTED = 6
_MOST_FURTHER_NOTES = 8


def by_recording(channels: Iterable[Channel]) -> list[list[Channel]]:
    recordings: dict[str, list[Channel]] = {}
    for channel in channels:
        recordings.setdefault(recording_prefix(channel.name), []).append(channel)
    return list(recordings.values())


class Gathering:
    """Takes recordings in turn, for as long as they fit."""

    def __init__(self, limits: Limits) -> None:
        self.channels: list[Channel] = []
        self.count = 0
        self._limits = limits
        self._first_samples = self._further_samples = 0
        self._numbers_by_note: dict[str, list[int]] = {}

    def room(self) -> Limits:
        """The limits for the next recording."""
        if not self.count:
            return self._limits
        most = min(self._limits.total_samples - self._first_samples, _MOST_FURTHER_SAMPLES)
        channels = self._limits.channels - len(self.channels)
        return replace(self._limits, channels=channels, total_samples=most - self._further_samples)

    def add(self, channels: Sequence[Channel], notes: Iterable[str], label: str = "") -> bool:
        """Take in what may itself be several recordings, and say whether all of them fitted."""
        number = self.count + bool(channels)
        fits = all(self._add_one(together, label) for together in by_recording(channels))
        for note in (
            (notes if number == 1 else with_rate_warning(notes, None)) if self.count >= number else ()
        ):
            self._numbers_by_note.setdefault(note, []).append(number)
        return fits

    def _add_one(self, channels: list[Channel], label: str) -> bool:
        lengths = [len(channel) for channel in channels]
        try:
            self.room().check_shape(len(lengths), max(lengths), sum(lengths))
        except LimitError:
            if not self.count:
                raise
            return False
        self.count += 1
        if self.count == 1:
            self._first_samples = sum(lengths)
        else:
            self._further_samples += sum(lengths)
        for channel in channels:
            own_label = recording_label(channel.name) or label
            channel.name = in_recording(self.count, own_name(channel.name), own_label)
        self.channels += channels
        return True

    def notes(self) -> list[str]:
        """The first recording's notes, then the others' with their numbers."""
        first, further = [], []
        for note, numbers in self._numbers_by_note.items():
            if numbers[0] <= 1 or note == DERIVED_NOTE:
                first.append(note)
            else:
                listed = ", ".join(map(str, numbers[:_MOST_LISTED]))
                if len(numbers) > _MOST_LISTED:
                    listed += " and more"
                noun = "Recordings" if len(numbers) > 1 else "Recording"
                further.append(f"{noun} {listed}: {note}")
        return first + further[:_MOST_FURTHER_NOTES]


def gathered(recordings: Iterable[tuple[str, Contents]], limits: Limits) -> Contents:
    """One file's recordings, each with its label. Those after the last that fits are never asked for."""
    gathering, notes = Gathering(limits), []
    for label, contents in recordings:
        if not gathering.add(contents.channels, contents.notes, label):
            notes.append(f"Only its first {gathering.count:,} recordings fit the size limits.")
            break
    return Contents(gathering.channels, gathering.notes() + notes)


def choice_note(count: int) -> str:
    return f"It holds {count:,} recordings. Choose among them in the list of channels."
