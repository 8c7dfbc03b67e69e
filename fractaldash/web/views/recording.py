"""What was understood of the user's file, in words."""

from functools import partial
from typing import Any

from fractaldash.ecg.words import counted
from fractaldash.links.schema import COUNTS
from fractaldash.printing.plan import STAND_IN_RATE
from fractaldash.recordings.rates import with_rate_warning
from fractaldash.web.layout import recording
from fractaldash.web.plots.paper import millivolts
from fractaldash.web.results import units, wording
from fractaldash.web.views.request import Request

_LONGEST_USUAL_INTERVAL = 2.0  # seconds


def _unit_fact(request: Request) -> str:
    source = request.source
    if source.counts_per_mv:
        return f"in counts, {wording.number(source.counts_per_mv, 6)} to 1 mV, as you set it"
    if not source.unit:
        return "" if source.is_other_signal else "unit unknown"
    return f"in {source.unit}" if request.state.unit == "file" else f"in {source.unit}, as you set it"


def file_facts(request: Request) -> str:
    source, state = request.source, request.state
    if not source.upload:
        return ""
    channel = source.upload.channels[source.key[1]]
    origin = "as you set it" if state.rate else f"from {channel.rate_source}"
    samples = counted(source.size, "sample")
    missing = f"{counted(channel.gaps, 'gap')} ({counted(channel.missing, 'sample')})"
    if source.axis:
        first, last = (wording.number(place, 6) for place in source.axis.places[[0, -1]])
        spacing, length = f"{source.axis.title} from {first} to {last}", samples
    elif source.lacks_rate:
        spacing, length = "rate unknown", samples
    else:
        spacing = f"{wording.number(source.fs, 6)} Hz, {origin}"
        length = f"{wording.duration(source.duration)} ({samples})"
    facts = [
        source.upload.origin(source.key[1]).format,
        spacing,
        _unit_fact(request),
        length,
        "no gaps" if not channel.gaps else f"{missing}, bridged" if state.gaps == "bridge" else missing,
    ]
    return " · ".join(filter(None, facts)) + "."


def unit_question(request: Request) -> list[Any]:
    """Asked where even the tallest lead's beats would have a height that no ECG has."""
    source = request.source
    if not source.upload or source.is_other_signal:
        return []
    leads, heights = request.paper.leads, []
    for place in leads.ecg:
        if size := millivolts(leads, place):
            fs = leads.channels[place].fs if source.in_seconds else STAND_IN_RATE
            window = max(round(_LONGEST_USUAL_INTERVAL * fs), 2)
            swing = leads.remembered(
                ("swing", place), partial(units.usual_swing, leads.samples[place], window)
            )
            heights.append((swing * size, swing))
    height, swing = max(heights, default=(0.0, 0.0))
    if not units.is_implausible(height):
        return []
    lowest, highest = units.USUAL_HEIGHTS
    words = (
        f"The waves would be about {wording.number(height, 2)} mV tall, where {lowest:g} to {highest:g} mV"
    )
    if source.counts_per_mv:
        return recording.unit_question(f"{words} is usual. Are the counts in 1 mV right?", [])
    offers = [*units.likelier_units(swing), COUNTS]
    return recording.unit_question(f"{words} is usual. Is the unit right?", offers)


def file_notes(request: Request) -> str:
    upload, rate = request.source.upload, request.state.rate
    if not upload:
        return ""
    if request.source.axis:
        return " ".join(upload.notes)
    channel = upload.channels[request.source.key[1]]
    return " ".join(with_rate_warning(upload.notes, rate or channel.fs, "" if rate else channel.rate_source))
