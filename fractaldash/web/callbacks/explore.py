"""What surrounds the three plots: legends, the navigator, the readouts' frame, and a preset's notes."""

from typing import Any

from dash import Dash, Input, Output

from fractaldash.links.presets import OPENINGS, PRESETS
from fractaldash.links.schema import VIEWS
from fractaldash.web.callbacks.wiring import bind_buttons, bind_settings, bind_sliders, in_browser, show
from fractaldash.web.layout import explore
from fractaldash.web.layout.widgets import options
from fractaldash.web.plots.overview import overview_image
from fractaldash.web.plots.signal import paper_square, trace_name
from fractaldash.web.results.presets import preset_status
from fractaldash.web.state.sources import Library
from fractaldash.web.views.request import Request


def _preset_bar(request: Request) -> Any:
    state = request.state
    if not state.preset:
        return None
    return explore.preset_bar(PRESETS[state.preset], **preset_status(state, request.source))


def _multiplier_head(request: Request) -> list[Any]:
    state = request.state
    return explore.multiplier_head(
        psi=state.psi, stepped=state.solver != "fft", blurred=bool(state.known_blur[0])
    )


def _introduction_class(request: Request) -> str:
    state = request.state
    if state.preset or request.source.upload:
        return "introduction under-bar"
    if any(state.signal == keys["signal"] for keys in OPENINGS.values()):
        return "introduction on-sample"
    return "introduction"


def _view_options(request: Request) -> list[Any]:
    return options(
        {view: label for view, label in VIEWS.items() if view != "beat" or request.source.has_beats}
    )


def _figures(request: Request) -> list[Any]:
    ours_first = sorted(request.state.methods, key=lambda key: key != "fractal")
    return explore.figures(ours_first if request.result.has_reference else [])


def register(app: Dash, library: Library) -> None:
    keys = ("psi", "view", "input", "clean", "rival", "paper", "toggle-calipers", "caliper-0", "caliper-1")
    bind_settings(app, *(f"{key}-setting" for key in (*keys, "opening")))
    plots, tools = ("multiplier", "kernel", "signal"), ("refit", "enlarge")
    bind_buttons(app, {f"{tool}-{plot}": f"{tool}={plot}" for plot in plots for tool in tools})
    bind_sliders(app, "probe")
    bind_buttons(app, {f"zoom-{way}": f"zoom={way}" for way in ("in", "out", "all")})
    in_browser(app, "slid", Input("pan-track", "value"))
    in_browser(app, "zoomed", Input("signal-figure", "relayoutData"))
    show(app, library, "preset", {Output("preset", "children"): _preset_bar})
    show(
        app,
        library,
        "setup",
        {
            Output("introduction", "className"): _introduction_class,
            Output("subject", "children"): lambda r: explore.subject(r.state.signal),
            Output("multiplier-head", "children"): _multiplier_head,
            Output("exact-kernel", "hidden"): lambda r: r.state.solver == "fft",
            Output("view-setting", "options"): _view_options,
            Output("input-name", "children"): lambda r: trace_name(r.result, "input"),
            Output("clean-name", "children"): lambda r: trace_name(r.result, "clean"),
            Output("clean-key", "hidden"): lambda r: not r.result.has_reference,
            Output("further-keys", "children"): lambda r: explore.further_keys(
                r.state.methods, pinned=bool(r.state.pin)
            ),
            Output("outline", "style"): lambda r: {"maskImage": overview_image(r.result.prepared.outline)},
            Output("paper", "hidden"): lambda r: r.state.view != "signal" or not paper_square(r.result),
            Output("figures", "children"): _figures,
        },
    )
