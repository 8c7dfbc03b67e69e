"""Answers the requests of a drag: for one frame, or for the key frames along a stretch of the track."""

import math
from collections.abc import Mapping
from dataclasses import replace
from http import HTTPStatus
from typing import Any

from flask import Response

from fractaldash.links.schema import POSITION
from fractaldash.web.callbacks.actions import Editor, apply_change
from fractaldash.web.callbacks.reading import BadRequest, read_exact_request
from fractaldash.web.plots.frame import Frame
from fractaldash.web.plots.packing import MEDIA_TYPE, packed_frames
from fractaldash.web.results.result import Result
from fractaldash.web.results.scheduling import WaitingLine, in_turn, in_yielding_turn
from fractaldash.web.state.sliders import INPUT_SLIDERS, slider_value
from fractaldash.web.state.sources import Library
from fractaldash.web.views import view_for
from fractaldash.web.views.keys import HeldTrack, Keys, track_of
from fractaldash.web.views.paper import USUAL_ROOM
from fractaldash.web.views.request import Request
from fractaldash.web.views.tab import TabView

_MOST_KEYS = 52  # for all who wait together, so that a longer line takes no longer
_FEWEST_KEYS_WHEN_BUSY = 8  # Fewer cover too little of a track.
_MOST_KEYS_WITH_PICTURES = 12  # They take half a second of a classroom's Wi-Fi. More are asked for as needed.
_LONGEST_CHOICE = 0.2  # seconds of CPU time
_BUSY_LINE = 3  # requests for keys
_LONGEST_LINE = 8  # Each holds a thread, and a release must find one free.

# One request at a time makes keys, and gives way after each. So a release waits for one key at most.
_askers = WaitingLine(longest_turn=2 * _LONGEST_CHOICE)


def answer_drag(body: Any, library: Library) -> Response:
    """The body is the page's request, with the hand's change last.

    With `keys` it asks for those between two values, or, if that list is empty, for all and for the track.
    With `isResting` the frame is exact, and is made however busy the worker is.
    """
    if not isinstance(body, dict):
        raise BadRequest
    if "keys" in body:
        # A drag that has just begun has the most use for keys. Taken in turn, all would get them too late.
        has_just_begun = not body["keys"]
        if has_just_begun and is_overrun():
            return _track_alone(body, library)
        if not has_just_begun and _is_busy():
            return _refusal()
        return _keys(body, library)
    is_resting = bool(body.get("isResting"))
    if _is_busy() and not is_resting:
        return _refusal()
    with in_turn(is_urgent=True):
        request = read_exact_request(body, library, live=True)
        # The browser knows which value it asked for.
        return _response({0.0: view_for(request).frame()}, {}, is_exact=is_resting)


def _is_busy() -> bool:
    return _askers.length >= _BUSY_LINE


def is_overrun() -> bool:
    """Whether this worker has no room for anyone's keys."""
    return _askers.length >= _LONGEST_LINE


def _refusal() -> Response:
    return Response("The server is busy.", HTTPStatus.TOO_MANY_REQUESTS, mimetype="text/plain")


def _response(frames: Mapping[float, Frame], header: Mapping[str, Any], *, is_exact: bool) -> Response:
    content = packed_frames(frames, header, is_exact=is_exact)
    return Response(content, mimetype=MEDIA_TYPE)


def _stretch(keys: Any) -> tuple[float, float]:
    if keys == []:
        return -math.inf, math.inf
    try:
        low, high = map(float, keys)
    except (TypeError, ValueError, OverflowError):
        raise BadRequest from None
    if not low <= high:
        raise BadRequest
    return low, high


def _held_and_before(body: dict[str, Any], library: Library) -> tuple[Request, Request]:
    """The request with the hand's change, and without it."""
    held = read_exact_request(body, library, live=True)
    before = read_exact_request(body | {"changes": body["changes"][:-1]}, held.library)
    if held.dragged not in before.sliders.names:
        raise BadRequest
    return held, before


def _described(track: HeldTrack) -> dict[str, Any]:
    return {"values": track.values, "texts": track.texts, "isLogarithmic": track.is_logarithmic}


def _track_alone(body: dict[str, Any], library: Library) -> Response:
    """With no keys, the slider's own value can still follow the hand."""
    with in_turn(is_urgent=True):
        held, before = _held_and_before(body, library)
        track = track_of(before.sliders[str(held.dragged)])
        header = {"spans": [], "exploded": [], "isBusy": True, "track": _described(track)}
        return _response({}, header, is_exact=False)


def _keys(body: dict[str, Any], library: Library) -> Response:
    low, high = _stretch(body["keys"])
    with _askers.turn(), in_yielding_turn() as give_way:
        held, before = _held_and_before(body, library)
        name = str(held.dragged)

        def most() -> int:
            share = max(_MOST_KEYS // _askers.length, _FEWEST_KEYS_WHEN_BUSY)
            return min(share, _MOST_KEYS_WITH_PICTURES) if held.state.signal_side else share

        def view_at(value: float) -> TabView:
            give_way()
            return _moved(before, held, value)

        track = track_of(before.sliders[name])
        keys = Keys(track, view_at)
        keys.choose(low, high, slider_value(held.state, name), most=most, seconds=_LONGEST_CHOICE)
        header: dict[str, Any] = {"spans": keys.spans, "exploded": keys.exploded, "isBusy": _is_busy()}
        if not body["keys"]:
            header["track"] = _described(track)
        give_way()
        return _response(keys.frames, header, is_exact=False)


def _moved(before: Request, held: Request, value: float) -> TabView:
    """The view with the held slider at another value, without reading the whole request again."""
    editor = Editor(before.state, before.library, before.sizes.get("paper", USUAL_ROOM))
    apply_change(editor, str(held.dragged), POSITION.format(value))
    result = Result(editor.state, editor.source, keep_input=held.dragged not in INPUT_SLIDERS)
    return view_for(replace(held, result=result))
