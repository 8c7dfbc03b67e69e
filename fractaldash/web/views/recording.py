"""What was understood of the user's file, in words."""

from fractaldash.ecg.words import counted
from fractaldash.recordings.rates import with_rate_warning
from fractaldash.web.results import wording
from fractaldash.web.views.request import Request


def file_facts(request: Request) -> str:
    source, state = request.source, request.state
    if not source.upload:
        return ""
    channel = source.upload.channels[source.key[1]]
    origin = "as you set it" if state.rate else f"from {channel.rate_source}"
    samples = counted(source.size, "sample")
    missing = f"{counted(channel.gaps, 'gap')} ({counted(channel.missing, 'sample')})"
    facts = [
        source.upload.format,
        "rate unknown" if source.lacks_rate else f"{wording.number(source.fs, 6)} Hz, {origin}",
        f"in {source.unit}{', as you set it' * (state.unit != 'file')}" if source.unit else "unit unknown",
        samples if source.lacks_rate else f"{wording.duration(source.duration)} ({samples})",
        "no gaps" if not channel.gaps else f"{missing}, bridged" if state.gaps == "bridge" else missing,
    ]
    return " · ".join(facts) + "."


def file_notes(request: Request) -> str:
    upload, rate = request.source.upload, request.state.rate
    if not upload:
        return ""
    channel = upload.channels[request.source.key[1]]
    return " ".join(with_rate_warning(upload.notes, rate or channel.fs, "" if rate else channel.rate_source))
