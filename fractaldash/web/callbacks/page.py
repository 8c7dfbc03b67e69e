"""The callback that every change goes through: a state and its changes in, a new state and plots out."""

import hashlib
from dataclasses import asdict
from typing import Any

from dash import ALL, Dash, Input, Output, State, no_update

from fractaldash.links.presets import PRESET_CHOICE
from fractaldash.links.schema import KEYS, as_texts
from fractaldash.printing.geometry import LAYOUTS
from fractaldash.web.callbacks import compare, ecg, explore, learn, recording, sidebar
from fractaldash.web.callbacks.readouts import live_words
from fractaldash.web.callbacks.request import BadRequest, Request, read_request
from fractaldash.web.callbacks.scenes import PLOTS, scenes_for, summaries
from fractaldash.web.callbacks.wiring import in_browser
from fractaldash.web.layout.page import WATCHED
from fractaldash.web.plots.figure import as_figure
from fractaldash.web.results.scheduling import in_turn
from fractaldash.web.state.history import History
from fractaldash.web.state.link import shared_query, write_query
from fractaldash.web.state.sources import Library
from fractaldash.web.uploads import StoreUnavailable, UploadGone

# No panel of the "setup" shows these, so letting go of a slider costs one request.
_QUICK = {"a", "b", "lam", "t", "blur", "large", "from", "to", "calipers", "probe"}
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


def _settings(request: Request) -> dict[str, str | bool]:
    """The value of each "KEY-setting" control."""
    state, source = request.state, request.source
    switches = {
        key: value for key, (name, _) in KEYS.items() if isinstance(value := getattr(state, name), bool)
    }
    return {
        **as_texts(state),
        **switches,
        **{f"caliper-{leg}": f"{at:.10g}" for leg, at in enumerate(state.calipers or ())},
        "signal": PRESET_CHOICE + state.preset if state.preset else state.signal,
        "opening": "blurred" if state.blur else "noisy" if state.has_reference else "",
        "band": state.design == "band",
        "cleans": state.treatment == "clean",
        "filters": state.treatment == "filter",
        "layout": state.layout or LAYOUTS[0],
        "toggle-pin": bool(state.pin),
        "toggle-calipers": bool(state.calipers),
        "channel": str(source.key[1]),
        "duration": "" if source.lacks_rate else f"{source.duration:.8g}",
    }


def _signatures(request: Request) -> dict[str, str]:
    """A digest of what each watched part depends on. One that is out of sight has none."""
    setup = [value for key, value in as_texts(request.state).items() if key not in _QUICK]
    setup.append(str(request.state.blur > 0))
    parts: dict[str, Any] = {"setup": [*setup, request.source.key, request.library.upload_id]}
    for panel in (explore, ecg, recording, compare, learn):
        parts |= panel.dependencies(request)
    return {name: hashlib.sha256(repr(part).encode()).hexdigest()[:16] for name, part in parts.items()}


def page_answer(request: Request, body: dict[str, Any]) -> dict[str, Any]:
    state, source, style = request.state, request.source, request.style
    scenes, query, signatures = scenes_for(request), write_query(state, source), _signatures(request)
    page = live_words(request, with_signal=state.tab != "compare")
    page["texts"] |= summaries(scenes)
    page["sliders"]["pan"] = explore.pan_slider(request)
    page |= {
        "query": query,
        "sharedQuery": shared_query(state, source),
        "notice": " ".join(request.notices),
        "settings": _settings(request),
        "signatures": signatures,
        "thumbs": request.thumbs,
        "plots": {
            plot: {"axes": [scene.x_range, scene.y_range], "margins": style.margins(plot)}
            for plot, scene in scenes.items()
        },
    }
    shown = body["signatures"] if isinstance(body.get("signatures"), dict) else {}
    for_panels = {
        "query": query,
        "upload": request.library.upload_id,
        "theme": style.theme,
        "serial": body.get("serial"),
    }
    modes = ["shell", f"tab-{state.tab}", f"view-{state.view}", f"treatment-{state.treatment}"]
    modes += (
        ["is-present"] * state.present + ["has-calipers"] * bool(state.calipers) + ["is-alone"] * state.alone
    )
    of_the_tab = ecg.paper_outputs(request, page) if state.tab == "ecg" else explore.outputs(request)
    modes += [f"large-{state.large}"] * bool(state.large and state.tab == "explore")
    return {
        **{plot: as_figure(scene, plot, style, body.get("serial")) for plot, scene in scenes.items()},
        **{
            name: for_panels | {"signature": new}
            for name, new in signatures.items()
            if new != shown.get(name)
        },
        "page": page,
        "modes": " ".join(modes),
        "no_strip": "strip" not in scenes,
        "best": no_update if state.tab == "ecg" else sidebar.best(request),
        **of_the_tab,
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
            with in_turn():
                answer = _step(body, History.from_json(history), library)
        except (BadRequest, StoreUnavailable, UploadGone) as fault:
            answer = {"page": {"error": str(fault), "retry": not isinstance(fault, BadRequest)}}
        answer["page"]["serial"] = body.get("serial") if isinstance(body, dict) else None
        return dict.fromkeys(_OUTPUTS, no_update) | answer

    in_browser(app, "start", Input("page-request", "id"), at_load=True)
    in_browser(app, "received", Input("page", "data"))
    in_browser(app, "pressed", Input({"change": ALL, "panel": ALL}, "n_clicks"))
