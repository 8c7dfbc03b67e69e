"""The bar across the top: the tabs, and what acts on the whole page."""

from dash import html

from fractaldash.links.schema import TABS
from fractaldash.web.layout.widgets import aria, button, choices, icon, icon_button, toggle


def layout() -> html.Header:
    def labelled(name: str) -> list[html.Span]:
        return [icon(name), html.Span(name.title(), className="roomy")]

    tools = [
        icon_button("undo", "Undo", "undo", disabled=True),
        icon_button("redo", "Redo", "redo", disabled=True),
        button(labelled("share"), "share", "quiet"),
        button(labelled("export"), "export", "quiet"),
        toggle(labelled("present"), "present-setting"),
        icon_button("theme", "Light or dark theme", "theme"),
        icon_button("help", "Help and shortcuts", "help"),
    ]
    return html.Header(
        [
            html.H1([icon("brand"), "fractaldash"]),
            html.Nav(choices("tab", TABS, "Tab"), **aria(label="Tabs")),
            html.P("Not a medical device", className="disclaimer"),
            html.Div(tools, className="tools"),
        ]
    )
