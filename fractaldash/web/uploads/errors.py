"""What can go wrong with an upload. Each error's text is meant for the page."""

import errno
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus

logger = logging.getLogger("fractaldash.uploads")


class UploadError(Exception):
    """A plain message, and the HTTP status that goes with it.

    `correctable` says that sending the files again with other reading options may help.
    """

    def __init__(self, message: str, status: HTTPStatus, *, correctable: bool = False) -> None:
        super().__init__(message)
        self.status = status
        self.correctable = correctable


class UploadGone(UploadError):
    """Missing, expired, deleted or someone else's. Telling these apart would reveal which ids exist."""

    def __init__(self, cause: str = "has expired, was deleted, or was sent from another browser") -> None:
        super().__init__(f"This upload {cause}. Upload the file again.", HTTPStatus.NOT_FOUND)


class StoreUnavailable(UploadError):
    """The store cannot be reached or is out of space; the same request may work later."""

    def __init__(
        self,
        message: str = "The server cannot reach its store of uploads. Try again in a moment.",
        status: HTTPStatus = HTTPStatus.SERVICE_UNAVAILABLE,
    ) -> None:
        super().__init__(message, status)


def store_full() -> StoreUnavailable:
    return StoreUnavailable(
        "The server has no room for this upload. Try a shorter recording, or try again later.",
        HTTPStatus.INSUFFICIENT_STORAGE,
    )


@contextmanager
def disk_errors() -> Iterator[None]:
    """Turn the disk's failures into StoreUnavailable."""
    try:
        yield
    except OSError as error:
        # Only the reason is logged: the path can end in a patient's name.
        logger.error("The upload folder cannot be used: %s", error.strerror)
        raise (store_full() if error.errno in (errno.ENOSPC, errno.EDQUOT) else StoreUnavailable()) from None
