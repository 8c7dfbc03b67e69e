"""From a PDF to channels and notes, or to the reason why it has none."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fractaldash.recordings.formats.pdf import notes
from fractaldash.recordings.formats.pdf.blocks import find_recordings
from fractaldash.recordings.formats.pdf.drawing import drawings
from fractaldash.recordings.formats.pdf.joining import JoinedLead, join
from fractaldash.recordings.formats.pdf.labels import UNNAMED, Strip, cut_strips
from fractaldash.recordings.formats.pdf.lines import Line
from fractaldash.recordings.formats.pdf.page import Page, read_page
from fractaldash.recordings.formats.pdf.scale import find_scales
from fractaldash.recordings.formats.pdf.unlabelled import name_the_rest
from fractaldash.recordings.leads import in_recording
from fractaldash.recordings.model import Channel, Contents
from fractaldash.recordings.options import Limits, UnreadableError

_RATE_SOURCE = "the printout's scale"
_ORDER = ("I", "II", "III", "aVR", "-aVR", "aVL", "aVF", *(f"V{number}" for number in range(1, 10)))


def read_printout(path: Path, limits: Limits) -> Contents:
    everywhere, pictured, outlined = [], 0.0, 0
    for drawing in drawings(path):
        everywhere.append(read_page(drawing))
        pictured, outlined = max(pictured, drawing.pictured), max(outlined, drawing.longest_outline)
    pages = _ecg_pages(everywhere)
    if not pages:
        raise UnreadableError(notes.why_refused(everywhere, pictured, outlined))

    scales = dict(zip(pages, find_scales(pages, everywhere), strict=True))
    rows: list[list[Strip]] = []
    on_page: list[list[Strip]] = []
    by_order = False
    for page in pages:
        on_page, is_ordered = name_the_rest(cut_strips(page), on_page)
        rows += on_page
        by_order |= is_ordered
    recordings = find_recordings(rows, scales)

    contents = Contents([], [notes.FILTERED, *(note for scale in scales.values() for note in scale.notes)])
    for number, blocks in enumerate(recordings, 1):
        leads, scale = join(blocks, scales, limits), scales[blocks[0].page]
        leads.sort(key=lambda lead: _ORDER.index(lead.key) if lead.key in _ORDER else len(_ORDER))
        names = [in_recording(number, name) for name in _names(leads)]
        for name, lead in zip(names, leads, strict=True):
            unit, fs = "mV" if lead.in_millivolts else None, lead.fs if scale.second else None
            contents.channels.append(Channel(name, unit, lead.samples, fs, _RATE_SOURCE))
        contents.notes += notes.questions(leads, scale) + notes.on_leads(
            leads, names, has_rate=bool(scale.second)
        )
        lengths = [len(channel) for channel in contents.channels]
        limits.check_shape(len(lengths), max(lengths), sum(lengths))
    contents.notes += notes.on_layout(recordings, everywhere)
    if by_order:
        contents.notes.append(notes.NAMED_BY_ORDER)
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


def _names(leads: Sequence[JoinedLead]) -> list[str]:
    return [
        lead.key if not lead.key.startswith(UNNAMED) else "ECG" if len(leads) == 1 else f"Trace {number}"
        for number, lead in enumerate(leads, 1)
    ]
