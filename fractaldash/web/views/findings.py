"""What was found in the recording, and what Clean up changed. A long record gives them part by part."""

from dataclasses import replace
from typing import Any, NamedTuple

from fractaldash.ecg import Findings, combine, describe_cleaning, describe_findings
from fractaldash.web.layout import ecg
from fractaldash.web.plots.overview import marks_image
from fractaldash.web.results import wording
from fractaldash.web.views.request import Request
from fractaldash.web.views.tab import TabView

_PATIENCE = 1.0  # seconds of examining in one request


class FindingsPanel(NamedTuple):
    summary: list[Any]
    cleaning: str
    marks_of_all_leads: dict[str, str]
    """The style that paints the marks on the ECG tab's overview."""
    marks_of_the_lead: dict[str, str]
    """The same for Explore's overview, which shows the chosen lead."""
    is_complete: bool = True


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


def _marks_style(found: Findings | None, duration: float) -> dict[str, str]:
    return {"background": marks_image(found.spans() / found.fs / duration)} if found else {}


def findings_panel(view: TabView) -> FindingsPanel:
    request, source = view.request, view.source
    leads = request.paper.leads
    length = wording.duration(leads.duration) if source.in_seconds else f"{source.size:,}"
    if not leads.can_clean:
        return FindingsPanel(ecg.findings(None, length, [_why_unexamined(request)]), "", {}, {})
    found, share = leads.findings(_PATIENCE)
    whole = combine(list(found.values()))
    sentences = describe_findings(whole)[bool(whole.heart_rate) :]
    if share < 1:
        sentences.insert(0, f"Examining: these figures are of the first {share:.0%}.")
    return FindingsPanel(
        summary=ecg.findings(whole, length, sentences),
        cleaning=_cleaning(request, found, whole) if view.shows_cleaning and share == 1 else "",
        marks_of_all_leads=_marks_style(whole, leads.duration),
        marks_of_the_lead=_marks_style(found.get(request.paper.chosen), leads.duration),
        is_complete=share == 1,
    )
