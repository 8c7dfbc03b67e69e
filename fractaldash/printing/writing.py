"""A recording as a vector PDF at true scale."""

import io
import math
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from fractaldash.core.progress import Progress
from fractaldash.printing.geometry import LAYOUTS, SLIVER, WIDTH, layouts_showing_all
from fractaldash.printing.overlay import Overlay
from fractaldash.printing.plan import (
    MOST_PAGES,
    PAGE_SIZES,
    STAND_IN_RATE,
    SheetOptions,
    papers_for,
    sheet_seconds,
)
from fractaldash.printing.traces import PrintedTrace
from fractaldash.recordings.model import Channel, printable

# ReportLab's fonts are shared by all documents, and keep state while they are written.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Printed:
    """What a sheet came to hold. `notes` say what the page limit left out, as the sheet itself does."""

    start: float
    stop: float
    pages: int
    notes: tuple[str, ...]


def write_sheet(
    target: str | PathLike[str] | BinaryIO,
    channels: Sequence[Channel],
    options: SheetOptions | None = None,
    *,
    title: str,
    steps: Sequence[str] = (),
    start: float = 0.0,
    offset: float = 0.0,
    duration: float | None = None,
    overlays: Mapping[int, Overlay] | None = None,
    caveat: str = "",
    progress: Progress | None = None,
) -> Printed:
    """Write channels on ECG paper, as a PDF to be printed at actual size.

    Times are seconds from the start of the recording. If the rate is unknown, they count samples.

    Parameters
    ----------
    target : path or binary file
    channels : sequence of Channel
        One that is not an ECG in a unit of voltage is fitted to its row, and given no scale.
    options : SheetOptions, optional
    title : str
        The recording's file name.
    steps : sequence of str
        What was done to the trace, in order.
    start : float
        Where the sheet begins.
    offset : float
        The time of the channels' first sample, where they are an excerpt. See `sheet_seconds`.
    duration : float, optional
        The whole recording's length, where the channels are an excerpt.
    overlays : mapping of int to Overlay, optional
        The beats and marks of a channel, by its index.
    caveat : str
        For the foot of each page that shows a mark.
    progress : callable, optional
        Called with the share of the pages that are drawn. It may raise, to cancel.

    Returns
    -------
    Printed

    Raises
    ------
    ValueError
        If `start` is outside the channels, or only some of them have a rate.

    Examples
    --------
    >>> import io
    >>> import numpy as np
    >>> from fractaldash.recordings import Channel
    >>> lead = Channel("II", "mV", np.sin(np.arange(25_000) / 30) ** 63, fs=250)
    >>> write_sheet(io.BytesIO(), [lead], title="walk.csv", start=20)
    Printed(start=20.0, stop=100.0, pages=2, notes=())
    """
    # ReportLab is slow to import, and the page uses this package for its geometry alone.
    from fractaldash.printing import painting
    from fractaldash.printing.pen import Pen

    options, names = options or SheetOptions(), [channel.name for channel in channels]
    papers = papers_for(names, options)
    has_rate = channels[0].fs is not None
    if any((channel.fs is not None) != has_rate for channel in channels):
        raise ValueError("Only some of the channels have a sampling rate, so they cannot share a sheet.")
    per_second = 1.0 if has_rate else STAND_IN_RATE
    origin, skipped = start / per_second, (start - offset) / per_second
    available = max(len(channel) / (channel.fs or STAND_IN_RATE) for channel in channels) - skipped
    if not (skipped > -1e-9 and available > 1e-9):
        held = max(len(channel) / (channel.fs or 1) for channel in channels)
        raise ValueError(f"start is {start:g}; the samples run from {offset:g} to {offset + held:g}.")
    rates = [channel.fs or STAND_IN_RATE for channel in channels]
    onwards = [(c.samples[round(skipped * fs) :], fs) for c, fs in zip(channels, rates, strict=True)]
    if (options.layout or LAYOUTS[0]) not in layouts_showing_all(names, onwards, options.speed):
        options = replace(options, layout="stacked")
        papers = papers_for(names, options)

    seconds, period = min(available, sheet_seconds(names, options)), papers[0].seconds
    pages = [
        painting.SheetPage(paper, turn * period, min(seconds, (turn + 1) * period), origin, has_rate)
        for turn in range(max(1, math.ceil((seconds - SLIVER) / period)))
        for paper in papers[:MOST_PAGES]
    ]
    whole = max(origin + available, (duration or 0) / per_second) - origin
    moment, notes = pages[0].moment, []
    if whole - SLIVER > seconds > sheet_seconds(names, options) - 0.1:
        notes.append(f"This sheet is limited to {_pages(len(pages))}; the recording goes on after it.")
    if left_out := sum(len(paper.rows) for paper in papers[MOST_PAGES:]):
        notes.append(f"The limit of {_pages(MOST_PAGES)} left out the last {left_out} of the channels.")

    traces = [PrintedTrace(channel, skipped, seconds) for channel in channels]
    drawn_over = [(overlays or {}).get(index, Overlay()) for index in range(len(channels))]
    done = "; ".join(printable(step, 400).rstrip(".") for step in steps) or "nothing"
    title, size, output = printable(title, 255), PAGE_SIZES[options.size], io.BytesIO()
    with _ONE_AT_A_TIME:
        pen = Pen(output, size, ((size[0] - WIDTH) / 2, painting.HEADING_HEIGHT), title)
        for number, page in enumerate(pages, 1):
            shown = sorted({strip.channel for row in page.rows for strip in row.strips})
            span = f"{moment(page.start)} to {moment(page.stop)}"
            if not has_rate:
                span = f"Samples {span}"
            place = f"{span} of {moment(whole)}  ·  page {number} of {len(pages)}"
            painting.paint_heading(pen, title, _facts([channels[index] for index in shown]), place)
            on_page = [overlay.since(origin + page.start) for overlay in drawn_over]
            seen = painting.paint_paper(pen, page, traces, on_page, caveat)
            foot = [f"Done to the trace: {done}.", *notes, *seen]
            painting.paint_footing(pen, page, traces, " ".join(foot))
            pen.end_page()
            if progress:
                progress(number / len(pages))
        pen.save()
    if isinstance(target, str | PathLike):
        Path(target).write_bytes(output.getvalue())
    else:
        target.write(output.getvalue())
    return Printed(float(start), start + seconds * per_second, len(pages), tuple(notes))


def _pages(count: int) -> str:
    return "1 page" if count == 1 else f"{count} pages"


def _facts(channels: Sequence[Channel]) -> str:
    rates = " and ".join(f"{rate:.6g}" for rate in sorted({channel.fs for channel in channels if channel.fs}))
    noun = "Channel" if len(channels) == 1 else "Channels"
    names = f"{noun}: {', '.join(channel.name for channel in channels)}"
    return f"{names}  ·  sampled at {rates} Hz" if rates else names
