"""The bar across the top: the tabs, and what acts on the whole page."""

from dash import html

from fractaldash.web.panels.widgets import button, choices, icon, icon_button, marks, toggle
from fractaldash.web.state.model import TABS


def layout() -> html.Header:
    def labelled(name: str, label: str) -> list[html.Span]:
        return [icon(name), html.Span(label, className="roomy")]

    tools = [
        icon_button("undo", "Undo", does="undo", **marks(aria_disabled="true")),
        icon_button("redo", "Redo", does="redo", **marks(aria_disabled="true")),
        button(labelled("share", "Share"), does="share", kind="quiet", **marks(aria_label="Share")),
        button(labelled("export", "Export"), does="export", kind="quiet", **marks(aria_label="Export")),
        toggle(labelled("present", "Present"), "present", **marks(aria_label="Present")),
        icon_button("theme", "Light or dark theme", does="theme"),
        icon_button("help", "Help and shortcuts", does="help"),
    ]
    return html.Header(
        [
            html.H1([icon("brand"), "fractaldash"]),
            html.Nav(choices("tab", TABS, "Tab"), **marks(aria_label="Tabs")),
            html.P("Not a medical device", className="disclaimer"),
            html.Div(tools, className="tools"),
        ]
    )
