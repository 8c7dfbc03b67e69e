"""What makes the command behave alike in every system's shell."""

import codecs
import glob
import io
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

_SPELLING_OUT = "fractaldash-spell-out"
_SPELLINGS = {"λ": "lambda", "ξ": "xi", "π": "pi", "µ": "u", "²": "^2", "−": "-", "×": "x"}
# A shell reports a process that a signal has ended by this plus the signal's number.
_SIGNALLED_STATUS = 128


def print_in_any_encoding() -> None:
    """Windows gives a pipe a code page such as cp1252, in which printing a Greek letter would raise."""
    codecs.register_error(_SPELLING_OUT, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELLING_OUT)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    escaped = letter.encode("ascii", "backslashreplace").decode()
    return _SPELLINGS.get(letter, escaped), error.start + 1


def expand_wildcards(paths: Iterable[Path]) -> list[Path]:
    """Windows' shells leave * and ? to the program. A pattern that matches nothing stays, to be reported."""
    files = []
    for path in paths:
        matches = []
        if any(wildcard in str(path) for wildcard in "*?") and not path.exists():
            # Brackets are common in names, and are no wildcard on Windows.
            matches = glob.glob(str(path).replace("[", "[[]"))  # noqa: PTH207
        files += sorted(map(Path, matches)) or [path]
    return files


@contextmanager
def tidy_on_termination() -> Iterator[None]:
    """Let SIGTERM unwind the program as Ctrl-C does, so that drafts and temporary files are removed."""
    if threading.current_thread() is not threading.main_thread():  # Only that one may handle signals.
        yield
        return
    earlier = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(_SIGNALLED_STATUS + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier)
