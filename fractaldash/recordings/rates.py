"""The one rule for a sampling rate that is unusual for an ECG."""

from collections.abc import Iterable

from fractaldash.recordings.model import FROM_TIME_COLUMN, LOWEST_RATE

TIME_UNIT_HINT = "If the time column is in another unit, say which."

_LOWEST_USUAL = 50.0
_HIGHEST_USUAL = 50_000.0
_WARNING = "That is an unusual rate for an ECG."
_TOO_SLOW = "This is not an ECG:"
# Uploads that the first release stored have the second wording.
_WARNINGS = (_WARNING, _TOO_SLOW, "The rate is far above an ECG's.")


def too_slow_note(fs: float, rate_source: str) -> str:
    note = f"{_TOO_SLOW} it is sampled at {fs:.3g} Hz, and an ECG needs at least {LOWEST_RATE:g} Hz."
    return f"{note} {TIME_UNIT_HINT}" if rate_source == FROM_TIME_COLUMN else note


def with_rate_warning(notes: Iterable[str], fs: float | None, rate_source: str = "") -> list[str]:
    """A recording's notes, with one warning if `fs` is unusual, and none about a rate that it replaces."""
    kept = [note for note in notes if not note.startswith(_WARNINGS)]
    if fs is None or _LOWEST_USUAL <= fs <= _HIGHEST_USUAL:
        return kept
    if fs < LOWEST_RATE:
        return [*kept, too_slow_note(fs, rate_source)]
    return [*kept, f"{_WARNING} {TIME_UNIT_HINT}" if rate_source == FROM_TIME_COLUMN else _WARNING]
