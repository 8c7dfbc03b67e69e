"""What the Export dialog offers for a view, and what it says of each file."""

import textwrap
from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

from dash import html

from fractaldash.ecg.words import counted, listed
from fractaldash.pipeline.methods import METHODS
from fractaldash.pipeline.recipe import Recipe
from fractaldash.printing import MOST_PAGES, PAGE_SIZES, sheet_seconds
from fractaldash.recordings import export, millivolts_per_unit, own_name, standard_lead
from fractaldash.web.layout import dialogs
from fractaldash.web.layout.widgets import explained
from fractaldash.web.plots.figure import as_text
from fractaldash.web.results import snippets, wording
from fractaldash.web.results.downloads import (
    BEAT_FILES,
    CURVE_FILES,
    SHEET_FILE,
    SIGNAL_FILES,
    Download,
    Scope,
)
from fractaldash.web.state.link import write_query
from fractaldash.web.views.tab import TabView

_TITLE_WIDTH = 80  # letters
_CAPTION_WIDTH = 100  # letters
_PLAIN = "Plain CSV has only the columns, for a spreadsheet."


def export_offers(view: TabView, *, corrected: bool) -> list[Any]:
    """`corrected` says that the upload was read with a format or column rule of the user's."""
    request = view.request
    download = Download(request.result, request.library, view.export_scope)
    pictures = _pictures(download, view.saved_plots) if view.saved_plots else []
    if download.obstacle:
        return [explained(f"There is no result to download. {download.obstacle}"), *pictures]
    if download.of_all_leads:
        files = [*_all_leads(download), *_beats(download)]
        if request.paper.can_print:
            files += _sheet(replace(download, view_start=request.paper.page.start), request.sizes)
    else:
        files = _one_lead(download)
        if request.source.upload and len(download.recording.channels) > 1:
            files += _all_leads(replace(download, scope=Scope.ALL_LEADS))
        curves = {label: _address(download, name) for name, label in CURVE_FILES.items()}
        files += dialogs.downloads("Curves, as CSV", curves)
    return [*files, *pictures, *_code(download, corrected=corrected)]


def _address(download: Download, name: str, **more: str) -> str:
    source = download.source
    more |= ({"upload": source.key[0]} if source.upload else {}) | (
        {"leads": "all"} if download.of_all_leads else {}
    )
    return f"_export/{name}?{write_query(download.state, source)}&{urlencode(more)}".rstrip("&")


def _formats(download: Download) -> dict[str, str]:
    """EDF and WFDB need time, and a rate."""
    only_csv = download.source.lacks_rate or download.source.axis
    possible = (name for name in SIGNAL_FILES if name.endswith(".csv") or not only_csv)
    return {SIGNAL_FILES[name][0]: _address(download, name) for name in possible}


def _one_lead(download: Download) -> list[Any]:
    hint = (
        f"All {download.source.size:,} samples{f' of {_which(download)}' if download.lead_name else ''}, "
        f"beside the input. The header holds the settings. {_PLAIN}"
    )
    return dialogs.downloads("Filtered signal", _formats(download), hint)


def _which(download: Download) -> str:
    """Such as `lead II of 12`."""
    leads, name = download.recording, download.lead_name or ""
    if (standard := standard_lead(name)) and standard.lower() == name.lower():
        name = standard
    is_lead = leads.chosen in leads.leads
    count = len(leads.leads if is_lead else leads.channels)
    if "lead" not in name.lower():
        name = f"lead {name}" if is_lead and standard_lead(name) else f"channel {name}"
    return f"{name} of {count}" if count > 1 else name


