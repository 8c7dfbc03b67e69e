"""Answers the requests of a drag."""

from typing import Any

from flask import Response

from fractaldash.web.callbacks.reading import read_exact_request
from fractaldash.web.results.scheduling import in_turn
from fractaldash.web.state.sources import Library
from fractaldash.web.views import view_for


def answer_drag(body: Any, library: Library) -> Response:
    with in_turn():
        view = view_for(read_exact_request(body, library, live=True))
        return Response(view.frame(), mimetype="application/octet-stream")
