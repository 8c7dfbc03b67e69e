"""The ECG tab's controls, and its findings, which a long record gives part by part."""

from typing import Any

from dash import Dash, Input, Output, no_update

from fractaldash.links.schema import SHOWN
from fractaldash.web.callbacks.reading import FAULTS, read_exact_request
from fractaldash.web.callbacks.wiring import bind_buttons, bind_settings, in_browser, show
from fractaldash.web.layout import ecg
from fractaldash.web.layout.widgets import explained, options
from fractaldash.web.plots.overview import overview_image
from fractaldash.web.state.sources import Library
from fractaldash.web.views import view_for
from fractaldash.web.views.findings import findings_panel
from fractaldash.web.views.request import Request


def _treated(request: Request) -> str:
    return "Filtered" if request.state.treatment == "filter" else "Cleaned"


def _legend(request: Request) -> list[Any]:
    state = request.state
    shown = _treated(request) if state.treatment != "none" and state.show != "original" else None
    role = "fractal" if state.treatment == "filter" else "cleaned"
    return ecg.legend(shown, role, both=state.show == "both", has_beats=bool(request.paper.leads.examined))


def _layouts(request: Request) -> list[Any]:
    usable = request.paper.usable_layouts
    return [option | {"disabled": option["value"] not in usable} for option in options(ecg.LAYOUT_NAMES)]


def register(app: Dash, library: Library) -> None:
    keys = ("cleans", "filters", "keep_baseline", "show", "layout", "speed", "scale", "alone")
    bind_settings(
        app, *(f"{key}-setting" for key in keys), "caliper-0-setting-paper", "caliper-1-setting-paper"
    )
    bind_buttons(
        app,
        {
            "previous-page": "page=previous",
            "next-page": "page=next",
            "explore-lead": "tab=explore&explore-lead=",
        },
    )
    in_browser(app, "slid", Input("seek-track", "value"))
    show(
        app,
        library,
        "leads",
        {
            Output("cleans-setting", "disabled"): lambda r: not r.source.can_clean,
            Output("shown", "hidden"): lambda r: r.state.treatment == "none",
            Output("show-setting", "options"): lambda r: options(SHOWN | {"cleaned": _treated(r)}),
            Output("layouts", "hidden"): lambda r: r.state.alone or len(r.paper.layouts) == 1,
            Output("layout-setting", "options"): _layouts,
            Output("speed-setting", "disabled"): lambda r: not r.source.in_seconds,
            Output("scale-setting", "disabled"): lambda r: not r.paper.has_scale,
            Output("print", "disabled"): lambda r: not r.paper.can_print,
            Output("paper-legend", "children"): _legend,
            Output("paper-outline", "style"): lambda r: {
                "maskImage": overview_image(r.paper.leads.outline(r.paper.chosen))
            },
        },
    )

    @app.callback(
        Output("findings", "children"),
        Output("cleaning", "children"),
        Output("paper-marks", "style"),
        Output("marks", "style"),
        Output("next-part", "max_intervals"),
        Input("findings-request", "data"),
        Input("next-part", "n_intervals"),
        prevent_initial_call=True,
    )
    def examine(body: Any, ticks: Any) -> list[Any]:
        try:
            view = view_for(read_exact_request(body, library))
            if not view.shows_findings:
                return [no_update, no_update, no_update, {}, 0]
            panel = findings_panel(view)
        except FAULTS as fault:
            return [explained(fault), "", {}, {}, 0]
        # One more tick of the timer asks for the next part.
        ticks = ticks if isinstance(ticks, int) else 0
        last_tick = 0 if panel.is_complete else ticks + 1
        return [panel.summary, panel.cleaning, panel.marks_of_all_leads, panel.marks_of_the_lead, last_tick]
