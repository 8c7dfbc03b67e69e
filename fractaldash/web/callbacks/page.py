"""The callback that every change goes through: a state and its changes in, a new state and plots out."""

import hashlib
from dataclasses import asdict
from typing import Any

from dash import ALL, Dash, Input, Output, State, no_update

from fractaldash.links.presets import PRESET_CHOICE
from fractaldash.links.schema import KEYS, PageState, as_texts
from fractaldash.web.callbacks import sidebar
from fractaldash.web.callbacks.reading import BadRequest, read_request
from fractaldash.web.callbacks.wiring import in_browser
from fractaldash.web.layout.page import WATCHED
from fractaldash.web.plots.figure import as_figure
from fractaldash.web.plots.paper import layout_in_use
from fractaldash.web.plots.scene import Scene
from fractaldash.web.results.scheduling import in_turn
from fractaldash.web.state.history import History
from fractaldash.web.state.link import resuming_query, shared_query, write_query
from fractaldash.web.state.sources import Library
from fractaldash.web.uploads import StoreUnavailable, UploadGone
from fractaldash.web.views import view_for
from fractaldash.web.views.request import Request
from fractaldash.web.views.tab import PLOTS, TabView

_OUTPUTS = {
    **{plot: Output(f"{plot}-figure", "figure") for plot in PLOTS},
    **{name: Output(f"{name}-request", "data") for name in WATCHED},
    "page": Output("page", "data"),
    "history": Output("history", "data"),
    "no_undo": Output("undo", "disabled"),
    "no_redo": Output("redo", "disabled"),
    "modes": Output("shell", "className"),
    "no_strip": Output("strip-graph", "hidden"),
    "window": Output("window", "style"),
    "paper_window": Output("paper-window", "style"),
    "paper_size": Output("paper-size", "style"),
    "remedies": Output("remedies", "children"),
    "note": Output("note", "children"),
    "best": Output("best", "children"),
}


def _opening(state: PageState) -> str:
    if state.signal == "lines":
        return "lines"
    if state.blur:
        return "blurred"
    return "noisy" if state.has_reference else ""


def _settings(request: Request) -> dict[str, str | bool]:
    """The value of each "KEY-setting" control."""
    state, source = request.state, request.source
    switches = {
        key: value for key, (name, _) in KEYS.items() if isinstance(value := getattr(state, name), bool)
    }
    return {
        **as_texts(state),
        **switches,
        **{
            f"caliper-{leg}": f"{float(source.place(at)):.10g}" for leg, at in enumerate(state.calipers or ())
        },
        "signal": PRESET_CHOICE + state.preset if state.preset else state.signal,
        "opening": _opening(state),
        "band": state.design == "band",
        "cleans": state.treatment == "clean",
        "filters": state.treatment == "filter",
        "layout": layout_in_use(state, source, request.paper.leads),
        "toggle-pin": bool(state.pin),
        "toggle-calipers": bool(state.calipers),
        "resume": resuming_query(state, source),
        "channel": str(source.key[1]),
        "duration": "" if source.lacks_rate else f"{source.duration:.8g}",
    }


def _plot_geometry(view: TabView, plot: str, scene: Scene) -> dict[str, Any]:
    geometry = {"axes": [scene.x_range, scene.y_range], "margins": view.request.style.margins(plot)}
    if size := view.plot_size(plot):
        return geometry | {"size": size}
    return geometry


def _woken_panels(request: Request, signatures: dict[str, str], body: dict[str, Any]) -> dict[str, Any]:
    """A request for each watched panel whose signature differs from the one that the browser shows."""
    shown = body["signatures"] if isinstance(body.get("signatures"), dict) else {}
    panel_request = {
        "query": write_query(request.state, request.source),
        "upload": request.library.upload_id,
        "picture": request.library.picture_id,
        "theme": request.style.theme,
        "serial": body.get("serial"),
    }
    return {
        name: panel_request | {"signature": signature}
        for name, signature in signatures.items()
        if signature != shown.get(name)
    }


def page_answer(request: Request, body: dict[str, Any]) -> dict[str, Any]:
    view = view_for(request)
    scenes = view.scenes()
    signatures = {
        name: hashlib.sha256(repr(part).encode()).hexdigest()[:16] for name, part in view.watched().items()
    }
    page = view.live(scenes) | {
        "query": write_query(request.state, request.source),
        "sharedQuery": shared_query(request.state, request.source),
        "notice": " ".join(request.notices),
        "settings": _settings(request),
        "signatures": signatures,
        "thumbs": request.thumbs,
        "plots": {plot: _plot_geometry(view, plot, scene) for plot, scene in scenes.items()},
    }
    return {
        **{plot: as_figure(scene, plot, request.style, body.get("serial")) for plot, scene in scenes.items()},
        **_woken_panels(request, signatures, body),
        **view.outputs(),
        "page": page,
        "modes": " ".join(view.modes()),
        "no_strip": "strip" not in scenes,
    }


def _step(body: Any, history: History, library: Library) -> dict[str, Any]:
    if not isinstance(body, dict):
        raise BadRequest
    if body.get("travel"):
        body = body | {"query": history.travel(body["travel"], str(body.get("query")))}
    request = read_request(body, library)
    answer = page_answer(request, body)
    if body.get("changes") and answer["page"]["query"] != body["query"] and not body.get("continues"):
        history.record(body["query"])
    if body.get("forgetsUpload"):
        history.forget_upload()
    if body.get("forgetsPicture"):
        history.forget_upload("picture")
    if body.get("changes") or body.get("travel"):
        answer["note"] = sidebar.note(request)
    return answer | {"history": asdict(history), "no_undo": not history.past, "no_redo": not history.future}


def register(app: Dash, library: Library) -> None:
    @app.callback(
        output=_OUTPUTS,
        inputs=[Input("page-request", "data"), State("history", "data")],
        prevent_initial_call=True,
    )
    def show_page(body: Any, history: Any) -> dict[str, Any]:
        try:
            with in_turn(is_urgent=True):
                answer = _step(body, History.from_json(history), library)
        except (BadRequest, StoreUnavailable, UploadGone) as fault:
            answer = {"page": {"error": str(fault), "retry": not isinstance(fault, BadRequest)}}
        answer["page"]["serial"] = body.get("serial") if isinstance(body, dict) else None
        return dict.fromkeys(_OUTPUTS, no_update) | answer

    in_browser(app, "start", Input("page-request", "id"), at_load=True)
    in_browser(app, "received", Input("page", "data"))
    in_browser(app, "pressed", Input({"change": ALL, "panel": ALL}, "n_clicks"))
