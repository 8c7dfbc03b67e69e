"""Uploads in a local folder, shared by the workers of one machine."""

import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from fractaldash.recordings.model import Samples
from fractaldash.web.uploads.errors import UploadGone, disk_errors
from fractaldash.web.uploads.model import Entry, MakeRoom, is_of_later_release
from fractaldash.web.uploads.reader import DESCRIPTION, SAMPLE_TYPE, channel_file
from fractaldash.web.uploads.workspace import Workspace

if sys.platform != "win32":
    import fcntl

_PREFIX = "upload-"
_ENTRY = "entry.json"


class FolderStore:
    """One folder an upload. It arrives whole, by a rename, and exists for as long as its entry file does."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._thread_lock = threading.Lock()

    def add(self, entry: Entry, folder: Path, make_room: MakeRoom) -> None:
        with disk_errors():
            (folder / _ENTRY).write_bytes(entry.encode())
            with self._lock():
                surplus = make_room(self._live_entries())
                folder.rename(self._folder(entry.id))
                for old in surplus:
                    self.delete(old.id)

    def exists(self, upload_id: str) -> bool:
        with disk_errors():
            return (self._folder(upload_id) / _ENTRY).exists()

    def load(self, upload_id: str) -> tuple[Entry, bytes]:
        folder = self._folder(upload_id)
        with disk_errors():
            entry = _read_entry(folder) if self._workspace.is_private() else None
            description = _read(folder / DESCRIPTION) if entry else None
        if entry is None or description is None:
            raise UploadGone
        return entry, description

    def samples(self, upload_id: str, channel: int, size: int) -> Samples:
        path = self._folder(upload_id) / channel_file(channel)
        with disk_errors():
            try:
                # An empty file cannot be mapped.
                mapped = np.memmap(path, SAMPLE_TYPE, "r", shape=size) if size else np.frombuffer(b"")
            except (FileNotFoundError, ValueError):
                raise UploadGone from None
        return np.asarray(mapped)

    def delete(self, upload_id: str) -> None:
        with disk_errors():
            _remove(self._folder(upload_id))

    def sweep(self) -> None:
        with disk_errors():
            self._live_entries()

    def _live_entries(self) -> list[Entry]:
        """List the uploads, removing on the way those that have expired or are damaged."""
        entries = []
        for folder in self._workspace.folders(_PREFIX):
            stored = _read(folder / _ENTRY)
            entry = Entry.decode(stored)
            if entry and entry.expires_at > time.time():
                entries.append(entry)
            elif entry or not is_of_later_release(stored):
                _remove(folder)
        return entries

    def _folder(self, upload_id: str) -> Path:
        return self._workspace.root / f"{_PREFIX}{upload_id}"

    @contextmanager
    def _lock(self) -> Iterator[None]:
        """The system frees a file lock when its holder dies. On Windows the server is a single process."""
        with self._thread_lock, (self._workspace.root / "lock").open("ab") as file:
            if sys.platform != "win32":
                fcntl.flock(file, fcntl.LOCK_EX)
            yield


def _read(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None


def _read_entry(folder: Path) -> Entry | None:
    return Entry.decode(_read(folder / _ENTRY))


def _remove(folder: Path) -> None:
    (folder / _ENTRY).unlink(missing_ok=True)
    # Windows keeps a file that is still mapped; a later sweep removes it.
    shutil.rmtree(folder, ignore_errors=True)
