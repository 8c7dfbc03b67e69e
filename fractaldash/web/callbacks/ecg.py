"""The ECG tab's controls, and its findings, which a long record gives part by part."""

from dataclasses import replace
from typing import Any

from dash import Dash, Input, Output, no_update

from fractaldash.ecg import Findings, combine, describe_cleaning, describe_findings
from fractaldash.links.schema import SHOWN
from fractaldash.printing.geometry import layouts_for
from fractaldash.web.callbacks.request import FAULTS, Request, read_exact_request
from fractaldash.web.callbacks.wiring import bind_buttons, bind_settings, in_browser, show
from fractaldash.web.layout import ecg
from fractaldash.web.layout.widgets import explained, options
from fractaldash.web.plots.overview import marks_image, overview_image, window_style
from fractaldash.web.results import wording
from fractaldash.web.state.sources import Library

_PATIENCE = 1.0  # seconds of examining in one request


def dependencies(request: Request) -> dict[str, Any]:
    state, parts = request.state, {}
    recording = [request.source.key, state.rate, state.unit, state.gaps]
    if state.tab == "ecg":
        parts["leads"] = [*recording, state.treatment, state.show, state.alone]
    # Explore's overview has the marks too, and must lose them when the file is left.
    return parts | {"findings": [*recording, state.tab == "ecg" and state.treatment]}


def paper_outputs(request: Request, page: dict[str, Any]) -> dict[str, Any]:
    """Those of the page's callback that are this tab's own. The paper's size is chosen here, not measured."""
    shown = request.paper.page
    page["sliders"]["seek"], page["plots"]["paper"]["size"] = request.paper.slider(), shown.pixels
    return {
        "paper_window": window_style(shown.start, shown.span, request.paper.leads.duration),
        "paper_size": dict(zip(("width", "height"), shown.pixels, strict=True)),
    }


def _why_unexamined(request: Request) -> str:
    if request.source.lacks_rate:
        return "Give the sampling rate, and the beats can be counted."
    if not request.source.in_seconds:
        return "This signal is not an ECG. Choose one from the menu above, or open your own."
    return "No channel is an ECG lead at a rate from 50 to 50,000 Hz, so nothing was examined."


def _cleaning(request: Request, found: dict[int, Findings], whole: Findings) -> str:
    leads, chosen = request.paper.leads, request.paper.chosen
    place = chosen if chosen in found else leads.ecg[0]
    changes = leads.remembered(
        ("changes", place), lambda: leads.cleaning.changes(leads.ecg.index(place), found[place])
    )
    name = leads.channels[place].name if len(found) > 1 else None
    # The findings above it already say what cannot be read, and why.
    sentences = describe_cleaning(replace(whole, unreadable=()), changes, name)
    return " ".join([*sentences, *["No filter can mend the shaded stretches."] * bool(whole.unreadable)])


def _findings(request: Request, ticks: int) -> list[Any]:
    source, on_tab = request.source, request.state.tab == "ecg"
    if not (on_tab or source.upload):
        return [no_update, no_update, no_update, {}, 0]
    leads = request.paper.leads
    length = wording.duration(leads.duration) if source.in_seconds else f"{source.size:,}"
    if not leads.can_clean:
        return [ecg.findings(None, length, [_why_unexamined(request)]), "", {}, {}, 0]
    found, share = leads.findings(_PATIENCE)
    whole = combine(list(found.values()))
    sentences = describe_findings(whole)[bool(whole.heart_rate) :]
    if share < 1:
        sentences.insert(0, f"Examining: these figures are of the first {share:.0%}.")
    is_cleaned = on_tab and request.state.treatment == "clean" and share == 1
    cleaning = _cleaning(request, found, whole) if is_cleaned else ""
    marks = [
        {"background": marks_image(lead.spans() / lead.fs / leads.duration)} if lead else {}
        for lead in (whole, found.get(request.paper.chosen))
    ]
    return [ecg.findings(whole, length, sentences), cleaning, *marks, ticks + 1 if share < 1 else 0]


def _treated(request: Request) -> str:
    return "Filtered" if request.state.treatment == "filter" else "Cleaned"


def _legend(request: Request) -> list[Any]:
    state = request.state
    shown = _treated(request) if state.treatment != "none" and state.show != "original" else None
    return ecg.legend(
        shown, "fractal" if state.treatment == "filter" else "adaptive", both=state.show == "both"
    )


def _has_one_layout(request: Request) -> bool:
    return request.state.alone or len(layouts_for([lead.name for lead in request.paper.leads.channels])) == 1


def register(app: Dash, library: Library) -> None:
    keys = ("cleans", "filters", "show", "layout", "speed", "scale", "alone")
    bind_settings(
        app, *(f"{key}-setting" for key in keys), "caliper-0-setting-paper", "caliper-1-setting-paper"
    )
    bind_buttons(
        app,
        {"previous-page": "page=previous", "next-page": "page=next", "explore-lead": "tab=explore&alone=off"},
    )
    in_browser(app, "slid", Input("seek-track", "value"))
    show(
        app,
        library,
        "leads",
        {
            Output("cleans-setting", "disabled"): lambda r: not r.paper.leads.can_clean,
            Output("shown", "hidden"): lambda r: r.state.treatment == "none",
            Output("show-setting", "options"): lambda r: options(SHOWN | {"cleaned": _treated(r)}),
            Output("layouts", "hidden"): _has_one_layout,
            Output("speed-setting", "disabled"): lambda r: not r.source.in_seconds,
            Output("scale-setting", "disabled"): lambda r: not r.paper.has_scale,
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
            return _findings(read_exact_request(body, library), ticks if isinstance(ticks, int) else 0)
        except FAULTS as fault:
            return [explained(fault), "", {}, {}, 0]
