"""What the Export dialog offers for a picture."""

import shlex
from typing import Any

from dash import html

from fractaldash.web.layout import dialogs
from fractaldash.web.layout.widgets import explained
from fractaldash.web.results.picture import PICTURE_FILES, PictureDownload
from fractaldash.web.views.picture import PictureView


def picture_offers(view: PictureView) -> list[Any]:
    picture, state = view.picture, view.state
    download = PictureDownload(picture)
    if download.obstacle:
        return [explained(f"There is no result to download. {download.obstacle}")]
    sentences = [f"The whole picture through the fractal filter: {picture.whole}."]
    if picture.spoiling:
        sentences.append("What this page added to spoil it comes before the filter, as on the screen.")
    sentences.append("PNG keeps every value. JPEG is smaller, with 8 bits and no transparency.")
    if picture.source.own:
        sentences.append("Neither holds your file's location, date or camera.")
    addresses = {label: view.export_address(name) for name, label in PICTURE_FILES.items()}
    parts = dialogs.downloads("Filtered picture", addresses, " ".join(sentences))
    name = picture.source.label if picture.source.own else "photo.jpg"
    # A leading dash would make the name an option.
    command = f"fractaldash filter {shlex.quote(f'./{name}' if name.startswith('-') else name)} -o sharp.png"
    command += f" --a {state.a!r} --b {state.b!r} --lam {state.lam!r} --t {state.t!r}"
    return [
        *parts,
        html.H3("The same filter from the command line"),
        dialogs.copyable(command, "Copy command"),
    ]
