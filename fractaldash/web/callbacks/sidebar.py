"""The sidebar's controls, which of them apply, and what each fold says while it is shut."""

from typing import Any

from dash import Dash, Input, Output

from fractaldash.signals.noise import NOISES
from fractaldash.web.callbacks.wiring import bind_buttons, bind_settings, bind_sliders, in_browser, show
from fractaldash.web.layout import sidebar
from fractaldash.web.layout.widgets import options
from fractaldash.web.results.advice import cleanup_offers
from fractaldash.web.results.cancelling import can_cancel
from fractaldash.web.state.link import noises_for
from fractaldash.web.state.sources import Library
from fractaldash.web.views.request import Request


def note(request: Request) -> list[Any]:
    """What the last action found. A file's own bar already has the offers."""
    offers = cleanup_offers(request.result) if "tune" in request.changed and not request.source.upload else []
    return [request.note, *sidebar.way_back(request.way_back), sidebar.suggestions(offers, "note")]


def _noise_options(request: Request) -> list[Any]:
    return options({kind: NOISES.get(kind, "No noise") for kind in noises_for(request.source)})


def _savgol_badge(request: Request) -> str:
    return f"{request.state.window}, {request.state.order}" if request.state.shows_savgol else "hidden"


def _can_undo_own_blur(request: Request) -> bool:
    return request.state.own_blur > 0 and not request.state.has_reference


def _can_cancel_own_blur(request: Request) -> bool:
    return _can_undo_own_blur(request) and can_cancel(*request.state.known_blur)


def _cleanup_badge(request: Request) -> str:
    found = [change.partition("=")[0] for change in cleanup_offers(request.result)]
    if found:
        return "both found" if len(found) > 1 else f"{found[0]} found"
    return "on" if request.state.wander or request.state.mains else "off"


def register(app: Dash, library: Library) -> None:
    keys = (
        "signal",
        "toggle-pin",
        "band",
        "adaptive",
        "blur_order",
        "own_blur_order",
        "noise",
        "also",
        "wander",
        "hum",
        "solver",
        "edges",
        "dt",
    )
    bind_settings(app, *(f"{key}-setting" for key in keys), "rival-setting-in-fold")
    bind_sliders(app, "a", "b", "neutral", "gain", "lam", "t", "strength", "blur", "snr", "window", "order")
    bind_sliders(app, "own_blur")
    in_browser(app, "slid", Input("heat-box", "value"))
    bind_buttons(app, {"tune": "tune=", "reset": "reset=", "new-noise": "new-noise="})
    bind_buttons(
        app, {"undo-own-blur": "tune=", "cancel-blur": "cancel-blur=", "cancel-own-blur": "cancel-blur="}
    )
    in_browser(app, "play", Input("play", "n_clicks"))
    show(
        app,
        library,
        "setup",
        {
            Output("signal-setting", "options"): lambda r: sidebar.signal_options(
                has_upload=bool(r.library.upload_id)
            ),
            Output("slider-a", "hidden"): lambda r: r.state.design == "band",
            Output("slider-b", "hidden"): lambda r: r.state.design == "band",
            Output("slider-neutral", "hidden"): lambda r: r.state.design != "band",
            Output("slider-gain", "hidden"): lambda r: r.state.design != "band",
            Output("adaptive-setting", "disabled"): lambda r: r.source.lacks_rate,
            Output("slider-strength", "hidden"): lambda r: not r.state.adaptive,
            Output("own-blur-fold", "class_name"): lambda r: "" if r.source.is_users else "d-none",
            Output("undo-own-blur", "disabled"): lambda r: not _can_undo_own_blur(r),
            Output("cancel-own-blur", "disabled"): lambda r: not _can_cancel_own_blur(r),
            Output("cancelling", "hidden"): lambda r: not can_cancel(r.state.blur, r.state.blur_order),
            Output("noise-setting", "options"): _noise_options,
            Output("slider-snr", "hidden"): lambda r: r.state.noise == "none",
            Output("savgol-badge", "children"): _savgol_badge,
            Output("cleanup-fold", "class_name"): lambda r: "" if r.source.has_beats else "d-none",
            Output("cleanup-badge", "children"): _cleanup_badge,
            Output("cleanup-offers", "children"): lambda r: sidebar.suggestions(
                cleanup_offers(r.result), "fold"
            ),
            Output("solver-badge", "children"): lambda r: sidebar.SOLVER_BADGES[r.state.solver],
            Output("scheme", "hidden"): lambda r: r.state.solver == "fft",
        },
    )
