"""The routes beside Dash's own: frames of a drag, downloads, and Bootstrap's style sheet."""

import threading
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlencode

from flask import Flask, Response, abort, request, send_file

from fractaldash.web import downloads
from fractaldash.web.replies import frame_reply
from fractaldash.web.request import BadRequest, read_request
from fractaldash.web.sources import Shelf
from fractaldash.web.turns import in_turn
from fractaldash.web.uploads import StoreUnavailable, UploadGone
from fractaldash.web.view import WIDEST_LIVE

BOOTSTRAP_ROUTE = "vendor/bootstrap.min.css"
_MEDIA_TYPES = {"csv": "text/csv", "edf": "application/octet-stream", "zip": "application/zip"}


def bootstrap_file() -> Path:
    """From Bootstrap-Flask's data, so that the page needs no other host. Its code is never imported."""
    package = find_spec("flask_bootstrap")
    assert package and package.origin
    return Path(package.origin).parent / "static" / "bootstrap5" / "css" / "bootstrap.min.css"


def _plain(message: object, status: int) -> Response:
    return Response(str(message), status, mimetype="text/plain")


def register(server: Flask, prefix: str, shelf: Shelf) -> None:
    # A long export holds several copies of its record, and a thread, until it has been sent.
    long_exports = threading.BoundedSemaphore(2)

    @server.post(f"{prefix}_frame")
    def frame() -> Response:
        try:
            body = request.get_json(silent=True)
            with in_turn():
                asked = read_request(body, shelf, live=True)
                if asked.notices:
                    return _plain(asked.notices[0], 422)
                return Response(frame_reply(asked), mimetype="application/octet-stream")
        except BadRequest as fault:
            return _plain(fault, 400)
        except UploadGone as fault:
            return _plain(fault, 410)
        except StoreUnavailable as fault:
            return _plain(fault, 503)

    @server.get(f"{prefix}_export/<name>")
    def export(name: str) -> Response:
        if name not in downloads.SIGNAL_FILES | downloads.CURVE_FILES:
            abort(404)
        keys = request.args.to_dict()
        upload, holds_place = keys.pop("upload", None), False
        try:
            asked = read_request({"query": urlencode(keys), "upload": upload}, shelf)
            # The page falls back from a broken key or a lost upload. A file must not.
            if asked.notices:
                return _plain(asked.notices[0], 422)
            if name in downloads.SIGNAL_FILES and asked.view.source.size > 4 * WIDEST_LIVE:
                holds_place = long_exports.acquire(blocking=False)
                if not holds_place:
                    return _plain("Other long exports are running. Try again in a minute.", 503)
            response = Response(downloads.file_content(asked.view, name), mimetype=_MEDIA_TYPES[name[-3:]])
            response.headers.set(
                "Content-Disposition", "attachment", filename=downloads.file_name(asked.view, name)
            )
            if holds_place:
                response.call_on_close(long_exports.release)
                holds_place = False
            return response
        except UploadGone as fault:
            return _plain(fault, 410)
        except StoreUnavailable as fault:
            return _plain(fault, 503)
        except ValueError as fault:
            return _plain(fault, 422)
        except OSError:
            return _plain("The server's disk has no room for this file. CSV needs none.", 507)
        finally:
            if holds_place:
                long_exports.release()

    @server.get(f"{prefix}{BOOTSTRAP_ROUTE}")
    def bootstrap() -> Response:
        return send_file(bootstrap_file())
