"""From a PDF to channels and notes, or to the reason why it has none. Every word here is our own."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fractaldash.recordings.formats.pdf.blocks import find_recordings
from fractaldash.recordings.formats.pdf.drawing import drawings
from fractaldash.recordings.formats.pdf.joining import USUAL_GAIN, USUAL_SPEED, Lead, join
from fractaldash.recordings.formats.pdf.labels import UNNAMED, Strip, name_strips
from fractaldash.recordings.formats.pdf.lines import Line
from fractaldash.recordings.formats.pdf.page import Page, read_page
from fractaldash.recordings.formats.pdf.scale import Scale, find_scales
from fractaldash.recordings.leads import in_recording
from fractaldash.recordings.model import Channel, Contents
from fractaldash.recordings.options import Limits, UnreadableError

_RATE_SOURCE = "the printout's scale"
_LOWEST_NATIVE_RATE = 100
_ORDER = ("I", "II", "III", "aVR", "-aVR", "aVL", "aVF", *(f"V{number}" for number in range(1, 10)))
_INSTEAD = "Use the PDF that the device or its app made, or export the recording as CSV, EDF or XML."
_FILTERED = (
    "This trace was recovered from a printout, which the device has usually filtered already. "
    "Its zero is the median of each lead."
)


def read_printout(path: Path, limits: Limits) -> Contents:
    everywhere, pictured, outlined = [], 0.0, 0
    for drawing in drawings(path):
        everywhere.append(read_page(drawing))
        pictured, outlined = max(pictured, drawing.pictured), max(outlined, drawing.longest_outline)
    pages = _ecg_pages(everywhere)
    if not pages:
        raise UnreadableError(_why_not(everywhere, pictured, outlined))

    scales = dict(zip(pages, find_scales(pages, everywhere), strict=True))
    rows: list[list[Strip]] = []
    on_page: list[list[Strip]] = []
    for page in pages:
        rows += (on_page := name_strips(page, on_page))
    recordings = find_recordings(rows, scales)

    contents = Contents([], [_FILTERED, *(note for scale in scales.values() for note in scale.notes)])
    for number, blocks in enumerate(recordings, 1):
        leads, scale = join(blocks, scales, limits), scales[blocks[0].page]
        leads.sort(key=lambda lead: _ORDER.index(lead.key) if lead.key in _ORDER else len(_ORDER))
        names = [in_recording(number, name) if len(recordings) > 1 else name for name in _names(leads)]
        for name, lead in zip(names, leads, strict=True):
            unit, fs = "mV" if lead.in_millivolts else None, lead.fs if scale.second else None
            contents.channels.append(Channel(name, unit, lead.samples, fs, _RATE_SOURCE))
        contents.notes += _questions(leads, scale) + _remarks(leads, names, has_rate=bool(scale.second))
        lengths = [len(channel) for channel in contents.channels]
        limits.check_shape(len(lengths), max(lengths), sum(lengths))
    remarks = {
        "Each column was placed at its own time, so a lead has a gap while the others are shown.": any(
            len(row) > 1 for row in rows
        ),
        "Where a lead is printed twice, its longer strip was read.": any(
            block.loses_a_strip() for blocks in recordings for block in blocks
        ),
        "Where one trace is drawn over another, the upper one was read.": any(p.overdrawn for p in pages),
        f"Its strips do not all run on in time, and were read as {len(recordings)} recordings.": len(
            recordings
        )
        > 1,
        "Curves that are not drawn like the ECG were left out.": sum(len(p.rows) for p in everywhere)
        > len(rows),
    }
    contents.notes += [remark for remark, applies in remarks.items() if applies]
    return contents


def _ecg_pages(pages: Sequence[Page]) -> list[Page]:
    """The pages with the marks of a printout and those drawn like them, without their other curves."""
    marked = [page for page in pages if page.shows_ecg]
    kept = []
    for page in pages:
        models = [page.main_line] if page in marked else [other.main_line for other in marked]
        rows = [row for row in page.rows if any(_is_like(row.whole, m, page in marked) for m in models)]
        if rows:
            kept.append(replace(page, rows=rows))
    return kept


def _is_like(line: Line, model: Line, on_same_page: bool) -> bool:
    same_pen, ratio = line.pen == model.pen, abs(np.log(line.step / model.step))
    if not on_same_page:
        return same_pen and ratio < 0.02
    return (
        ratio < 0.02 or (same_pen and ratio < 2) or (ratio < 0.7 and abs(line.width / model.width - 1) < 0.02)
    )


def _why_not(pages: Sequence[Page], pictured: float, outlined: int) -> str:
    is_stated = any(page.text.gains for page in pages)
    if pictured > 0.2 or (pictured > 0.05 and is_stated and outlined < 1000):
        return f"It is a PDF of a scan or a photo: it holds a picture, and no drawn trace. {_INSTEAD}"
    if any(page.rows for page in pages):
        return (
            "It is a PDF with a chart, but not an ECG printout: it has no ECG paper, calibration pulse "
            "or stated mm/mV. Export the chart's numbers as CSV."
        )
    if outlined >= 1000:
        return (
            f"It is a PDF whose curves are filled outlines, as after printing it to another PDF. {_INSTEAD}"
        )
    return f"It is a PDF in which no drawn ECG trace was found. {_INSTEAD}"


def _names(leads: Sequence[Lead]) -> list[str]:
    return [
        lead.key if not lead.key.startswith(UNNAMED) else "ECG" if len(leads) == 1 else f"Trace {number}"
        for number, lead in enumerate(leads, 1)
    ]


def _questions(leads: Sequence[Lead], scale: Scale) -> list[str]:
    """What to ask for where the scale is not established, with what the answer would be on usual paper."""
    condition = "" if scale.millimetre else "on a page at true size and "
    questions = []
    if not scale.second:
        fs = leads[0].fs
        questions.append(
            f"The printout does not establish its paper speed, so set the rate: {condition}at "
            f"{USUAL_SPEED} mm/s it is {fs:.4g} Hz, and at {2 * USUAL_SPEED} mm/s {2 * fs:.4g} Hz."
        )
    if not any(lead.in_millivolts for lead in leads):
        questions.append(
            f"The printout does not establish its gain, so the values are centimetres of paper: "
            f"{condition}at {USUAL_GAIN} mm/mV, set the unit to mV."
        )
    return questions


def _remarks(leads: Sequence[Lead], names: Sequence[str], *, has_rate: bool) -> list[str]:
    def where(times: list[float]) -> str:
        listed = ", ".join(f"{time:.1f}" for time in times[:5])
        return f" at {listed} s{' and later' * (len(times) > 5)}" if has_rate else ""

    remarks = []
    if thinned := [lead for lead in leads if not lead.native]:
        rate = f" at {thinned[0].fs:g} Hz" * has_rate
        remarks.append(
            f"The drawing's points are thinned or uneven, so they were resampled{rate} along its lines."
        )
    if has_rate and (sparsest := min(lead.fs for lead in leads)) < _LOWEST_NATIVE_RATE:
        remarks.append(f"The drawing is thinned to {sparsest:.0f} points a second, so fine detail is lost.")
    if any(lead.key.startswith(UNNAMED) for lead in leads):
        remarks.append("No standard lead name was found for a trace.")
    for name, lead in zip(names, leads, strict=True):
        if lead.clamps:
            remarks.append(
                f"The drawing cuts {name} off flat{where(lead.clamps)}, so its true height there is lost."
            )
        if lead.steps:
            remarks.append(
                f"The rows of {name} do not meet{where(lead.steps)}; the step there may not be real."
            )
    return remarks
