"""The routes beside Dash's own: frames of a drag, the pictures at rest, and downloads."""

import logging
import socket
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial, wraps
from urllib.parse import urlencode

from flask import Flask, Response, abort, request

from fractaldash.links.schema import UPLOAD, VERSUS
from fractaldash.pictures.model import Picture
from fractaldash.pictures.writing import as_png, on_white
from fractaldash.pipeline.treatment import ECG_RATES
from fractaldash.web.callbacks.frames import answer_drag
from fractaldash.web.callbacks.reading import FAULTS, BadRequest, read_exact_request
from fractaldash.web.results.downloads import (
    BEAT_FILES,
    CURVE_FILES,
    SHEET_FILE,
    SIGNAL_FILES,
    Download,
    Scope,
)
from fractaldash.web.results.picture import PICTURE_FILES, PictureDownload, PictureResult
from fractaldash.web.results.progress import Transfer
from fractaldash.web.results.scheduling import in_turn
from fractaldash.web.results.waiting import ExportQueue, QueueFull
from fractaldash.web.state.sources import Library
from fractaldash.web.uploads import StoreUnavailable, UploadGone
from fractaldash.web.views import view_for
from fractaldash.web.views.picture import picture_result

_logger = logging.getLogger("fractaldash.exports")

_OWN_KEYS: tuple[str, ...] = ("upload", "leads", "size", "room", "progress", "check")
_BYTES = "application/octet-stream"
_MEDIA_TYPES = {
    "csv": "text/csv",
    "edf": _BYTES,
    "qrs": _BYTES,
    "zip": "application/zip",
    "pdf": "application/pdf",
    "png": "image/png",
    "jpg": "image/jpeg",
}


def _plain(message: object, status: int) -> Response:
    return Response(str(message), status, mimetype="text/plain")


def _explaining(route: Callable[..., Response]) -> Callable[..., Response]:
    """A fault becomes its own plain message."""

    @wraps(route)
    def explained(**arguments: str) -> Response:
        try:
            return route(**arguments)
        except (UploadGone, StoreUnavailable) as fault:
            return _plain(fault, fault.status)
        except QueueFull as fault:
            return _plain(fault, 503)
        except ValueError as fault:
            return _plain(fault, 400 if isinstance(fault, BadRequest) else 422)

    return explained


def register(server: Flask, prefix: str, library: Library) -> None:
    long_exports = ExportQueue()

    @server.post(f"{prefix}_frame")
    @_explaining
    def frame() -> Response:
        return answer_drag(request.get_json(silent=True), library)

    @server.get(f"{prefix}_picture/<name>")
    @_explaining
    def picture(name: str) -> Response:
        """What lies on one side of the divider, or the small view of the whole. The keys are as below."""
        if name not in ("fractal", "whole", *VERSUS):
            abort(404)
        keys = request.args.to_dict()
        upload_id = keys.pop("upload", None)
        with in_turn():
            result = _picture(keys, upload_id, library)
            shown = result.thumbnail() if name == "whole" else result.layer(name).picture
            return Response(as_png(Picture(on_white(shown), shown.profile)), mimetype="image/png")

    @server.get(f"{prefix}_export/<name>")
    @_explaining
    def export(name: str) -> Response:
        """The keys are a link's, and these besides.

        `upload` is the file's id, and `leads=all` asks for every lead. The sheet takes its `size`, and the
        `room` of the paper on the screen, which decides where the last page starts. With `progress` the
        answer is as results/progress.py describes. With `check` it only says whether one would be taken.
        """
        if name not in (*SIGNAL_FILES, *BEAT_FILES, *CURVE_FILES, SHEET_FILE, *PICTURE_FILES):
            abort(404)
        keys = request.args.to_dict()
        own = {key: keys.pop(key) for key in _OWN_KEYS if key in keys}
        download: Download | PictureDownload
        if name in PICTURE_FILES:
            download = PictureDownload(_picture(keys, own.get("upload"), library))
            make = partial(download.content, name)
        else:
            download = _download(name, keys, own, library)
            make = partial(download.content, name, page_size=own.get("size", "A4"))
        file_name = download.file_name(name)
        turns = long_exports if name not in CURVE_FILES and download.is_long else None
        transfer = Transfer(make, turns, partial(_hang_up, request.environ.get("gunicorn.socket")))
        with ExitStack() as held:
            held.callback(transfer.close)
            if "check" in own:
                return Response(status=204)
            if "progress" in own:
                records = transfer.with_progress(file_name, _cause)
                # The header keeps nginx from holding the reports back.
                response = Response(records, mimetype=_BYTES, headers={"X-Accel-Buffering": "no"})
            else:
                try:
                    response = Response(transfer.plain(), mimetype=_MEDIA_TYPES[name[-3:]])
                except OSError as fault:
                    return _plain(_cause(fault), 507)
                response.headers.set("Content-Disposition", "attachment", filename=file_name)
            response.call_on_close(held.pop_all().close)
            return response


def _picture(keys: dict[str, str], upload_id: str | None, library: Library) -> PictureResult:
    return picture_result(read_exact_request({"query": urlencode(keys), "picture": upload_id}, library))


def _download(name: str, keys: dict[str, str], own: dict[str, str], library: Library) -> Download:
    if keys.get("signal") == UPLOAD:
        # The page would fall back to the sample ECG, and say so.
        try:
            library.uploads.describe(own.get("upload", ""))
        except UploadGone as gone:
            raise ValueError(f"There is no file to export. {gone}") from None
    if own.get("leads", "all") != "all":
        raise ValueError("leads must be “all”, or be left out.")
    sizes = {"paper": own["room"].split(",")} if own.get("room") else {}
    asked = read_exact_request(
        {"query": urlencode(keys), "upload": own.get("upload"), "sizes": sizes}, library
    )
    if asked.state.signal_side:
        raise ValueError("This address shows a picture. Export it as picture.png or picture.jpg.")
    scope = view_for(asked).export_scope
    if name in CURVE_FILES:
        scope = Scope.ONE_LEAD
    elif scope is Scope.ONE_LEAD and ("leads" in own or name in (SHEET_FILE, *BEAT_FILES)):
        scope = Scope.ALL_LEADS
    if scope is Scope.AS_ON_PAPER and keys.get("treatment") == "clean" and not asked.source.can_clean:
        # The page would switch Clean up off, and a file must not quietly be of something else.
        raise ValueError(f"Clean up needs an ECG lead with a rate from {ECG_RATES}.")
    return Download(asked.result, asked.library, scope, asked.paper.page.start if name == SHEET_FILE else 0)


def _hang_up(connection: socket.socket | None) -> None:
    """Frees the thread that waits to write. Only gunicorn hands its connection to the app."""
    if connection:
        with suppress(OSError):
            connection.shutdown(socket.SHUT_RDWR)


def _cause(fault: Exception) -> str:
    if isinstance(fault, FAULTS):
        return str(fault)
    if isinstance(fault, OSError):
        return "The server's disk has no room to make this file."
    _logger.error("An export failed.", exc_info=fault)
    return "The server could not make this file."