def _all_leads(download: Download) -> list[Any]:
    leads, recipe, source = download.leads, download.recipe, download.source
    count, others = len(leads.leads), len(leads.channels) - len(leads.leads)
    if recipe.clean:
        done = "cleaned up"
    elif recipe.steps():
        done = f"after {_steps(recipe)}"
    else:
        done = "as recorded"
    length = wording.duration(source.duration) if source.in_seconds else f"{source.size:,} samples"
    if recipe.keep_baseline:
        done += ", with the baseline kept"
    kind = "channel" if source.is_other_signal else "lead"
    which = {0: "the file", 1: f"the {kind}"}.get(count, f"{count} {kind}s under their own names")
    sentences = [f"All {length} of {which}, {done}."]
    if count and others:
        sentences.append(
            f"{counted(others, 'other channel')} {'goes' if others == 1 else 'go'} along unfiltered."
        )
    if len({channel.fs for channel in leads.channels}) > 1 and source.in_seconds:
        sentences.append(export.MIXED_RATES)
    if download.scope is Scope.ALL_LEADS:
        if download.state.has_reference:
            sentences.append("The blur and noise that this page added are left out.")
        return dialogs.downloads(
            f"All {kind}s", _formats(download), " ".join(sentences), unseen_words=f"all {kind}s as "
        )
    if source.can_clean:
        sentences.append("Each lead's marks go along, and in WFDB the beats too.")
    sentences.append(_PLAIN)
    return dialogs.downloads(
        "All leads" if count > 1 else "The recording", _formats(download), " ".join(sentences)
    )


def _beats(download: Download) -> list[Any]:
    if not download.source.can_clean:
        return []
    hint = "The time of each counted beat"
    if download.state.alone and download.source.upload:
        hint += f" of {_which(download)}"
    elif len(download.recording.leads) > 1:
        hint += " of the lead that gives the heart rate"
    addresses = {label: _address(download, name) for name, label in BEAT_FILES.items()}
    return dialogs.downloads(
        "The beats", addresses, f"{hint}. The CSV also has the interval since the one before."
    )


def _steps(recipe: Recipe) -> str:
    names = []
    if recipe.wander:
        names.append("wander removal")
    if recipe.mains:
        names.append("hum removal")
    names += [
        "the fractal filter" if key == "fractal" else METHODS[key].label.lower() for key in recipe.columns
    ]
    return listed(names)


def _sheet(download: Download, sizes: Mapping[str, tuple[int, int]]) -> list[Any]:
    state, source = download.state, download.source
    shown, options = download.sheet_plan()
    names = [own_name(channel.name) for channel in download.leads.only(shown)]
    most = sheet_seconds(names, options, has_rate=source.in_seconds)
    start, length = (
        wording.duration(time) if source.in_seconds else f"{time:,.0f} samples"
        for time in (download.view_start, most)
    )
    subject = _which(download) if state.alone and source.upload else "what is in view"
    if state.show == "original":
        subject += " as recorded"
    if source.in_seconds:
        subject += f", at {state.speed} mm/s"
        if millivolts_per_unit(source.unit):
            subject += f" and {state.scale} mm/mV"
    hint = (
        f"A PDF of {subject}, from {f'{start} in' if download.view_start else 'the start'}. "
        f"It stops after {MOST_PAGES} pages at most, which hold {length}. Print it at actual size."
    )
    room = ",".join(map(str, sizes.get("paper", ())))
    addresses = {f"PDF, {size}": _address(download, SHEET_FILE, size=size, room=room) for size in PAGE_SIZES}
    return dialogs.downloads("A sheet to print", addresses, hint)


def _pictures(download: Download, plots: tuple[str, ...]) -> list[Any]:
    """A picture leaves the page behind, so it carries the names of its file, lead and steps."""
    state, source = download.state, download.source
    title = f"{download.title}, {_which(download)}" if source.upload else source.label
    steps = "; ".join([*download.spoiling, *download.recipe.steps()])
    if state.shows_savgol:
        steps += f"; Savitzky-Golay (window {state.window}, order {state.order})"
    lines = [
        *textwrap.wrap(title, _TITLE_WIDTH),
        *textwrap.wrap(steps[0].upper() + steps[1:], _CAPTION_WIDTH),
    ]
    caption = "<br>".join(map(as_text, lines))
    return dialogs.pictures(list(plots), download.file_name(""), caption)


def _code(download: Download, *, corrected: bool) -> list[Any]:
    parts: list[Any] = [html.H3("The same numbers in Python")]
    if download.of_all_leads and not snippets.reads_own_file(download, corrected):
        original = {"CSV as recorded": _address(download.untreated, "filtered.csv")}
        parts = dialogs.downloads("The same numbers in Python", original, "The code reads this file.")
    parts.append(dialogs.copyable(snippets.python_snippet(download, corrected=corrected), "Copy code"))
    if command := snippets.command_line(download, corrected=corrected):
        parts += [html.H3("For many files"), dialogs.copyable(command, "Copy command")]
    return parts
