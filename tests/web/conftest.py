import io
import json

import numpy as np
import pytest
from dash_client import outputs_of, read_frames, requests_for

from fractaldash.lessons import load_lessons
from fractaldash.web.app import create_app
from fractaldash.web.callbacks.reading import read_request
from fractaldash.web.settings import Settings
from fractaldash.web.state.sources import Library
from fractaldash.web.uploads.service import Uploads


def assert_children_are_flat(part):
    """Dash cannot draw a component in a list within a list, and the page then stops answering."""
    if isinstance(part, list):
        for each in part:
            assert_children_are_flat(each)
    elif isinstance(part, dict):
        children = part.get("children")
        if isinstance(children, list):
            assert not any(isinstance(child, list) for child in children), children
        assert_children_are_flat(list(part.values()))


class Browser:
    """Speaks to the whole app as the page's scripts do."""

    def __init__(self, app):
        self.client, self.upload_id = app.server.test_client(), None
        self.picture_id = None
        self._callbacks = self.client.get("/_dash-dependencies").json

    def upload(self, name, content):
        answer = self.client.post("/upload", data={"files": (io.BytesIO(content), name)})
        answer.request.input_stream.close()  # The client spools a large body to a file.
        self.upload_id = answer.json["id"]
        return self

    def body(self, query, changes=(), **more):
        ids = {"upload": self.upload_id, "picture": self.picture_id}
        return {"query": query, "changes": list(changes), **ids, **more}

    def call(self, store, data):
        """The outputs, by id, of the callbacks that a store triggers."""
        outputs = {}
        for request in requests_for(self._callbacks, store, data):
            answer = self.client.post("/_dash-update-component", json=request)
            assert answer.status_code in (200, 204)
            assert_children_are_flat(answer.json if answer.data else {})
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

    def drag(self, page, change, **more):
        """The answer to a request of a drag, with each curve's x and y as fractions of its axes."""
        axes = {plot: drawn["axes"] for plot, drawn in page["plots"].items()}
        answer = self.client.post("/_frame", json=self.body(page["query"], [change], axes=axes, **more))
        assert answer.status_code == 200, answer.text
        return read_frames(answer.data)

    def frame(self, page, change):
        """The exact frame, and each plot's curves as (x, y)."""
        (frame,) = self.drag(page, change, isResting=True)["frames"]
        curves = {
            name: [np.array([curve["x"], curve["y"]]) for curve in plot["curves"]]
            for name, plot in frame["plots"].items()
        }
        return frame, curves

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
