"""Python and a command line that give the numbers of a download.

`corrected` says that the upload was read with a format or column rule of the user's.
"""

import shlex

from fractaldash.recordings import recorded_together
from fractaldash.web.results.downloads import Download
from fractaldash.web.state.sources import Source


def reads_own_file(download: Download, corrected: bool) -> bool:
    """Whether the user's file, read afresh, gives exactly the input of the download."""
    state = download.state
    is_spoilt = state.has_reference and not download.of_all_leads
    is_altered = is_spoilt or state.gaps == "bridge" or download.source.counts_per_mv or corrected
    return bool(download.source.upload) and not is_altered


def _index_in_file(source: Source) -> int:
    """Of files that were dropped together, each numbers its own channels."""
    number = source.key[1]
    return number - source.upload.origin(number).first_channel if source.upload else number


def python_snippet(download: Download, *, corrected: bool = False) -> str:
    is_own = reads_own_file(download, corrected)
    lines = _for_all_leads(download, is_own) if download.of_all_leads else _for_one_lead(download, is_own)
    return "\n".join(["import fractaldash", *lines])


def _for_one_lead(download: Download, is_own: bool) -> list[str]:
    source = download.source
    path = source.label if is_own else download.file_name("filtered.csv")
    samples = (
        f"[{_index_in_file(source)}].samples"
        if is_own
        else "[-1].samples  # the input column of the CSV download"
    )
    reading = [f"recording = fractaldash.read_recording({path!r})", f"samples = recording.channels{samples}"]
    return ["", *reading, *download.recipe.python(source.fs)]


def _for_all_leads(download: Download, is_own: bool) -> list[str]:
    source = download.source
    path = source.label if is_own else download.untreated.file_name("filtered.csv")
    arguments = [
        download.recipe.as_code(),
        f"chosen={_index_in_file(source) if is_own else download.leads.chosen}",
    ]
    if is_own and download.state.rate is not None:
        arguments.append(f"fs={source.fs!r}")
    return [
        "from fractaldash.treatment import Recipe, treat_leads",
        "",
        f"recording = fractaldash.read_recording({path!r})",
        f"treated = treat_leads(recording.channels, {', '.join(arguments)})",
        "leads = {channel.name: channel.samples for channel in treated}",
    ]


def command_line(download: Download, *, corrected: bool = False) -> str | None:
    state, source, upload = download.state, download.source, download.source.upload
    if not upload or not reads_own_file(download, corrected) or download.recipe.does_nothing:
        return None
    flags, fs = download.recipe.flags(), source.fs
    if download.of_all_leads:
        # The command takes the recording of the file's default channel, and `--fs` is that channel's rate.
        together = recorded_together(upload.channels, source.key[1])
        if upload.default not in together or any(channel.name == "all" for channel in upload.channels):
            return None
        flags.append("--channel all")
        fs = download.leads.channels[together.index(upload.default)].fs or fs
    elif state.channel is not None:
        flags.append(f"--channel {_index_in_file(source) + 1}")
    if state.rate is not None or source.lacks_rate:
        flags.append(f"--fs {fs!r}")
    output = _as_argument(download.file_name("filtered.csv"))
    return " ".join(["fractaldash filter", _as_argument(source.label), "-o", output, *flags])


def _as_argument(file_name: str) -> str:
    """Quoted for the shell, and never taken for an option."""
    return shlex.quote(f"./{file_name}" if file_name.startswith("-") else file_name)
