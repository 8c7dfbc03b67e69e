"""Examining and cleaning a recording, every measure of a beat, and their words."""

from fractaldash.core.ecg.marks import UNCOUNTED, MarkKind
from fractaldash.ecg.findings import Findings, Interval, Stretch, examine
from fractaldash.ecg.leads import Cleaning, Lead
from fractaldash.ecg.parts import combine, join
from fractaldash.ecg.waves import WaveChanges
from fractaldash.ecg.words import MARK_LABELS, describe_cleaning, describe_findings, describe_mark

__all__ = [
    "MARK_LABELS",
    "UNCOUNTED",
    "Cleaning",
    "Findings",
    "Interval",
    "Lead",
    "MarkKind",
    "Stretch",
    "WaveChanges",
    "combine",
    "describe_cleaning",
    "describe_findings",
    "describe_mark",
    "examine",
    "join",
]
