"""One worker's view of the store: descriptions read once, and checked against the store at each use."""

import threading
import time
from collections import OrderedDict, deque
from collections.abc import Callable
from contextlib import suppress

from fractaldash.web.uploads.errors import StoreUnavailable, UploadGone
from fractaldash.web.uploads.model import Entry, Store, Upload, is_id

_MOST_DESCRIPTIONS = 128
# A request that was under way when an upload ended can still fill a cache, so listeners are told twice.
REMINDER_SECONDS = 60.0


class Catalogue:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._entries: dict[str, Entry] = {}
        # Beat labels make descriptions large, so only the most recently used stay.
        self._descriptions: OrderedDict[str, Upload] = OrderedDict()
        self._lock = threading.Lock()
        self._reminders: deque[tuple[float, str]] = deque()
        self.listeners: list[Callable[[str], object]] = []

    def find(self, upload_id: str, visitor: str) -> Upload:
        """The visitor's upload, if the store has it at this moment."""
        if not is_id(upload_id):
            raise UploadGone
        with self._lock:
            entry, upload = self._entries.get(upload_id), self._descriptions.get(upload_id)
        if entry and not self._is_live(entry):
            self.forget(upload_id)
            raise UploadGone
        if entry is None or upload is None:
            entry, upload = self._load(upload_id, visitor)
        if entry.visitor != visitor:
            raise UploadGone
        with self._lock:
            self._entries[upload_id], self._descriptions[upload_id] = entry, upload
            self._descriptions.move_to_end(upload_id)
            if len(self._descriptions) > _MOST_DESCRIPTIONS:
                self._descriptions.popitem(last=False)
        return upload

    def forget(self, upload_id: str) -> None:
        with self._lock:
            known = self._entries.pop(upload_id, None)
            self._descriptions.pop(upload_id, None)
        if known:
            self._reminders.append((time.time() + REMINDER_SECONDS, upload_id))
            self._notify(upload_id)

    def sweep(self) -> None:
        """Forget what has expired or was deleted through another worker."""
        while self._reminders and self._reminders[0][0] <= time.time():
            self._notify(self._reminders.popleft()[1])
        # No lock is taken: the server sweeps too, and a worker forked meanwhile would inherit it held.
        for entry in self._entries.copy().values():
            with suppress(StoreUnavailable):
                if not self._is_live(entry):
                    self.forget(entry.id)

    def _notify(self, upload_id: str) -> None:
        for listener in self.listeners:
            listener(upload_id)

    def _is_live(self, entry: Entry) -> bool:
        return entry.expires_at > time.time() and self._store.exists(entry.id)

    def _load(self, upload_id: str, visitor: str) -> tuple[Entry, Upload]:
        entry, description = self._store.load(upload_id)
        if entry.expires_at <= time.time() or entry.visitor != visitor:
            raise UploadGone
        if entry.is_newer:
            raise UploadGone("was stored by a newer fractaldash than this server runs")
        try:
            return entry, Upload.decode(entry, description)
        except ValueError:  # Cut short by a power failure.
            raise UploadGone from None
