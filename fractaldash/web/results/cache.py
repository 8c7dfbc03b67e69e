"""A bounded cache of values that are costly to make."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

# Large values have room of their own, so that a 24-hour record and a class do not evict each other.
LARGE = 32 * 2**20
_MOST_LARGE = 2
_MOST_SMALL = 128
_SMALL_BYTES = 128 * 2**20


class BoundedCache(Generic[Key, Value]):
    def __init__(self, size_of: Callable[[Value], int], most: int = _MOST_SMALL) -> None:
        self._size_of, self._most = size_of, most
        self._kept: OrderedDict[Key, tuple[Value, int]] = OrderedDict()
        self._making: dict[Key, threading.Lock] = {}
        self._lock = threading.Lock()

    def get(self, key: Key, make: Callable[[], Value]) -> Value:
        """Threads that ask for one key at once wait for a single `make`."""
        with self._lock:
            if key in self._kept:
                self._kept.move_to_end(key)
                return self._kept[key][0]
            making = self._making.setdefault(key, threading.Lock())
        with making:
            try:
                if found := self._kept.get(key):
                    return found[0]
                value = make()
                with self._lock:
                    self._kept[key] = (value, self._size_of(value))
                    self._trim()
                return value
            finally:
                self._making.pop(key, None)

    def drop(self, unwanted: Callable[[Key], bool]) -> None:
        with self._lock:
            for key in list(filter(unwanted, self._kept)):
                del self._kept[key]

    def _trim(self) -> None:
        large = small = small_bytes = 0
        for key, (_, size) in reversed(list(self._kept.items())):
            if size >= LARGE:
                large += 1
                fits = large <= _MOST_LARGE
            else:
                small, small_bytes = small + 1, small_bytes + size
                fits = small <= self._most and small_bytes <= _SMALL_BYTES
            if not fits:
                del self._kept[key]
