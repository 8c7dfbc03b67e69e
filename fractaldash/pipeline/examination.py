"""What `examine` found in a recording's leads, in the forms that the page, the sheet and the files need."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from fractaldash.ecg import MARK_LABELS, Findings, MarkKind, combine, describe_mark
from fractaldash.ecg.words import describe_rate
from fractaldash.printing import Overlay
from fractaldash.recordings.export import CountedBeats, SignalMark


class Examination:
    """The findings of at least one lead, by the index of its channel. `names` has every channel's.

    The findings begin `origin` seconds into the recording.
    """

    def __init__(self, findings: Mapping[int, Findings], names: Sequence[str], origin: float = 0.0) -> None:
        self.findings = findings
        self.origin = origin
        self._names = names

    @cached_property
    def whole(self) -> Findings:
        return combine(list(self.findings.values()), [self._names[index] for index in self.findings])

    @property
    def counted_lead(self) -> int:
        """The channel whose beats give the heart rate, the longest interval and the file of beats."""
        return list(self.findings)[self.whole.counted_lead]

    @property
    def counted_lead_name(self) -> str | None:
        """None where there is only one lead."""
        return self._names[self.counted_lead] if len(self.findings) > 1 else None

    @cached_property
    def _own(self) -> dict[int, Findings]:
        """Without the missing samples of a printout's columns, which are no fault."""
        leads = [lead for _, lead in self.whole.leads] or [self.whole]
        return dict(zip(self.findings, leads, strict=True))

    def stretches(self, index: int) -> list[tuple[float, float, MarkKind]]:
        """A lead's own marks, in seconds from the start of the recording."""
        lead, origin = self._own[index], self.origin
        return [(origin + start / lead.fs, origin + stop / lead.fs, kind) for start, stop, kind in lead.marks]

    def overlays(self) -> dict[int, Overlay]:
        """Each lead's own beats and marks, in seconds from the start of the recording."""
        overlays = {}
        for index, lead in self.findings.items():
            marks = [(start, stop, MARK_LABELS[kind]) for start, stop, kind in self.stretches(index)]
            overlays[index] = Overlay(self.origin + lead.beats / lead.fs, marks)
        return overlays

    def marks(self) -> list[SignalMark]:
        """Leads that have the very same mark share it. It names them, unless they are all."""
        marked: dict[tuple[float, float, str], list[int]] = {}
        for index in self.findings:
            for start, stop, kind in self.stretches(index):
                marked.setdefault((start, stop, describe_mark(kind, stop - start)), []).append(index)
        marks = []
        for (start, stop, words), indices in sorted(marked.items()):
            if len(indices) < len(self._names):
                words = f"In {', '.join(self._names[index] for index in indices)}: {words}"
            marks.append(SignalMark(start, stop, words, tuple(indices)))
        return marks

    def beats(self) -> CountedBeats:
        return CountedBeats(self.whole.beats, self.whole.intervals(), self.whole.fs, self.counted_lead)

    def rate_sentences(self) -> list[str]:
        sentences = [describe_rate(self.whole)]
        if self.counted_lead_name and self.whole.beats.size:
            sentences.append(f"The beats were counted in {self.counted_lead_name}.")
        return sentences
