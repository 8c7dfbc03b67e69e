"""A bound on the uploads under way in one worker: each holds a thread, and disk outside the store's cap."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus

from fractaldash.web.uploads.errors import UploadError

# Enough for a class behind one address to upload at the same moment, with some left for everyone else.
MOST_UNDER_WAY = 40
_MOST_FROM_AN_ADDRESS = 32
# Their bytes, in multiples of the largest body.
_LARGEST_UNDER_WAY = 4
_LARGEST_FROM_AN_ADDRESS = 2


def busy() -> UploadError:
    return UploadError(
        "The server is busy with other uploads. Try again in a minute.", HTTPStatus.TOO_MANY_REQUESTS
    )


class Admission:
    def __init__(self, largest_body: int) -> None:
        self._largest_body = largest_body
        self._under_way: list[tuple[str, int]] = []
        self._lock = threading.Lock()

    @contextmanager
    def admit(self, address: str, size: int) -> Iterator[None]:
        """Hold a place for a body of `size` bytes, or refuse it."""
        with self._lock:
            everyone = [size, *(held for _, held in self._under_way)]
            same = [size, *(held for sender, held in self._under_way if sender == address)]
            if (
                len(everyone) > MOST_UNDER_WAY
                or len(same) > _MOST_FROM_AN_ADDRESS
                or sum(everyone) > _LARGEST_UNDER_WAY * self._largest_body
                or sum(same) > _LARGEST_FROM_AN_ADDRESS * self._largest_body
            ):
                raise busy()
            self._under_way.append((address, size))
        try:
            yield
        finally:
            with self._lock:
                self._under_way.remove((address, size))
