"""The routes beside Dash's own: frames of a drag, downloads, and Bootstrap's style sheet."""

import threading
from collections.abc import Callable
from contextlib import ExitStack
from functools import wraps
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlencode

from flask import Flask, Response, abort, request, send_file

from fractaldash.web import downloads
from fractaldash.web.replies import frame_reply
from fractaldash.web.request import BadRequest, strictly
from fractaldash.web.sources import Shelf
from fractaldash.web.turns import in_turn
from fractaldash.web.uploads import StoreUnavailable, UploadGone

BOOTSTRAP_ROUTE = "vendor/bootstrap.min.css"
_MEDIA_TYPES = {"csv": "text/csv", "edf": "application/octet-stream", "zip": "application/zip"}


def bootstrap_file() -> Path:
    """From Bootstrap-Flask's data, so that the page needs no other host. Its code is never imported."""
    package = find_spec("flask_bootstrap")
    assert package and package.origin
    return Path(package.origin).parent / "static" / "bootstrap5" / "css" / "bootstrap.min.css"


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
        except ValueError as fault:
            return _plain(fault, 400 if isinstance(fault, BadRequest) else 422)

    return explained


def register(server: Flask, prefix: str, shelf: Shelf) -> None:
    # A long export holds several copies of its record, and a thread, until it has been sent.
    long_exports = threading.BoundedSemaphore(2)

    @server.post(f"{prefix}_frame")
    @_explaining
    def frame() -> Response:
        body = request.get_json(silent=True)
        with in_turn():
            return Response(
                frame_reply(strictly(body, shelf, live=True)), mimetype="application/octet-stream"
            )

    @server.get(f"{prefix}_export/<name>")
    @_explaining
    def export(name: str) -> Response:
        """With `check`, only says whether the download could start now."""
        if name not in downloads.SIGNAL_FILES | downloads.CURVE_FILES:
            abort(404)
        keys = request.args.to_dict()
        upload, only_check = keys.pop("upload", None), keys.pop("check", None) is not None
        view = strictly({"query": urlencode(keys), "upload": upload}, shelf).view
        with ExitStack() as held:
            if name in downloads.SIGNAL_FILES and view.source.is_long:
                if not long_exports.acquire(blocking=False):
                    return _plain("Other long exports are running. Try again in a minute.", 503)
                held.callback(long_exports.release)
            if only_check:
                return Response(status=204)
            try:
                response = Response(downloads.file_content(view, name), mimetype=_MEDIA_TYPES[name[-3:]])
            except OSError:
                return _plain("The server's disk has no room for this file. CSV needs none.", 507)
            response.headers.set(
                "Content-Disposition", "attachment", filename=downloads.file_name(view, name)
            )
            response.call_on_close(held.pop_all().close)
            return response

    @server.get(f"{prefix}{BOOTSTRAP_ROUTE}")
    def bootstrap() -> Response:
        return send_file(bootstrap_file())
