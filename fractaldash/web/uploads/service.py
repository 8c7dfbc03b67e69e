"""The upload routes, and the page's way to what they stored."""

import time
from collections.abc import Callable
from functools import partial
from http import HTTPStatus

from flask import Blueprint, Flask, Response, jsonify, request

from fractaldash.pictures.model import Picture
from fractaldash.pictures.reading import NOT_MEASURED, picture_format
from fractaldash.recordings.model import Samples
from fractaldash.web.settings import Settings
from fractaldash.web.uploads import quota, receiving, visitors
from fractaldash.web.uploads.admission import Admission
from fractaldash.web.uploads.catalogue import Catalogue
from fractaldash.web.uploads.errors import UploadError, UploadGone, disk_errors
from fractaldash.web.uploads.folder_store import FolderStore
from fractaldash.web.uploads.model import Entry, Store, Upload, new_id
from fractaldash.web.uploads.parsing import Parser
from fractaldash.web.uploads.sweeper import Sweeper
from fractaldash.web.uploads.workspace import Workspace


class Uploads:
    """The uploads of all visitors, each reachable only from the browser that sent it."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._workspace = Workspace(settings.store_folder)
        self._store = _open_store(settings, self._workspace)
        self._catalogue = Catalogue(self._store)
        self._admission = Admission(receiving.largest_body(settings.limits))
        self._parser = Parser(settings)
        self._sweeper = Sweeper(self._sweep)

    def register(self, server: Flask) -> None:
        """Add `POST upload` and `DELETE upload/<id>` under the prefix, and start removing what expires."""
        routes = Blueprint("uploads", __name__, url_prefix=self._settings.prefix)
        routes.before_request(visitors.refuse_other_sites)
        routes.add_url_rule("upload", "add", self._add, methods=["POST"])
        routes.add_url_rule("upload/<upload_id>", "delete", self._delete, methods=["DELETE"])
        routes.register_error_handler(UploadError, _refusal)
        server.register_blueprint(routes)
        server.before_request(self._sweeper.keep_running)
        self._sweeper.keep_running()

    def describe(self, upload_id: str) -> Upload:
        """The current request's upload. Cheap enough for every frame. Raises UploadGone, StoreUnavailable."""
        secret = visitors.secret()
        if secret is None:
            raise UploadGone
        return self._catalogue.find(upload_id, visitors.digest(secret))

    def samples(self, upload_id: str, channel_index: int) -> Samples:
        """One channel, read-only: a memory map, or a new copy from Redis. Raises as `describe` does."""
        channels = self.describe(upload_id).channels
        if not 0 <= channel_index < len(channels):
            raise IndexError(f"There is no channel {channel_index}; the upload has {len(channels)}.")
        return self._store.samples(upload_id, channel_index, channels[channel_index].size)

    def picture(self, upload_id: str) -> Picture:
        """Its pixels are read-only, as `samples` are. Raises as `describe` does."""
        upload = self.describe(upload_id)
        if upload.picture is None:
            raise UploadGone
        channel = self._store.samples(upload_id, 0, upload.picture.sample_count)
        return upload.picture.picture(channel, upload.notes)

    def on_gone(self, callback: Callable[[str], object]) -> None:
        """Call `callback(id)`, from any thread, when an upload described here ends, and again later."""
        self._catalogue.listeners.append(callback)

    def _add(self) -> Response:
        """Only a request with the key `beside` may bring a picture: a page from before would take it for its
        recording. The key names the open recording, if any, which the picture must not push out."""
        settings = self._settings
        secret, address = visitors.secret() or new_id(), visitors.address()
        declared = receiving.declared_size(settings.limits)
        with self._admission.admit(address, declared), disk_errors(), self._workspace.scratch() as scratch:
            received = receiving.receive(scratch, settings.limits)
            is_picture = "beside" in request.args and len(received.paths) == 1
            is_picture = is_picture and picture_format(received.paths[0]) is not None
            folder = self._parser.parse(received, scratch, is_picture=is_picture)
            entry = Entry(
                id=new_id(),
                visitor=visitors.digest(secret),
                address=address,
                size=sum(path.stat().st_size for path in folder.iterdir()),
                expires_at=time.time() + settings.upload_seconds,
            )
            spared = request.args["beside"] if is_picture else None
            self._store.add(
                entry, folder, partial(quota.make_room, entry, settings.store_bytes, spared=spared)
            )
        response = jsonify(id=entry.id, picture=NOT_MEASURED) if is_picture else jsonify(id=entry.id)
        visitors.remember(response, secret, settings.prefix)
        return response

    def _delete(self, upload_id: str) -> Response:
        self.describe(upload_id)
        self._store.delete(upload_id)
        self._catalogue.forget(upload_id)
        return Response(status=HTTPStatus.NO_CONTENT)

    def _sweep(self) -> None:
        self._workspace.sweep()
        self._store.sweep()
        self._catalogue.sweep()


def _refusal(error: UploadError) -> tuple[Response, HTTPStatus]:
    return jsonify(error=str(error), correctable=error.correctable), error.status


def _open_store(settings: Settings, workspace: Workspace) -> Store:
    if settings.redis_url is None:
        return FolderStore(workspace)
    from fractaldash.web.uploads.redis_store import RedisStore  # Its library is slow to import.

    return RedisStore(settings.redis_url)
