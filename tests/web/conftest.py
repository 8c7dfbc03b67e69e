import io
import json
import struct

import numpy as np
import pytest
from dash_client import outputs_of, requests_for

from fractaldash.lessons import load_lessons
from fractaldash.web.app import create_app
from fractaldash.web.callbacks.reading import read_request
from fractaldash.web.settings import Settings
from fractaldash.web.state.sources import Library
from fractaldash.web.uploads.service import Uploads


class Browser:
    """Speaks to the whole app as the page's scripts do."""

    def __init__(self, app):
        self.client, self.upload_id = app.server.test_client(), None
        self._callbacks = self.client.get("/_dash-dependencies").json

    def upload(self, name, content):
        answer = self.client.post("/upload", data={"files": (io.BytesIO(content), name)})
        answer.request.input_stream.close()  # The client spools a large body to a file.
        self.upload_id = answer.json["id"]
        return self

    def body(self, query, changes=(), **more):
        return {"query": query, "changes": list(changes), "upload": self.upload_id, **more}

    def call(self, store, data):
        """The outputs, by id, of the callbacks that a store triggers."""
        outputs = {}
        for request in requests_for(self._callbacks, store, data):
            answer = self.client.post("/_dash-update-component", json=request)
            assert answer.status_code in (200, 204)
            outputs |= outputs_of(answer.json if answer.data else {})
        return outputs

    def page(self, query="", changes=()):
        return self.call("page-request", self.body(query, changes))["page"]

    def panels(self, query="", changes=()):
        """All that the page's callback and the panels' callbacks give, as text."""
        outputs = self.call("page-request", self.body(query, changes))
        for store in [name for name in outputs if name.endswith("-request")]:
            outputs |= self.call(store, outputs[store])
        return {name: json.dumps(value, ensure_ascii=False) for name, value in outputs.items()}

    def frame(self, page, change):
        """The header, and each plot's curves as (x, y) in fractions of its axes."""
        axes = {plot: drawn["axes"] for plot, drawn in page["plots"].items()}
        answer = self.client.post("/_frame", json=self.body(page["query"], [change], axes=axes))
        assert answer.status_code == 200, answer.text
        (length,) = struct.unpack("<I", answer.data[:4])
        header = json.loads(answer.data[4 : 4 + length], parse_constant=pytest.fail)
        numbers, curves = np.frombuffer(answer.data[4 + length :], "<f4"), {}
        for name, plot in header["plots"].items():
            curves[name] = []
            for curve in plot["curves"]:
                points, numbers = np.split(numbers, [2 * curve["count"]])
                curves[name].append(points.reshape(2, -1))
        assert numbers.size == 0
        return header, curves

    def export(self, name, query):
        with self.client.get(f"/_export/{name}?{query}&upload={self.upload_id}") as answer:
            answer.get_data()
        return answer


@pytest.fixture(scope="package")
def dashboard(tmp_path_factory):
    return create_app(Settings(store_folder=tmp_path_factory.mktemp("store")))


@pytest.fixture
def you(dashboard):
    return Browser(dashboard)


@pytest.fixture(scope="package")
def library(tmp_path_factory):
    return Library(Uploads(Settings(store_folder=tmp_path_factory.mktemp("store"))), load_lessons())


@pytest.fixture
def ask(library):
    """The request for a link and some changes, given as "key=value"."""
    return lambda query="", *changes: read_request(
        {"query": query, "changes": [change.split("=", 1) for change in changes]}, library
    )
