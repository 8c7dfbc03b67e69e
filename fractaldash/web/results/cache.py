"""A bounded cache of values that are costly to make, and that may grow while they are used."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from fractaldash.web.results.memory import footprint

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

# Large values have room of their own, so that a 24-hour record and a class do not evict each other.
LARGE = 32 * 2**20
_MOST_LARGE = 2
_MOST_SMALL = 128
_SMALL_BYTES = 128 * 2**20
# While nothing new comes in, a value that is in use is measured this often.
_MEASURING_SECONDS = 2.0


class _Kept(Generic[Value]):
    def __init__(self, value: Value) -> None:
        self.value = value
        self.measure()

    def measure(self) -> None:
        self.footprint = footprint(self.value)
        self.measured_at = time.monotonic()
        self.may_have_grown = False


class BoundedCache(Generic[Key, Value]):
    def __init__(self, most: int = _MOST_SMALL) -> None:
        self._most = most
        self._kept: OrderedDict[Key, _Kept[Value]] = OrderedDict()
        self._making: dict[Key, threading.Lock] = {}
        self._lock = threading.Lock()

    def get(self, key: Key, make: Callable[[], Value]) -> Value:
        """Threads that ask for one key at once wait for a single `make`."""
        with self._lock:
            if kept := self._kept.get(key):
                return self._use(key, kept)
            making = self._making.setdefault(key, threading.Lock())
        with making:
            try:
                with self._lock:
                    if kept := self._kept.get(key):
                        return self._use(key, kept)
                kept = _Kept(make())
                with self._lock:
                    for earlier in self._kept.values():
                        if earlier.may_have_grown:
                            earlier.measure()
                    self._kept[key] = kept
                    kept.may_have_grown = True
                    self._trim()
                return kept.value
            finally:
                self._making.pop(key, None)

    def drop(self, unwanted: Callable[[Key], bool]) -> None:
        with self._lock:
            for key in list(filter(unwanted, self._kept)):
                del self._kept[key]

    def _use(self, key: Key, kept: _Kept[Value]) -> Value:
        self._kept.move_to_end(key)
        if time.monotonic() - kept.measured_at >= _MEASURING_SECONDS:
            kept.measure()
            self._trim()
        kept.may_have_grown = True
        return kept.value

    def _trim(self) -> None:
        """Keep the most recently used that fit."""
        large = small = small_bytes = 0
        counted: set[int] = set()
        for key, kept in reversed(list(self._kept.items())):
            blocks, other_bytes = kept.footprint
            if kept.footprint.total_bytes >= LARGE:
                large += 1
                fits = large <= _MOST_LARGE
            else:
                small += 1
                small_bytes += other_bytes + sum(blocks[block] for block in blocks.keys() - counted)
                counted.update(blocks)
                fits = small <= self._most and small_bytes <= _SMALL_BYTES
            if not fits:
                del self._kept[key]
