"""What the user is told about a printout. Every word here is our own, and none is the PDF's."""

from collections.abc import Sequence

from fractaldash.recordings.formats.pdf.blocks import Block
from fractaldash.recordings.formats.pdf.joining import USUAL_GAIN, USUAL_SPEED, JoinedLead
from fractaldash.recordings.formats.pdf.labels import UNNAMED
from fractaldash.recordings.formats.pdf.page import Page
from fractaldash.recordings.formats.pdf.scale import Scale

FILTERED = (
    "This trace was recovered from a printout, which the device has usually filtered already. "
    "Its zero is the median of each lead."
)
NAMED_BY_ORDER = "No labels could be read. The leads were named in the usual order, which the limb leads fit."

_INSTEAD = "Use the PDF that the device or its app made, or export the recording as CSV, EDF or XML."
_LOWEST_NATIVE_RATE = 100


def why_refused(pages: Sequence[Page], pictured: float, outlined: int) -> str:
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


def questions(leads: Sequence[JoinedLead], scale: Scale) -> list[str]:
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


def on_leads(leads: Sequence[JoinedLead], names: Sequence[str], *, has_rate: bool) -> list[str]:
    def where(times: list[float]) -> str:
        listed = ", ".join(f"{time:.1f}" for time in times[:5])
        if not has_rate:
            return ""
        return f" at {listed} s and later" if len(times) > 5 else f" at {listed} s"

    remarks = []
    if thinned := [lead for lead in leads if not lead.native]:
        rate = f" at {thinned[0].fs:g} Hz" if has_rate else ""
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
                f"The drawing of “{name}” is cut off flat{where(lead.clamps)}, so its true height is lost."
            )
        if lead.steps:
            remarks.append(
                f"The rows of {name} do not meet{where(lead.steps)}; the step there may not be real."
            )
    return remarks


def on_layout(recordings: Sequence[list[Block]], everywhere: Sequence[Page]) -> list[str]:
    blocks = [block for recording in recordings for block in recording]
    rows = [row for block in blocks for row in block.rows]
    remarks = []
    if any(len(row) > 1 for row in rows):
        remarks.append("Each column was placed at its own time, so a lead has a gap while others are shown.")
    if any(block.loses_a_strip() for block in blocks):
        remarks.append("Where a lead is printed twice, its longer strip was read.")
    if any(row[0].page.overdrawn for row in rows):
        remarks.append("Where one trace is drawn over another, the upper one was read.")
    if len(recordings) > 1:
        remarks.append(
            f"Its strips do not all run on in time, and were read as {len(recordings)} recordings."
        )
    if sum(len(page.rows) for page in everywhere) > len(rows):
        remarks.append("Curves that are not drawn like the ECG were left out.")
    return remarks
