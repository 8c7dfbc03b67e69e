"""The routes beside Dash's own: frames of a drag, and downloads."""

import threading
from collections.abc import Callable
from contextlib import ExitStack
from functools import wraps
from urllib.parse import urlencode

from flask import Flask, Response, abort, request

from fractaldash.web.callbacks.request import BadRequest, read_exact_request
from fractaldash.web.callbacks.scenes import frame_reply
from fractaldash.web.results import downloads
from fractaldash.web.results.scheduling import in_turn
from fractaldash.web.state.sources import Library
from fractaldash.web.uploads import StoreUnavailable, UploadGone

_MEDIA_TYPES = {"csv": "text/csv", "edf": "application/octet-stream", "zip": "application/zip"}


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


def register(server: Flask, prefix: str, library: Library) -> None:
    # A long export holds several copies of its record, and a thread, until it has been sent.
    long_exports = threading.BoundedSemaphore(2)

    @server.post(f"{prefix}_frame")
    @_explaining
    def frame() -> Response:
        body = request.get_json(silent=True)
        with in_turn():
            return Response(
                frame_reply(read_exact_request(body, library, live=True)), mimetype="application/octet-stream"
            )

    @server.get(f"{prefix}_export/<name>")
    @_explaining
    def export(name: str) -> Response:
        """With `check`, only says whether the download could start now."""
        if name not in downloads.SIGNAL_FILES | downloads.CURVE_FILES:
            abort(404)
        keys = request.args.to_dict()
        upload, only_check = keys.pop("upload", None), keys.pop("check", None) is not None
        result = read_exact_request({"query": urlencode(keys), "upload": upload}, library).result
        with ExitStack() as held:
            if name in downloads.SIGNAL_FILES and result.source.is_long:
                if not long_exports.acquire(blocking=False):
                    return _plain("Other long exports are running. Try again in a minute.", 503)
                held.callback(long_exports.release)
            if only_check:
                return Response(status=204)
            try:
                response = Response(downloads.file_content(result, name), mimetype=_MEDIA_TYPES[name[-3:]])
            except OSError:
                return _plain("The server's disk has no room for this file. CSV needs none.", 507)
            response.headers.set(
                "Content-Disposition", "attachment", filename=downloads.file_name(result, name)
            )
            response.call_on_close(held.pop_all().close)
            return response
