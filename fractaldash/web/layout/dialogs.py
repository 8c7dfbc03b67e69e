"""What lies over the page: notices, a transfer's progress, and the Share, Export and Help sheets."""

from collections.abc import Mapping
from typing import Any

import dash_bootstrap_components as dbc
import segno
from dash import html

from fractaldash.web.layout.recording import reading_menus
from fractaldash.web.layout.widgets import aria, button, region, unseen

_SHORTCUTS = {
    "A, B, L, T": "Take the slider of a, b, λ or t",
    "← →": "Move the slider in hand; with Page Up and Page Down, in larger steps",
    "Space": "Play or pause t",
    "K": "Pin or unpin the curves",
    "R": "Reset",
    "N": "New noise",
    "+ −": "Zoom in or out",
    ", .": "Move earlier or later in the record",
    "] [": "Forward or back in a lesson; in Present, also Page Down, Page Up and the arrows",
    "1, 2, 3": "Explore, Compare, Learn",
    "4, E": "ECG. There, Page Down, Page Up and ← → turn the page, and U shows the next marked stretch",
    "5, I": "Picture. With the focus on its divider, ← → move that, and ↑ ↓ choose the row",
    "Ctrl+Z, Ctrl+Y": "Undo, redo; Ctrl+Shift+Z also redoes",
    "P": "Present; Esc leaves it, or an enlarged plot",
    ". or B": "In Present, blank the screen until the next key or click",
    "D": "Light or dark",
    "?": "This sheet",
}


def layout() -> list[Any]:
    again = region("retry", ["Try it as:", *reading_menus("retry")], hidden=True)
    sending = [region("sending-text"), html.Progress(id="sending-bar", max=1, **aria(label="Progress"))]
    notices = [
        dbc.Alert(region("offline-text"), "offline", is_open=False, fade=False, color="warning"),
        dbc.Alert(
            [region("notice-text"), again],
            "notice",
            is_open=False,
            color="warning",
            dismissable=True,
            fade=False,
        ),
        dbc.Alert(
            [*sending, button("Cancel", "cancel", "quiet small")],
            "sending",
            is_open=False,
            color="light",
            fade=False,
        ),
    ]
    return [
        html.Div(notices, className="notices"),
        region("drop-hint", "Drop your ECG file, all files of one record, or a picture", hidden=True),
        _modal("dialog"),
        _modal("help-dialog", sheet("Help", _help(), "help-dialog")),
    ]


def _modal(id: str, children: Any = None) -> dbc.Modal:
    return dbc.Modal(
        children, id, size="lg", centered=True, scrollable=True, fade=False, labelledby=f"{id}-title"
    )


def sheet(title: str, content: list[Any], modal: str = "dialog") -> list[Any]:
    heading = dbc.ModalHeader(html.H2(title, f"{modal}-title"))
    return [heading, dbc.ModalBody(html.Div(content, tabIndex=0, className="sheet"))]


def copyable(content: str, label: str) -> html.Div:
    copy = button(label, {"copy": content}, "plain small")
    return html.Div([html.Pre(content, tabIndex=0), copy], className="copyable")


def share(link: str, *, copied: bool, stand_in: str | None, is_local: bool) -> list[Any]:
    """`stand_in` names what the link opens in place of the user's own file."""
    code = segno.make(link, error="l", micro=False).svg_data_uri(scale=6, light="#fff", border=3)
    said = "The link is on your clipboard." if copied else "Copy the link, or scan the code."
    words = [html.P(said if stand_in else f"{said} It opens this very view."), copyable(link, "Copy link")]
    if stand_in:
        private = f"Your file is not in the link: it opens {stand_in}."
        words.append(html.P(private, className="caveat"))
    if is_local:
        serve: list[Any] = [
            "This address is local: it works only on this computer. To serve the room, start with ",
            html.Code("fractaldash serve --host 0.0.0.0"),
            ", open the address that it prints, and share from there.",
        ]
        words.append(html.P(serve, className="caveat"))
    return [html.Div([html.Img(src=code, alt="QR code of the link"), html.Div(words)], className="share")]


def downloads(
    title: str, addresses: Mapping[str, str], hint: str | None = None, unseen_words: str = ""
) -> list[Any]:
    """A button for each label. `unseen_words` tell it from another of that label, for a screen reader."""
    buttons = [
        button([unseen(unseen_words), label], {"download": address}) for label, address in addresses.items()
    ]
    return [html.H3(title), hint and html.P(hint, className="hint"), html.Div(buttons, className="downloads")]


def pictures(plots: list[str], stem: str, caption: str) -> list[Any]:
    def save(plot: str, kind: str) -> dbc.Button:
        return button(
            [unseen(f"{plot} plot as "), kind.upper()],
            {"picture": f"{plot}.{kind}", "stem": stem, "caption": caption},
            "plain small",
        )

    pairs = [
        html.Span([plot.title(), save(plot, "png"), save(plot, "svg")], className="pair") for plot in plots
    ]
    return [html.H3("Plots"), html.Div(pairs, className="downloads")]


def _help() -> list[Any]:
    rows = [
        html.Tr([html.Th(html.Kbd(keys), scope="row"), html.Td(what)]) for keys, what in _SHORTCUTS.items()
    ]
    about = (
        "The heat equation smooths a signal; a fractional anti-diffusion amplifies its slower waves. "
        "Together they remove noise and raise contrast. The filter is from Azerad, Bouharguane and Crouzet, "
        "“Simultaneous denoising and enhancement of signals by a fractal conservation law” "
        "(arXiv 1004.5193). The sample ECG is from record 208 of the MIT-BIH Arrhythmia Database "
        "(Moody and Mark, PhysioNet)."
    )
    return [
        html.P(about),
        html.P(html.Strong("fractaldash is not a medical device. Do not use it for diagnosis or treatment.")),
        html.P(
            "Drag across the signal to zoom, and double-click to come back. Click the multiplier to probe it."
        ),
        dbc.Table(html.Tbody(rows), size="sm", borderless=True, className="shortcuts"),
    ]
