"""Short computations take turns within a worker.

NumPy lets go of the interpreter lock at every small call, so a dozen threads that compute at once spend
more time handing it around than working.
"""

import threading
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager

# A computation that takes longer than this holds nobody up: the next one starts beside it.
_LONGEST_TURN = 0.05

_lock = threading.Lock()
_last: tuple[threading.Event, threading.Event] | None = None


@contextmanager
def in_turn() -> Iterator[None]:
    """First come, first served."""
    global _last
    started, finished = threading.Event(), threading.Event()
    with _lock:
        ahead, _last = _last, (started, finished)
    try:
        if ahead:
            ahead[0].wait()
            ahead[1].wait(_LONGEST_TURN)
        started.set()
        yield
    finally:
        started.set()
        finished.set()


def piece_by_piece(pieces: Generator[bytes, None, None]) -> Generator[bytes, None, None]:
    """A long download joins the line for each piece, so it has full speed only when nobody waits."""
    with closing(pieces):
        while True:
            with in_turn():
                piece = next(pieces, None)
            if piece is None:
                return
            yield piece
