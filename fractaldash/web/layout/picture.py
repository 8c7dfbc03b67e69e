"""The Picture tab. It borrows Explore's multiplier, and the sidebar."""

from typing import Any

from dash import html

from fractaldash.compare.picture_rivals import PICTURE_RIVALS
from fractaldash.links.schema import UPLOAD, VERSUS
from fractaldash.pictures.samples import SAMPLES
from fractaldash.pipeline.methods import METHODS
from fractaldash.web.layout.widgets import (
    aria,
    button,
    choices,
    legend_key,
    live_text,
    options,
    region,
    swatch,
)


def layout() -> html.Div:
    return html.Div([_own_file(), _picture_panel(), _weights_panel(), _scores()], className="picture")


def picture_options(*, has_own: bool) -> list[Any]:
    own = {UPLOAD: "Your picture"} if has_own else {}
    return options(own | {key: sample.label for key, sample in SAMPLES.items()})


def _own_file() -> html.Section:
    parts = [
        html.Strong(id="own-picture-name"),
        html.Span(id="own-picture-facts", className="hint"),
        button("Delete from the server", "delete-picture", "quiet small push"),
        html.P(id="own-picture-notes", className="hint"),
    ]
    return html.Section(parts, className="bar own-picture detail", **aria(label="Your picture"))


def _layer(name: str, spoken: str) -> html.Div:
    """The canvas of a drag. picture.js puts the picture at rest under it."""
    canvas = html.Canvas(className="live")
    return region(f"{name}-graph", canvas, className="layer", role="img", **aria(label=spoken))


def _picture_panel() -> html.Section:
    head = [
        html.H2("Compare with"),
        choices("versus", VERSUS, "What lies left of the divider"),
    ]
    divider = region(
        "divider",
        role="slider",
        tabIndex=0,
        **aria(label="Divider. Up and Down choose the row", valuemin=0, valuemax=100, valuenow=50),
    )
    whole = region(
        "whole",
        region("part"),
        role="group",
        tabIndex=0,
        title="Drag, or use the arrow keys, to move the part in view",
        **aria(label="The whole picture. The arrow keys move the part in view"),
    )
    frame = [
        _layer("restored", "The picture after the fractal filter"),
        _layer("other", "The picture that it is compared with"),
        region("row-line"),
        html.P([live_text("other-name"), live_text("other-score", "tag-score")], className="tag left"),
        html.P(["Fractal filter", live_text("restored-score", "tag-score")], className="tag right"),
        divider,
        whole,
    ]
    row_legend = [
        html.Span("Row brightness", className="hint"),
        html.Span([swatch("other"), live_text("other-name")], className="key"),
        legend_key("clean", "Original", id="row-original"),
        legend_key("fractal", METHODS["fractal"].label),
    ]
    stage = [
        region("picture-frame", frame),
        html.Canvas(id="row", role="img", **aria(label="Brightness along one row of the picture")),
        html.Div(row_legend, className="legend row-legend"),
    ]
    parts = [html.Div(head, className="panel-head"), html.Div(region("stage", stage), className="stage-room")]
    return html.Section(parts, className="panel picture-panel")


def _weights_panel() -> html.Section:
    words = [
        html.H2(["Kernel ", html.Span("K(t, x)", className="formula")]),
        html.P(live_text("weights-summary"), className="hint"),
        html.Div(
            [legend_key("fractal", "adds", "area"), legend_key("negative-ink", "subtracts", "area")],
            className="legend",
        ),
    ]
    parts = [html.Div(words), _layer("weights", "The kernel, with one square for each pixel")]
    return html.Section(parts, className="panel weights-panel")


def _scores() -> html.Section:
    labels = {"input": "Input"} | {key: METHODS[key].label for key in ("fractal", *PICTURE_RIVALS)}
    rows = [
        html.Div([html.Dt([swatch(key), label]), html.Dd(live_text(f"psnr-{key}"))], className=f"of-{key}")
        for key, label in labels.items()
    ]
    measured = (
        "Each rival is at its best. Over many photographs the filter is well ahead of Savitzky-Golay, "
        "level with or just ahead of the unsharp mask, and behind Wiener deconvolution."
    )
    parts = [
        html.H2(["Likeness to the original ", html.Span("PSNR", className="hint")], className="scored"),
        html.Dl(rows, className="scored"),
        html.P(live_text("picture-advice"), className="picture-advice"),
        html.P(measured, className="hint scored detail"),
        html.P(live_text("picture-caption"), className="hint picture-caption"),
    ]
    return html.Section(parts, className="panel picture-scores", **aria(label="Scores"))
