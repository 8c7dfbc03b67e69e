"""Clean up for the page and the command: what is wrong with a recording, its leads cleaned, and the words."""

from fractaldash.cleaning.findings import Findings, Stretch, combine, examine
from fractaldash.cleaning.leads import Cleaning, Lead
from fractaldash.cleaning.waves import WaveChanges
from fractaldash.cleaning.words import CAUSE_NAMES, describe_cleaning, describe_findings
from fractaldash.core.ecg.marks import Cause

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
