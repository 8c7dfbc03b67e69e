"""The one rule for a sampling rate that is unusual for an ECG."""

from collections.abc import Iterable

from fractaldash.recordings.model import FROM_TIME_COLUMN

TIME_UNIT_HINT = "If the time column is in another unit, say which."

_LOWEST_USUAL, _HIGHEST_USUAL = 50.0, 50_000.0
_WARNING = "That is an unusual rate for an ECG."
# Uploads that the first release stored have the second wording.
_WARNINGS = (_WARNING, "The rate is far above an ECG's.")


def with_rate_warning(notes: Iterable[str], fs: float | None, rate_source: str = "") -> list[str]:
    """A recording's notes, with one warning if `fs` is unusual, and none about a rate that it replaces."""
    kept = [note for note in notes if not note.startswith(_WARNINGS)]
    if fs is None or _LOWEST_USUAL <= fs <= _HIGHEST_USUAL:
        return kept
    return [*kept, f"{_WARNING} {TIME_UNIT_HINT}" if rate_source == FROM_TIME_COLUMN else _WARNING]
