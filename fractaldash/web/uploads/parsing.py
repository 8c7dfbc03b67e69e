"""Run the reader on received files, so that a crash, a hang or a long record costs the worker nothing."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from http import HTTPStatus
from pathlib import Path

from fractaldash.recordings import ReadOptions
from fractaldash.recordings.options import (
    CorrectableError,
    DiskFullError,
    LimitError,
    MachineError,
    UnreadableError,
)
from fractaldash.recordings.processes import ChildError, ChildTimedOut, call_in_child
from fractaldash.web.settings import MEBIBYTE, Settings
from fractaldash.web.uploads import quota
from fractaldash.web.uploads.admission import busy
from fractaldash.web.uploads.errors import StoreUnavailable, UploadError, logger, store_full
from fractaldash.web.uploads.reader import ReadingJob
from fractaldash.web.uploads.receiving import Received

_READER = "fractaldash.web.uploads.reader:run"
READING_SECONDS = 180.0
_WAITING_SECONDS = 120.0
_LARGE_BYTES = 8 * MEBIBYTE


class Parser:
    """Runs two readers at a time, at most one on a large file, so that small files never queue behind it."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._any_turn = threading.Semaphore(2)
        self._large_turn = threading.Semaphore(1)

    def parse(self, received: Received, scratch: Path, *, is_picture: bool = False) -> Path:
        """Return a new folder in `scratch` with the description and the channels."""
        folder = scratch / "read"
        folder.mkdir()
        most_bytes = quota.visitor_bytes(self._settings.store_bytes)
        limits = self._settings.limits
        job = ReadingJob(
            received.paths, received.name, received.options, limits, most_bytes, folder, is_picture
        )
        with self._turn(large=received.size > _LARGE_BYTES):
            try:
                is_kept = _run(job, scratch)
            except (UnreadableError, ImportError, ChildError) as error:
                raise _for_the_visitor(error, received) from None
        if not is_kept:
            raise quota.too_large_to_keep(self._settings.store_bytes)
        return folder

    @contextmanager
    def _turn(self, *, large: bool) -> Iterator[None]:
        with ExitStack() as held:
            for turn in (self._large_turn, self._any_turn) if large else (self._any_turn,):
                if not turn.acquire(timeout=_WAITING_SECONDS):
                    raise busy()
                held.callback(turn.release)
            yield


def _run(job: ReadingJob, scratch: Path) -> bool:
    # What a reader unpacks lands in the scratch folder, and so goes with it even after a crash.
    return call_in_child(_READER, job, seconds=READING_SECONDS, temporary_folder=scratch)


def _for_the_visitor(error: Exception, received: Received) -> UploadError:
    if isinstance(error, DiskFullError):
        logger.error("The upload folder's disk is full.")
        return store_full()
    if isinstance(error, MachineError):
        # Only the system's reason, after the last colon: the message begins with the file's name.
        logger.error("The reader of an upload failed: %s", str(error).rpartition(": ")[2])
        return StoreUnavailable("The server cannot read files just now. The file is not at fault. Try again.")
    if isinstance(error, ImportError):
        logger.error("The reader of an upload cannot import %s.", error.name or "a library")
        return UploadError(
            "The server cannot load the library for this kind of file. The file is not at fault.",
            HTTPStatus.INTERNAL_SERVER_ERROR,
        )
    if isinstance(error, ChildTimedOut):
        return UploadError(
            f"Reading the file took longer than the limit of {READING_SECONDS:g} seconds.",
            HTTPStatus.UNPROCESSABLE_ENTITY,
        )
    message = str(error)
    for path in received.paths:
        message = message.replace(f"{path.parent.absolute()}{os.sep}", "")
    if isinstance(error, LimitError):
        return UploadError(message, HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
    if isinstance(error, ChildError):
        logger.error("The reader of an upload ended with %s.", error)
        message = "The file could not be read. It may be damaged, or too large for this server's memory."
    # A correction that was sent may itself be the cause.
    correctable = isinstance(error, CorrectableError) or received.options != ReadOptions()
    return UploadError(message, HTTPStatus.UNPROCESSABLE_ENTITY, correctable=correctable)
