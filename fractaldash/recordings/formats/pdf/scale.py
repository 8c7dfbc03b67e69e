"""How long a second is on a page, and how high a millivolt.

The stated mm/s and mm/mV are in the paper's millimetres, and pages are drawn larger or shrunk. So something
drawn must show how long a millimetre is: the grid, the calibration pulse, or the printed times.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fractaldash.recordings.formats.pdf.labels import OTHER_LABEL, Strip
from fractaldash.recordings.formats.pdf.page import Page
from fractaldash.recordings.formats.pdf.sampling import native_step, usual_rate
from fractaldash.recordings.formats.pdf.text import SPEEDS

_PULSE_SECONDS = 0.2
_TRUE_SIZE = (
    "The page has no grid or calibration pulse. It was taken to be at true size, since the stated speed then "
    "gives a usual sampling rate or length."
)
_PULSE_WIDTH = (
    "The paper speed is not stated. It was taken from the calibration pulse, as the usual 0.2 s wide."
)
_TWO_GAINS = (
    "Two gains are stated. The first was applied to the limb leads, and the second to the chest leads."
)


@dataclass(frozen=True)
class Scale:
    """Lengths in points, and None where they could not be established. `millimetre` is across, then up."""

    millimetre: tuple[float, float] | None
    second: float | None
    millivolt: float | None
    chest_millivolt: float | None = None
    notes: tuple[str, ...] = ()

    def millivolt_of(self, strip: Strip) -> float | None:
        page, pulse = strip.page, strip.page.pulse_of(strip.row)
        if strip.key.startswith(OTHER_LABEL) and pulse is None and page.pulses:
            return None  # Such as respiration, to which the ECG's scale does not apply.
        usual = self.chest_millivolt if self.chest_millivolt and strip.key[:1] == "V" else self.millivolt
        is_alone = strip.trace.left == strip.row.left and strip.trace.right == strip.row.right
        if pulse and is_alone and not _agree(*(other.height for other in page.pulses)):
            return usual if usual and _agree(usual, pulse.height) else pulse.height
        return usual


def find_scales(pages: Sequence[Page], everywhere: Sequence[Page]) -> list[Scale]:
    """A scale for each of `pages`. One that states none takes what is stated `everywhere`, on a cover too."""
    all_speeds = list(dict.fromkeys(speed for page in everywhere for speed in page.text.speeds))
    all_gains = list(dict.fromkeys(gain for page in everywhere for gain in page.text.gains))
    scales: list[Scale] = []
    for number, page in enumerate(pages):
        scale = _scale(page, page.text.speeds or all_speeds, page.text.gains or all_gains)
        if number and _carries_on(page, pages[number - 1]):
            # Often only the first page has the pulse. Alike pages must also agree to the last digit.
            last = scales[-1]
            if last.second and _agree(last.second, scale.second or last.second, within=0.003):
                scale = replace(scale, second=last.second, notes=last.notes)
            if (
                last.millivolt
                and not page.pulses
                and _agree(last.millivolt, scale.millivolt or last.millivolt)
            ):
                scale = replace(scale, millivolt=last.millivolt)
        scales.append(scale)
    return scales


def _carries_on(page: Page, before: Page) -> bool:
    speeds, gains = page.text.speeds, page.text.gains
    return (
        speeds in ([], before.text.speeds)
        and gains in ([], before.text.gains)
        and _agree(page.main_line.step, before.main_line.step)
    )


def _agree(*lengths: float, within: float = 0.04) -> bool:
    return not lengths or max(lengths) < (1 + within) * min(lengths)


def _scale(page: Page, speeds: list[float], gains: list[float]) -> Scale:
    speed = speeds[0] if len(speeds) == 1 else None
    pulse = max(page.pulses, key=lambda pulse: pulse.height, default=None)
    ruled = [ruler.points_per_second for ruler in page.text.rulers]
    second = float(np.median(ruled)) if ruled and _agree(*ruled) else None
    notes = []

    # Each witness gives a millimetre's width and height. The more exact come first.
    witnesses = [(page.grid.width, page.grid.height)] if page.grid else []
    if pulse and gains and not (page.grid and any(_agree(pulse.height / g, page.grid.height) for g in gains)):
        witnesses.append((pulse.height / max(gains),) * 2)
    if second and speed:
        witnesses.append((second / speed,) * 2)
    if not witnesses and speed and _gives_usual_timing(page, page.millimetre * speed):
        witnesses.append((page.millimetre,) * 2)
        notes.append(_TRUE_SIZE)
    millimetre = _reconciled(page, witnesses, speed)

    if millimetre and speed:
        second = millimetre[0] * speed
    elif millimetre and second:
        second = next((millimetre[0] * s for s in SPEEDS if _agree(millimetre[0] * s, second)), second)
    elif millimetre and pulse and not speeds:
        usual = [s for s in (25, 50) if _agree(pulse.width, s * _PULSE_SECONDS * millimetre[0], within=0.13)]
        second = millimetre[0] * usual[0] if usual else None
        notes += [_PULSE_WIDTH] * len(usual)

    millivolts = [millimetre[1] * gain for gain in gains] if millimetre else []
    if pulse and not any(_agree(pulse.height, millivolt) for millivolt in millivolts):
        # Against a stated gain, either the pulse is not 1 mV or the statement is wrong.
        millivolts = [] if gains else [pulse.height]
    elif pulse and page.grid and page.grid.width != page.grid.height and len(gains) == 1:
        millivolts = [pulse.height]
    if len(millivolts) == 2 and millivolts[1] < millivolts[0]:
        return Scale(millimetre, second, millivolts[0], millivolts[1], (*notes, _TWO_GAINS))
    if len(millivolts) > 1:
        millivolts = [pulse.height] if pulse and _agree(*(other.height for other in page.pulses)) else []
    return Scale(millimetre, second, millivolts[0] if millivolts else None, None, tuple(notes))


def _reconciled(
    page: Page, witnesses: list[tuple[float, float]], speed: float | None
) -> tuple[float, float] | None:
    """Where witnesses disagree, believe those at true size, or else those that give a usual timing."""
    for believed in (
        witnesses,
        [found for found in witnesses if _agree(found[0], page.millimetre, within=0.01)],
        [found for found in witnesses if speed and _gives_usual_timing(page, found[0] * speed)],
    ):
        if believed and _agree(*(width for width, _ in believed)):
            width, height = believed[0]
            is_true_size = _agree(width, page.millimetre, within=0.0005)
            return (page.millimetre, height / width * page.millimetre) if is_true_size else (width, height)
    return None


def _gives_usual_timing(page: Page, second: float) -> bool:
    step = native_step([page.main_line])
    seconds = max(row.right - row.left for row in page.rows) / second
    return bool(step and usual_rate(second / step, 0.001)) or abs(seconds - 10) < 0.02
