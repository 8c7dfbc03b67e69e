"""Workers with the upload routes, and browsers that visit them."""

import io
from dataclasses import replace

import numpy as np
import pytest
import redis
from flask import Flask

from fractaldash.web.settings import Settings
from fractaldash.web.uploads import parsing, reader, sweeper
from fractaldash.web.uploads.service import Uploads
from fractaldash.web.uploads.workspace import Workspace


class Worker:
    """Shares nothing with another worker but the settings."""

    def __init__(self, settings):
        self.settings = settings
        self.app = Flask(__name__)
        self.uploads = Uploads(settings)
        self.uploads.register(self.app)

    def stored(self):
        """The names of all that is kept, on disk and in Redis, without the store's own bookkeeping."""
        names = [path.name for path in Workspace(self.settings.store_folder).folders("")]
        if self.settings.redis_url:
            with redis.Redis.from_url(self.settings.redis_url) as client:
                names += [key.decode() for key in client.scan_iter()]
        return sorted(set(names) - {"lock", "fractaldash:ids"})


class Browser:
    """Keeps its cookie, whichever worker answers."""

    def __init__(self, address="10.0.0.1"):
        self.address = address
        self.cookie = ""

    def request(self, worker, method, path, headers=None, **arguments):
        response = worker.app.test_client(use_cookies=False).open(
            worker.settings.prefix + path,
            method=method,
            headers={"Cookie": self.cookie, **(headers or {})},
            environ_base={"REMOTE_ADDR": self.address},
            **arguments,
        )
        self.cookie = response.headers.get("Set-Cookie", self.cookie).partition(";")[0]
        return response

    def post(self, worker, files, fields=None, **arguments):
        """Send (name, bytes) pairs as a browser encodes them."""
        parts = [(f'name="files"; filename="{name}"', content) for name, content in files]
        parts += [(f'name="{name}"', value.encode()) for name, value in (fields or {}).items()]
        body = b"".join(
            f"--edge\r\nContent-Disposition: form-data; {label}\r\n\r\n".encode() + content + b"\r\n"
            for label, content in parts
        )
        arguments = {"data": body + b"--edge--\r\n", **arguments}
        content_type = "multipart/form-data; boundary=edge"
        return self.request(worker, "POST", "upload", content_type=content_type, **arguments)

    def upload(self, worker, content=None, name="heart.npy"):
        response = self.post(worker, [(name, content or _npy(_wave()))])
        assert response.status_code == 200, response.json
        return response.json["id"]

    def describe(self, worker, upload_id):
        with worker.app.test_request_context(headers={"Cookie": self.cookie}):
            return worker.uploads.describe(upload_id)

    def samples(self, worker, upload_id, channel=0):
        with worker.app.test_request_context(headers={"Cookie": self.cookie}):
            return worker.uploads.samples(upload_id, channel)


def _wave(size=3000):
    return np.sin(np.arange(size) * np.pi / 250) ** 40 + np.random.default_rng(0).normal(0, 0.01, size)


def _npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


@pytest.fixture
def wave():
    """Makes samples that pass for an ECG."""
    return _wave


@pytest.fixture
def npy():
    """Makes the bytes of a file from an array."""
    return _npy


@pytest.fixture
def new_browser():
    return Browser


@pytest.fixture
def browser():
    return Browser()


@pytest.fixture
def settings(tmp_path):
    return Settings(store_folder=tmp_path / "store")


@pytest.fixture
def new_worker(settings):
    return lambda **changes: Worker(replace(settings, **changes))


@pytest.fixture
def worker(new_worker):
    return new_worker()


@pytest.fixture(params=["folder", pytest.param("redis", marks=pytest.mark.server)])
def either_store(request, tmp_path):
    """Settings for each store in turn."""
    url = request.getfixturevalue("redis_url") if request.param == "redis" else None
    return Settings(store_folder=tmp_path / "store", redis_url=url)


@pytest.fixture
def read_in_process(monkeypatch):
    """Spare the tests that are not about the reader's process the time that it takes to start."""
    monkeypatch.setattr(parsing, "_run", lambda job, _: reader.convert(job))


@pytest.fixture
def frequent_sweeps(monkeypatch):
    monkeypatch.setattr(sweeper, "SWEEP_SECONDS", 0.02)
