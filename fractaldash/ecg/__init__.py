"""Examining and cleaning a recording, every measure of a beat, and their words."""

from fractaldash.core.ecg.marks import Cause
from fractaldash.ecg.findings import Findings, Stretch, combine, examine
from fractaldash.ecg.leads import Cleaning, Lead
from fractaldash.ecg.waves import WaveChanges
from fractaldash.ecg.words import CAUSE_NAMES, describe_cleaning, describe_findings

__all__ = [
    "CAUSE_NAMES",
    "Cause",
    "Cleaning",
    "Findings",
    "Lead",
    "Stretch",
    "WaveChanges",
    "combine",
    "describe_cleaning",
    "describe_findings",
    "examine",
]
