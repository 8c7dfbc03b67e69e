"""From a multipart request to files on disk, a block at a time."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, fields
from http import HTTPStatus
from pathlib import Path

from flask import request
from werkzeug.exceptions import HTTPException
from werkzeug.sansio.multipart import Data, Epilogue, Event, Field, File, MultipartDecoder, NeedData
from werkzeug.wsgi import get_input_stream

from fractaldash.recordings import Limits, ReadOptions
from fractaldash.recordings.archives import storable_name
from fractaldash.recordings.model import printable
from fractaldash.recordings.options import LimitError
from fractaldash.web.settings import MEBIBYTE
from fractaldash.web.uploads.errors import UploadError

MOST_FILES = 500
STALLED_SECONDS = 60.0
_BLOCK_BYTES = 256 * 1024
_LONGEST_OPTION = 40
_OPTIONS = {option.name for option in fields(ReadOptions)}


@dataclass(frozen=True)
class Received:
    """Files that were sent together. `name` is the one to show, and `size` their total."""

    paths: list[Path]
    name: str
    size: int
    options: ReadOptions


def largest_body(limits: Limits) -> int:
    """The files' limit, and room for the boundaries and headers around them."""
    return limits.upload_bytes + MEBIBYTE


def declared_size(limits: Limits) -> int:
    """Check what the headers say of the body, before any of it is read."""
    if request.mimetype != "multipart/form-data" or not request.mimetype_params.get("boundary"):
        raise UploadError("Send the files as multipart/form-data.", HTTPStatus.UNSUPPORTED_MEDIA_TYPE)
    if not request.content_length:
        raise UploadError("The upload must state its length.", HTTPStatus.LENGTH_REQUIRED)
    if request.content_length > largest_body(limits):
        _check_size(request.content_length, limits)
    return request.content_length


def receive(scratch: Path, limits: Limits) -> Received:
    """Write the request's files into `scratch` under their own names, by which WFDB files find each other."""
    files: dict[Path, str] = {}
    options: dict[str, bytes] = {}
    option, file, size = "", None, 0
    with ExitStack() as opened:
        for event in _events():
            if isinstance(event, File | Field):
                opened.close()
                option, file = "", None
            if isinstance(event, File) and event.name == "files" and event.filename:
                if len(files) == MOST_FILES:
                    message = f"That is more than the limit of {MOST_FILES} files at once."
                    raise UploadError(message, HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
                path = _free_path(scratch, event.filename, len(files))
                files[path] = event.filename
                file = opened.enter_context(path.open("xb"))
            elif isinstance(event, Field) and event.name in _OPTIONS:
                option, options[event.name] = event.name, b""
            elif isinstance(event, Data) and file:
                size += len(event.data)
                _check_size(size, limits)
                file.write(event.data)
            elif isinstance(event, Data) and option:
                options[option] = (options[option] + event.data)[:_LONGEST_OPTION]
    if not files:
        raise UploadError("No file was sent.", HTTPStatus.BAD_REQUEST)
    shown = min(files.values(), key=lambda name: not name.lower().endswith(".hea"))
    return Received(list(files), printable(shown, 120), size, _read_options(options))


def _events() -> Iterator[Event]:
    # Gunicorn would wait for ever on a sender that has vanished.
    if connection := request.environ.get("gunicorn.socket"):
        connection.settimeout(STALLED_SECONDS)
    # Not request.stream, which is held to the small limit of the other routes.
    stream = get_input_stream(request.environ)
    try:
        boundary = request.mimetype_params["boundary"].encode("ascii")
        decoder = MultipartDecoder(boundary, 2 * _BLOCK_BYTES, max_parts=2 * MOST_FILES)
        while not isinstance(event := decoder.next_event(), Epilogue):
            if isinstance(event, NeedData):
                decoder.receive_data(stream.read(_BLOCK_BYTES) or None)
            else:
                yield event
    except (ValueError, OSError, HTTPException):
        raise UploadError("The upload did not arrive whole. Try again.", HTTPStatus.BAD_REQUEST) from None


def _free_path(scratch: Path, sent_name: str, number: int) -> Path:
    """A path that is valid on every system and stays in `scratch`. A repeated name gets another folder."""
    name = storable_name(sent_name)
    path = scratch / "sent" / name
    if path.exists():
        path = scratch / f"sent-{number}" / name
    path.parent.mkdir(exist_ok=True)
    return path


def _check_size(size: int, limits: Limits) -> None:
    try:
        limits.check_upload(size)
    except LimitError as error:
        raise UploadError(str(error), HTTPStatus.REQUEST_ENTITY_TOO_LARGE) from None


def _read_options(sent: dict[str, bytes]) -> ReadOptions:
    try:
        return ReadOptions(**{name: value.decode(errors="replace") for name, value in sent.items() if value})
    except ValueError as error:
        raise UploadError(str(error), HTTPStatus.BAD_REQUEST) from None
