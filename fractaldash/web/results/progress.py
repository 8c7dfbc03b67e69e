"""A download that waits its turn and reports its own progress, so that no worker need remember a job.

The answer with progress is a run of records. Each is a line of JSON, followed by as many of the file's bytes
as it says in `bytes`. It has the `share` of the work that is done. While it waits it also has its `place` in
the queue, and last the file's `name` or an `error`.
"""

import errno
import itertools
import json
import queue
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from contextvars import copy_context
from typing import NamedTuple

from fractaldash.core.progress import Progress
from fractaldash.web.results.waiting import ExportQueue, QueueFull
from fractaldash.web.uploads import receiving

# A server learns that a browser has left only by writing to it.
_PULSE_SECONDS = 0.25
# Without progress nothing is written, so a client that has left would wait unnoticed. Proxies give up too.
_LONGEST_SILENT_WAIT_SECONDS = 300.0
# A client that takes less than this in the time allowed has stalled.
_PIECE_BYTES = 256 * 1024


class _Cancelled(BaseException):
    """Not an Exception, so that no step takes it for a fault of its own."""


class _Event(NamedTuple):
    """With every field at its default, it only says that the work goes on."""

    piece: bytes = b""
    place: int = 0
    is_last: bool = False
    fault: Exception | None = None


class Transfer:
    """One file on its way to one client. Close it when the answer ends, however it ends.

    Parameters
    ----------
    make : callable
        Gives the file's pieces. It runs in a thread of its own, and is stopped at a report of progress.
    turns : ExportQueue, optional
        Where to wait first. Raises QueueFull if there is no room in it.
    hang_up : callable
        Breaks the connection to a client that has stopped reading.
    """

    def __init__(
        self,
        make: Callable[[Progress], Generator[bytes, None, None]],
        turns: ExportQueue | None,
        hang_up: Callable[[], None],
    ) -> None:
        self._make, self._turns, self._hang_up = make, turns, hang_up
        self._ready: queue.Queue[_Event] = queue.Queue(2)
        self._is_closed = threading.Event()
        self._share = 0.0
        # With the request's context, whose cookie gives access to the upload.
        self._worker = threading.Thread(
            target=copy_context().run, args=(self._work,), name="export", daemon=True
        )
        if turns:
            turns.join(self)

    def with_progress(self, name: str, explain: Callable[[Exception], str]) -> Iterator[bytes]:
        """The records."""
        for event in self._events():
            fields: dict[str, object] = {"share": self._share, "bytes": len(event.piece)}
            if event.place:
                fields["place"] = event.place
            if event.fault:
                fields["error"] = explain(event.fault)
            elif event.is_last:
                fields["name"] = name
            yield json.dumps(fields).encode() + b"\n" + event.piece

    def plain(self) -> Iterator[bytes]:
        """The file alone. This waits for its first bytes, and raises what goes wrong before them."""
        pieces = self._pieces()
        first = next(pieces, b"")
        return itertools.chain([first], pieces)

    def close(self) -> None:
        """Stop the work at its next report, wait for that, and give up the turn."""
        self._is_closed.set()
        if self._worker.is_alive():
            self._worker.join()
        self._leave()

    def _pieces(self) -> Iterator[bytes]:
        deadline = time.monotonic() + _LONGEST_SILENT_WAIT_SECONDS
        for event in self._events():
            if event.fault:
                raise event.fault
            if event.place and time.monotonic() > deadline:
                raise QueueFull
            if event.piece:
                yield event.piece

    def _events(self) -> Iterator[_Event]:
        while self._turns and (place := self._turns.wait(self, _PULSE_SECONDS)):
            yield _Event(place=place)
        self._worker.start()
        event = _Event()
        while not event.is_last:
            try:
                event = self._ready.get(timeout=_PULSE_SECONDS)
            except queue.Empty:
                if not self._worker.is_alive():  # It gave up on this client, which has now woken.
                    raise ConnectionResetError(errno.ECONNRESET, "The client had stopped reading.") from None
                event = _Event()
            yield event

    def _work(self) -> None:
        with suppress(_Cancelled):
            try:
                try:
                    self._hand_over_file()
                    self._hand_over(_Event(is_last=True))
                except Exception as fault:
                    self._hand_over(_Event(is_last=True, fault=fault))
            finally:
                self._leave()
            if not self._is_closed.wait(receiving.STALLED_SECONDS):  # For the last pieces to be sent.
                self._hang_up()

    def _hand_over_file(self) -> None:
        with closing(self._make(self._report)) as pieces:
            for piece in pieces:
                for start in range(0, len(piece), _PIECE_BYTES):
                    self._hand_over(_Event(piece[start : start + _PIECE_BYTES]))

    def _hand_over(self, event: _Event) -> None:
        deadline = time.monotonic() + receiving.STALLED_SECONDS
        while time.monotonic() < deadline:
            self._report(0)
            with suppress(queue.Full):
                return self._ready.put(event, timeout=_PULSE_SECONDS)
        self._hang_up()
        raise _Cancelled

    def _report(self, done: float) -> None:
        self._share = max(self._share, round(done, 4))
        if self._is_closed.is_set():
            raise _Cancelled

    def _leave(self) -> None:
        if self._turns:
            self._turns.leave(self)
