"""Which waves are counted as beats.

Principle: five steps, on the waves that `candidates` finds and measures.

1. Each wave gets its evidence, the log odds that it is a beat. It is a weighted sum of how tall the wave is,
   how far it stands out, and how much it looks like its neighbours.
2. Nothing counts where no wave stands out, as in noise or in one continuous oscillation.
3. P waves go on when the QRS stops, and must not count. They are faint beside the beats of the minutes
   around, and so is the noise between them.
4. Of the rest, the sequence with the most evidence is chosen, less a small cost for each odd interval. So the
   rhythm settles doubtful waves, but cannot overrule a clear one, and cannot make one up.
5. Each group of chosen waves is checked as a whole, since a record may hold no QRS to compare with. A QRS
   usually stands far out in the sharp band. Waves that do not are *doubted* if they keep time and have no
   T wave, like P waves, or if they are blunt and have little evidence, like rhythmic motion. A wide QRS can
   look like either, so doubted waves are still counted, but give no rate.

Cost: linear in the length.

Step 4 is the dynamic programming by which Ellis tracks the beat of music (2007, as described for librosa's
`beat_track`), with a limit to the cost, since a heart need not keep time.

`qrs.find_beats` is another matter. It answers for any trace, since cleaning only needs places to compare.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.candidates import TALL, Candidates, band_pass, find_candidates, tips
from fractaldash.core.ecg.qrs import Indices
from fractaldash.core.ecg.spans import merged, overlaps, rows_at, running_quantile, thinned
from fractaldash.core.excerpts import centre_and_scale
from fractaldash.core.gaps import bridge, spans_of

WEIGHTS = np.array([1.8, 2.5, 3.1, 1.3, 2.6, 1.0, -2.6])
"""Of the columns of `measures`. `benchmarks/beats.py --fit` gives them."""

_WORKING_RATE = 250  # Hz, at least, unless the trace has less
_SHORTEST_TRACE = 0.5  # seconds
_MOST_CONTRAST = 6.0  # more than this adds no evidence
_BENEFIT_OF_DOUBT = 1.1  # log odds; without it the cost of odd intervals would drop faint early beats

_CROWD = 6  # tall waves on each side, by which a place is judged
_LEAST_BLUNT_CONTRAST = 2.0
_LEAST_RUN_CONTRAST = 1.25  # in the blunt band, for waves of one shape; a sine has less
_LEAST_SHARP_CONTRAST = 2.4
_LEAST_WAVY_CONTRAST = 3.5  # in the sharp band, for waves that are not sharp and vary in shape
_SHARP = 0.5  # the sharp band's RMS over the blunt band's, for a narrow QRS
_SAME_SHAPE = 0.99  # a correlation
_SHORTEST_CHANGE = 3.0  # seconds, for which waves must begin or cease to stand out

_SURE = 3.0  # log odds
_ALIKE = 0.95  # a correlation
_RUN = 5  # sure beats on each side, a quarter of which must reach a level
_REFERENCE_REACH = 300  # sure beats on each side
_FAINT_SHARP = 0.25  # of that level, in the sharp band
_FAINT_BLUNT = 0.33  # and in the blunt band
_FAINT_SIZE = 0.5  # and in all
_TINY_BLUNT = 0.2  # of that level, in the blunt band; below it, a wave must stand out in the sharp band
_NOISE_CONTRAST = 3.5  # in the sharp band; a burst of noise seldom has more
_QRS_CONTRAST = 7.0  # in the sharp band
_BLUNT = 0.35  # the sharp band's RMS over the blunt band's, for a P wave

_GROUP = 24  # beats that are checked together
_WAVE_BAND = (1, 30)  # Hz
_OWN_WAVE = (-0.1, 0.1)  # seconds
_T_WAVE = (0.12, 0.45)  # seconds
_T_WAVE_SMOOTHING = 0.025  # seconds, a standard deviation; without it, noise passes for a T wave
_LEAST_T_WAVE = 0.08  # of the beat's height
_NO_T_WAVE = 0.06  # of the beat's height
_SHARPEST_P = 0.65  # as `_BLUNT`, for a notched P wave
_REPEATED = 0.97  # a correlation
_STRONG = 5.5  # log odds, of a group's median wave
_EVEN_INTERVAL = 0.15  # of the median interval, by which an even one differs at most
_MOSTLY_EVEN = 0.8  # of the intervals
_SMOOTH = 0.09  # as `_BLUNT`, for a P wave with no noise; the triangle of a test signal has more
_VERY_BLUNT = 0.14  # as `_BLUNT`; so blunt a QRS always has a T wave

_REFRACTORY = 0.2  # seconds
_LIKELY = 1.5  # log odds, of the waves that set the usual interval
_RHYTHM_REACH = 8  # intervals on each side
_ODD_INTERVAL_COST = 1.5  # log odds, at most
_ODD_INTERVAL = 1.6  # times longer or shorter than usual, which costs that much


class ChosenBeats(NamedTuple):
    """Each array has one value for each beat, in order."""

    places: Indices  # of their tips
    evidence: Floats  # log odds
    is_doubted: NDArray[np.bool_]  # where the waves cannot be told from P waves or from motion

    def only(self, chosen: NDArray[np.bool_]) -> "ChosenBeats":
        return ChosenBeats(self.places[chosen], self.evidence[chosen], self.is_doubted[chosen])


NO_BEATS = ChosenBeats(np.empty(0, dtype=np.intp), np.empty(0), np.empty(0, dtype=bool))


def count_beats(samples: Floats, fs: float) -> ChosenBeats:
    """Polarity, unit and offset do not matter, and no beat lies in a gap."""
    centre, scale = centre_and_scale(samples)
    if not scale or samples.size < _SHORTEST_TRACE * fs:
        return NO_BEATS
    step = max(1, int(fs // _WORKING_RATE))
    trace, rate = thinned((bridge(samples) - centre) / scale, step), fs / step
    waves = find_candidates(trace, rate, ~np.isnan(samples[::step][: trace.size]))
    if not waves.places.size:
        return NO_BEATS

    evidence = measures(waves) @ WEIGHTS + _BENEFIT_OF_DOUBT
    evidence[~_stand_out(waves, rate)] = -np.inf
    evidence[_are_faint(waves, evidence)] = -np.inf
    chosen = _best_sequence(waves.places / rate, evidence)
    places = tips(trace, rate, waves.places[chosen])
    beats = np.rint(places * step + (step - 1) / 2).astype(np.intp)
    is_doubted, is_p_wave = _check_groups(trace, rate, waves.only(chosen), evidence[chosen], places)
    return ChosenBeats(beats, evidence[chosen], is_doubted).only(~np.isnan(samples[beats]) & ~is_p_wave)


def measures(waves: Candidates) -> Floats:
    """One row for each wave. Being taller than a beat, or than the waves beside it, adds nothing."""
    ratios = [
        np.minimum(waves.height, 1),
        np.minimum(waves.over_before, 1),
        np.minimum(waves.over_after, 1),
        np.minimum(waves.sharp_contrast, _MOST_CONTRAST),
        np.minimum(waves.blunt_contrast, _MOST_CONTRAST),
        1 / (1.02 - waves.likeness),
    ]
    return np.column_stack([*np.log(ratios), np.ones(waves.places.size)])


def are_even(intervals: Floats | Indices) -> bool:
    """Whether most intervals lie near their median. With fewer than two, nothing speaks against it."""
    if intervals.size < 2:
        return True
    usual = np.median(intervals)
    return bool(np.mean(np.abs(intervals - usual) < _EVEN_INTERVAL * usual) > _MOSTLY_EVEN)


def _stand_out(waves: Candidates, rate: float) -> NDArray[np.bool_]:
    """For each wave, whether the tall waves around it are brief events, with a quieter trace between them."""
    sharp, blunt, sharpness, likeness, repetition = _medians_around(
        waves,
        waves.height > TALL,
        [
            waves.sharp_contrast,
            waves.blunt_contrast,
            waves.sharp / waves.blunt,
            waves.likeness,
            waves.repetition,
        ],
    )
    is_wavy = (sharpness < _SHARP) & (likeness < _SAME_SHAPE)
    stand_out = sharp > np.where(is_wavy, _LEAST_WAVY_CONTRAST, _LEAST_SHARP_CONTRAST)
    # A fast run of wide beats leaves no quiet between them, but each repeats the last.
    stand_out |= blunt > np.where(repetition > _SAME_SHAPE, _LEAST_RUN_CONTRAST, _LEAST_BLUNT_CONTRAST)

    # Near the limit the verdict flickers, and scattered beats would give a slow rate to a fast oscillation.
    runs = spans_of(~stand_out)
    shortest = round(_SHORTEST_CHANGE * rate)
    even = merged(
        np.column_stack([waves.places[runs[:, 0]], waves.places[runs[:, 1] - 1] + 1]), within=shortest
    )
    if len(runs) != 1 or stand_out.any():
        even = even[even[:, 1] - even[:, 0] >= shortest / 2]
    is_lone_beat = np.minimum(waves.sharp_contrast, waves.blunt_contrast) > _MOST_CONTRAST
    return is_lone_beat | ~overlaps(even, waves.places, waves.places + 1)


def _are_faint(waves: Candidates, evidence: Floats) -> NDArray[np.bool_]:
    """Far smaller in both bands than the tallest run of beats around, and not a small narrow QRS."""
    sure = np.flatnonzero((evidence > _SURE) & (waves.likeness > _ALIKE))
    if not sure.size:
        return np.zeros(waves.places.size, dtype=bool)

    def level(values: Floats) -> Floats:
        runs = running_quantile(values[sure], 0.74, _RUN)
        return np.interp(waves.places, waves.places[sure], maximum_filter1d(runs, 2 * _REFERENCE_REACH + 1))

    sharp, blunt, size = (values / level(values) for values in (waves.sharp, waves.blunt, waves.size))
    is_faint = (sharp < _FAINT_SHARP) | (waves.sharp < _BLUNT * waves.blunt)
    # Muscle noise fills the sharp band, so that nothing is faint there.
    is_faint |= (blunt < _TINY_BLUNT) & (waves.sharp_contrast < _NOISE_CONTRAST)
    is_faint &= blunt < _FAINT_BLUNT
    is_faint &= (size < _FAINT_SIZE) | (blunt < _FAINT_BLUNT / 2)
    # Where the gain drops or an electrode shifts, the beats shrink but stay sharp.
    is_tall = is_faint & (waves.height > TALL)
    contrast, sharpness, likeness = _medians_around(
        waves, is_tall, [waves.sharp_contrast, waves.sharp / waves.blunt, waves.likeness]
    )
    is_small_qrs = (contrast > _QRS_CONTRAST) & (sharpness > _SHARP) & (likeness > _ALIKE)
    return is_faint & ~(is_small_qrs & (waves.sharp > _SHARP * waves.blunt))


def _check_groups(
    trace: Floats, rate: float, waves: Candidates, evidence: Floats, places: Floats
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which of the chosen `waves` are doubted, and which are surely P waves. Their tips are at `places`."""
    is_doubted, is_p_wave = np.zeros((2, places.size), dtype=bool)
    band = None
    for group in np.array_split(np.arange(places.size), max(1, places.size // _GROUP)):
        tall = group[waves.height[group] > TALL]
        if not tall.size:
            continue
        sharpness = np.median(waves.sharp[tall] / waves.blunt[tall])
        contrast = np.median(waves.sharp_contrast[tall])
        if contrast >= _QRS_CONTRAST and sharpness >= _SMOOTH:
            continue
        band = band_pass(trace, rate, _WAVE_BAND) if band is None else band
        t_wave = _t_wave_height(band, rate, np.rint(places[tall]).astype(np.intp))
        # The noise has 1 / contrast² of the sharp band's power, and would make a P wave look sharp.
        own_sharpness = sharpness * math.sqrt(max(0, 1 - 1 / contrast**2))
        is_weak = np.median(evidence[tall]) < _STRONG
        # P waves keep time, unless they are so weak that some are missed.
        may_keep_time = is_weak or are_even(np.diff(places[group]))
        may_be_p = t_wave < _LEAST_T_WAVE and own_sharpness < _SHARPEST_P and may_keep_time
        # A fast run of wide beats is blunt and weak too, but each beat repeats the last.
        may_be_motion = sharpness < _SHARP and is_weak and np.median(waves.repetition[tall]) < _REPEATED
        is_doubted[group] = may_be_p or may_be_motion
        is_p_wave[group] = may_be_p and t_wave < _NO_T_WAVE and sharpness < _VERY_BLUNT
    return is_doubted, is_p_wave


def _t_wave_height(band: Floats, rate: float, beats: Indices) -> float:
    """In the median of the `beats`, as a share of that beat's own height."""
    own, after = (
        np.median(rows_at(band, beats, np.arange(round(start * rate), round(stop * rate))), axis=0)
        for start, stop in (_OWN_WAVE, _T_WAVE)
    )
    after = gaussian_filter1d(after, _T_WAVE_SMOOTHING * rate, mode="nearest")
    t_wave = after - np.linspace(after[0], after[-1], after.size)
    return float(np.ptp(t_wave) / np.ptp(own)) if np.ptp(own) else 0.0


def _medians_around(waves: Candidates, among: NDArray[np.bool_], measures: list[Floats]) -> list[Floats]:
    """Each measure's median over the nearest waves of those `among`. Arrays have a value for each wave."""
    if not among.any():
        return [np.zeros(among.size) for _ in measures]
    return [
        np.interp(waves.places, waves.places[among], running_quantile(values[among], 0.5, _CROWD))
        for values in measures
    ]


def _best_sequence(times: Floats, evidence: Floats) -> Indices:
    """The indices of the waves to count, by dynamic programming. `times` are each wave's, in seconds."""
    possible = np.flatnonzero(evidence > -_ODD_INTERVAL_COST)
    usual = _usual_intervals(times[evidence > _LIKELY], times[possible]).tolist()
    at, gains = times[possible].tolist(), evidence[possible].tolist()

    totals: list[float] = []  # of the best sequence that ends at each wave
    previous: list[int] = []  # and the wave before it there, or -1
    best_old, best_old_total, old = -1, 0.0, 0  # among the first `old` waves, which are too early to matter
    for wave, time in enumerate(at):
        while time - at[old] > max(_ODD_INTERVAL * usual[wave], _REFRACTORY):
            if totals[old] > best_old_total:
                best_old, best_old_total = old, totals[old]
            old += 1
        before, total = best_old, best_old_total - _ODD_INTERVAL_COST
        for other in range(old, wave):
            interval = time - at[other]
            if interval < _REFRACTORY:
                break
            oddness = min(1, (math.log(interval / usual[wave]) / math.log(_ODD_INTERVAL)) ** 2)
            if totals[other] - _ODD_INTERVAL_COST * oddness > total:
                before, total = other, totals[other] - _ODD_INTERVAL_COST * oddness
        totals.append(total + gains[wave])
        previous.append(before)

    chosen = []
    wave = int(np.argmax(totals)) if max(totals, default=0) > 0 else -1
    while wave >= 0:
        chosen.append(wave)
        wave = previous[wave]
    return possible[chosen[::-1]]


def _usual_intervals(beats: Floats, times: Floats) -> Floats:
    """The median interval between the `beats` around each of the `times`, all in seconds."""
    if beats.size < 2:
        return np.ones(times.size)
    return np.interp(times, beats[1:], running_quantile(np.diff(beats), 0.5, _RHYTHM_REACH))
