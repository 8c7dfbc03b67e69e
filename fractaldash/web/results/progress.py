"""A download that reports its own progress, so that no worker need remember a job.

The answer is a run of records. Each is a line of JSON, followed by as many of the file's bytes as it
says in `bytes`. It has a `share` of the work done, or last, the file's `name` or an `error`.
"""

import json
import queue
import threading
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from contextvars import copy_context

from fractaldash.core.ecg.marks import Progress

# Seconds. A server learns that a browser has left only by writing to it.
_PULSE = 0.25


class _Cancelled(BaseException):
    """Not an Exception, so that no step takes it for a fault of its own."""


def with_progress(
    make: Callable[[Progress], Generator[bytes, None, None]], name: str, explain: Callable[[Exception], str]
) -> Generator[bytes, None, None]:
    """`make` runs in a thread. Closing the generator stops it at its next report, and waits for that."""
    ready: queue.Queue[tuple[dict[str, object], bytes]] = queue.Queue(2)
    is_cancelled, share = threading.Event(), 0.0

    def report(done: float) -> None:
        nonlocal share
        share = max(share, round(done, 4))
        if is_cancelled.is_set():
            raise _Cancelled

    def hand_over(fields: dict[str, object], piece: bytes = b"") -> None:
        while True:
            report(0)
            with suppress(queue.Full):
                return ready.put((fields, piece), timeout=_PULSE)

    def work() -> None:
        with suppress(_Cancelled):
            try:
                with closing(make(report)) as pieces:
                    for piece in pieces:
                        hand_over({}, piece)
                hand_over({"name": name})
            except Exception as fault:
                hand_over({"error": explain(fault)})

    worker = threading.Thread(target=copy_context().run, args=(work,), name="export", daemon=True)
    worker.start()
    try:
        fields: dict[str, object] = {}
        while not fields:
            try:
                fields, piece = ready.get(timeout=_PULSE)
            except queue.Empty:
                piece = b""
            yield json.dumps(fields | {"share": share, "bytes": len(piece)}).encode() + b"\n" + piece
    finally:
        is_cancelled.set()
        worker.join()
