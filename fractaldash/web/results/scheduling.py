"""Short computations take turns within a worker.

NumPy lets go of the interpreter lock at every small call, so a dozen threads that compute at once spend
more time handing it around than working.
"""

import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager

_LONGEST_TURN = 0.05  # seconds


class WaitingLine:
    """First come, first served. A turn longer than `longest_turn` seconds has the next start beside it."""

    def __init__(self, longest_turn: float) -> None:
        self.longest_turn = longest_turn
        self.length = 0
        """How many wait for a turn, or have one."""
        self.urgent = 0
        """How many of them a person's hand is waiting for."""
        self._lock = threading.Lock()
        self._last: tuple[threading.Event, threading.Event] | None = None

    @contextmanager
    def turn(self, *, is_urgent: bool = False) -> Iterator[None]:
        started, finished = threading.Event(), threading.Event()
        with self._lock:
            ahead, self._last = self._last, (started, finished)
            self.length += 1
            if is_urgent:
                self.urgent += 1
        try:
            if ahead:
                ahead[0].wait()
                ahead[1].wait(self.longest_turn)
            started.set()
            yield
        finally:
            with self._lock:
                self.length -= 1
                if is_urgent:
                    self.urgent -= 1
            started.set()
            finished.set()


_computations = WaitingLine(_LONGEST_TURN)
in_turn = _computations.turn


@contextmanager
def in_yielding_turn() -> Iterator[Callable[[], None]]:
    """A turn of many small steps. Between them, call what it gives, and urgent work goes ahead.

    With a turn for each step, each would also wait for a whole piece of any download.
    """
    with ExitStack() as turn:

        def give_way() -> None:
            if _computations.urgent:
                turn.close()
                turn.enter_context(in_turn())

        turn.enter_context(in_turn())
        yield give_way


def piece_by_piece(pieces: Generator[bytes, None, None]) -> Generator[bytes, None, None]:
    """A long download joins the line for each piece, so it has full speed only when nobody waits."""
    with closing(pieces):
        while True:
            with in_turn():
                piece = next(pieces, None)
            if piece is None:
                return
            yield piece
