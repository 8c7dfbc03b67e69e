"""What was found in the recording, and what Clean up changed. A long record gives them part by part."""

from typing import Any, NamedTuple

from fractaldash.core.ecg.spans import Spans
from fractaldash.ecg import describe_cleaning
from fractaldash.ecg.words import describe_faults, describe_marks, describe_rate, describe_untimed
from fractaldash.pipeline.examination import Examination
from fractaldash.pipeline.treatment import ECG_RATES
from fractaldash.web.layout import ecg
from fractaldash.web.plots.overview import marks_image
from fractaldash.web.results import wording
from fractaldash.web.results.leads import Leads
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
    if request.source.is_other_signal:
        return "This file is not an ECG, so nothing was examined. Explore shows it on its own axis."
    if not request.source.in_seconds:
        return "This signal is not an ECG. Choose one from the menu above, or open your own."
    leads = request.paper.leads
    if not leads.ecg:
        return "No channel is named as an ECG lead, so nothing was examined."
    rate = wording.number(leads.channels[leads.ecg[0]].fs, 6)
    return f"Counting beats and Clean up need a sampling rate from {ECG_RATES}, and this one is {rate} Hz."


def _left_out(leads: Leads) -> list[str]:
    names = [leads.channels[place].name for place in leads.ecg if place not in leads.examined]
    if not names:
        return []
    return [f"Neither examined nor cleaned, since the rate is outside {ECG_RATES}: {', '.join(names)}."]


def _cleaning(request: Request, examination: Examination) -> str:
    leads, chosen, found = request.paper.leads, request.paper.chosen, examination.findings
    keep_baseline = request.state.keep_baseline
    place = chosen if chosen in found else examination.counted_lead
    cleaning = leads.cleaning(keep_baseline=keep_baseline)
    changes = leads.remembered(
        ("changes", place, keep_baseline), lambda: cleaning.changes(leads.examined.index(place), found[place])
    )
    name = leads.channels[place].name if len(found) > 1 else None
    # The findings above it already say what is marked.
    whole = examination.whole
    sentences = describe_cleaning(whole, changes, name, keep_baseline=keep_baseline, with_marks=False)
    if describe_marks(whole):
        sentences.append("Cleaning does not restore the shaded stretches.")
    return " ".join(sentences)


def _figures(examination: Examination, leads: Leads) -> list[Any]:
    whole, longest = examination.whole, examination.whole.longest_interval
    if not (whole.heart_rate and longest):
        return [ecg.heart_rate(whole.heart_rate)]
    start, stop = longest.start / whole.fs, (longest.start + longest.length) / whole.fs
    return [
        ecg.heart_rate(whole.heart_rate, examination.counted_lead_name),
        ecg.longest_interval(leads.numbers[examination.counted_lead], start, stop),
    ]


def _marks_style(spans: Spans, size: float) -> dict[str, str]:
    return {"background": marks_image(spans / size)}


def findings_panel(view: TabView) -> FindingsPanel:
    request, source = view.request, view.source
    leads = request.paper.leads
    length = ecg.figure(
        "Length", wording.duration(leads.duration) if source.in_seconds else f"{source.size:,}"
    )
    if not leads.examined:
        summary = ecg.findings([ecg.heart_rate(None), length], [_why_unexamined(request)])
        return FindingsPanel(summary, "", {}, {})
    examination, share = leads.examination(_PATIENCE)
    whole, own = examination.whole, examination.findings.get(request.paper.chosen)
    sentences = []
    if share < 1:
        sentences.append(f"Examining: these figures are of the first {share:.0%}.")
    if not whole.heart_rate:
        sentences.append(describe_rate(whole))
    sentences += describe_untimed(whole) + describe_faults(whole) + _left_out(leads)
    marks = describe_marks(whole)
    return FindingsPanel(
        summary=ecg.findings([*_figures(examination, leads), length], sentences, marks),
        cleaning=_cleaning(request, examination) if view.shows_cleaning and share == 1 else "",
        marks_of_all_leads=_marks_style(whole.spans_in_any_lead(), leads.duration * whole.fs)
        if marks
        else {},
        marks_of_the_lead=_marks_style(own.spans(), source.size) if own else {},
        is_complete=share == 1,
    )
