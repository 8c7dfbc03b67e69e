"""Run the reader on received files, so that a crash, a hang or a long record costs the worker nothing."""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from http import HTTPStatus
from pathlib import Path

from fractaldash.recordings import ReadOptions
from fractaldash.web.settings import MEBIBYTE, Settings
from fractaldash.web.uploads import quota, reader
from fractaldash.web.uploads.admission import busy
from fractaldash.web.uploads.errors import UploadError, logger, store_full
from fractaldash.web.uploads.reader import Outcome
from fractaldash.web.uploads.receiving import Received

# -P keeps the reader's own folder off the import path.
COMMAND = [sys.executable, "-P", reader.__file__]
READING_SECONDS = 180.0
_WAITING_SECONDS = 120.0
_LARGE_BYTES = 8 * MEBIBYTE


class Parser:
    """Runs two readers at a time, at most one on a large file, so that small files never queue behind it."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._any_turn = threading.Semaphore(2)
        self._large_turn = threading.Semaphore(1)

    def parse(self, received: Received, scratch: Path) -> Path:
        """Return a new folder in `scratch` with the description and the channels."""
        folder = scratch / "read"
        folder.mkdir()
        job = {
            "paths": [str(path.absolute()) for path in received.paths],
            "name": received.name,
            "options": asdict(received.options),
            "limits": asdict(self._settings.limits),
            "most_bytes": quota.visitor_bytes(self._settings.store_bytes),
            "folder": str(folder.absolute()),
            "seconds": READING_SECONDS,
            "import_path": [str(entry) for entry in sys.path],
        }
        with self._turn(large=received.size > _LARGE_BYTES):
            status = _run(json.dumps(job), scratch)
        if status != Outcome.READ:
            raise self._error(status, folder / reader.MESSAGE, received)
        return folder

    @contextmanager
    def _turn(self, *, large: bool) -> Iterator[None]:
        with ExitStack() as held:
            for turn in (self._large_turn, self._any_turn) if large else (self._any_turn,):
                if not turn.acquire(timeout=_WAITING_SECONDS):
                    raise busy()
                held.callback(turn.release)
            yield

    def _error(self, status: int, message_file: Path, received: Received) -> UploadError:
        if status == Outcome.DISK_FULL:
            logger.error("The upload folder's disk is full.")
            return store_full()
        if status == Outcome.TOO_LARGE_TO_KEEP:
            return quota.too_large_to_keep(self._settings.store_bytes)
        message = message_file.read_text(encoding="utf-8") if message_file.exists() else ""
        for path in received.paths:
            message = message.replace(f"{path.parent.absolute()}{os.sep}", "")
        if status == Outcome.OVER_LIMIT:
            return UploadError(message, HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
        if status == Outcome.LIBRARY_MISSING:
            logger.error("The reader of an upload cannot import %s.", message or "a library")
            return UploadError(
                "The server cannot load the library for this kind of file. The file is not at fault.",
                HTTPStatus.INTERNAL_SERVER_ERROR,
            )
        if status not in (Outcome.REFUSED, Outcome.CORRECTABLE):
            kind = message if status == Outcome.FAILED else "a crash"
            logger.error("The reader of an upload ended with %s (status %d).", kind, status)
            message = "The file could not be read. It may be damaged, or too large for this server's memory."
        # A correction that was sent may itself be the cause.
        correctable = status == Outcome.CORRECTABLE or received.options != ReadOptions()
        return UploadError(message, HTTPStatus.UNPROCESSABLE_ENTITY, correctable=correctable)


def _run(job: str, scratch: Path) -> int:
    # What a reader unpacks lands in the scratch folder, and so goes with it even after a crash.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("FRACTALDASH_")}
    environment |= {"TMPDIR": str(scratch.absolute()), "OPENBLAS_NUM_THREADS": "1"}
    try:
        # File names go by standard input, where a process list does not show them. The output is dropped,
        # because libraries' warnings quote headers.
        return subprocess.run(
            COMMAND,
            input=job.encode(),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=environment,
            timeout=READING_SECONDS,
        ).returncode
    except subprocess.TimeoutExpired:
        raise UploadError(
            f"Reading the file took longer than the limit of {READING_SECONDS:g} seconds.",
            HTTPStatus.UNPROCESSABLE_ENTITY,
        ) from None
