"""Every wave that might be a beat, with the measures by which `counting` judges it.

Principle: a QRS is a brief burst of power. A narrow one stands out best in a sharp band, 17 to 40 Hz, where
P and T waves and electrode motion have little. A wide one stands out best in a blunt band, 5 to 16 Hz, where
muscle noise has least. Each band's envelope is divided by the height of the usual beat nearby, and the two
are averaged, with more weight on the band whose beats rise further above its floor. The peaks of that
average are the candidates.

Cost: linear in the length, at a working rate below 500 Hz.

The band-pass, squaring and moving window are those of Pan and Tompkins (1985, as described for SleepECG's
`detect_heartbeats`), here in two bands.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, maximum_filter1d
from scipy.signal import butter, find_peaks, iirnotch, sosfiltfilt

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.hum import MAINS
from fractaldash.core.ecg.qrs import Indices
from fractaldash.core.ecg.spans import rows_at, running_quantile
from fractaldash.core.gaps import bridge

TALL = 0.6
"""The share of the usual beat's height from which a wave is one of those that others are compared with."""

_SHARP_BAND = (17, 40)  # Hz
_BLUNT_BAND = (5, 16)  # Hz
_SHAPE_BAND = (4, 30)  # Hz
_WHOLE_BAND = (2, 30)  # Hz
_HIGHEST_EDGE = 0.47  # of the sampling rate
_SHARP_WINDOW = 0.022  # seconds, a standard deviation
_BLUNT_WINDOW = 0.035  # seconds, a standard deviation
_NOTCH_QUALITY = 8.0  # its frequency over its width
_PADDING = 0.3  # seconds

_LONGEST_INTERVAL = 1.6  # seconds, in which the tallest peak is usually a beat
_USUAL_REACH = 4.0  # seconds on each side
_USUAL_STRIDE = 0.25  # seconds
_FLOOR_REACH = 2.0  # seconds on each side
_FLOOR_STRIDE = 0.08  # seconds
_FLOOR_QUANTILE = 0.3
_CONTRASTS = (1.05, 40.0)  # the least and the most that count, of the usual beat over the floor
_FAINTEST = 1e-9  # of the trace's range; below it lies rounding

_LEAST_HEIGHT = 0.1  # of the usual beat
_LEAST_DISTANCE = 0.15  # seconds between candidates
_LARGE = 0.7  # of the usual beat, or of the wave before
_TELLING_CONTRAST = 4.0  # of the usual beat over the floor, in the blunt band
_UNUSUAL = 3.0  # times the deflection that usually follows a beat
_OTHER_BEATS = (-2, -1, 1)
_AT_PEAK = (-0.05, 0.05)  # seconds, within which each band has its own peak
_BEFORE = (-0.42, -0.15)  # seconds, where the QRS lies if this is a T wave
_AFTER = (0.15, 0.3)  # seconds, where the QRS lies if this is a P wave
_AROUND = (-0.35, 0.35)  # seconds

_SHAPE_REACH = 0.1  # seconds on each side
_STRIDE = 0.008  # seconds
_SHIFTS = 3  # strides each way, that are tried to align two shapes
_NEIGHBOURS = 12  # on each side

_TIP_REACH = 0.07  # seconds
_TIP_NEIGHBOURS = 100  # beats on each side
_OTHER_WAY = 1.7  # a beat points against its neighbours if that deflection is so many times the larger


class Candidates(NamedTuple):
    """Each array has one value for each candidate."""

    places: Indices
    height: Floats  # as a share of the usual beat nearby
    over_before: Floats  # its height over that of the tallest wave just before it
    over_after: Floats  # and just after it
    size: Floats  # its largest deflection, in the trace's unit
    sharp: Floats  # its RMS in the sharp band, in the trace's unit
    blunt: Floats  # and in the blunt band
    sharp_contrast: Floats  # `sharp` over the median of that band around it
    blunt_contrast: Floats
    likeness: Floats  # the correlation of its shape with the second most alike of its tall neighbours
    repetition: Floats  # and with the tall wave before it

    def only(self, chosen: Indices) -> "Candidates":
        return Candidates._make(values[chosen] for values in self)


def find_candidates(trace: Floats, rate: float, known: NDArray[np.bool_]) -> Candidates:
    """`trace` lies within −1 to 1. Its gaps are bridged, and there `known`, of the same size, is False."""
    sharp = _envelope(trace, rate, _SHARP_BAND, _SHARP_WINDOW)
    blunt = _envelope(trace, rate, _BLUNT_BAND, _BLUNT_WINDOW)
    whole = np.abs(band_pass(trace, rate, _WHOLE_BAND))
    usual_sharp, usual_blunt, usual_whole = (_usual_beat(band, rate, known) for band in (sharp, blunt, whole))
    weights = [_weight(sharp, usual_sharp, rate, known), _weight(blunt, usual_blunt, rate, known)]
    envelope = np.average([sharp / usual_sharp, blunt / usual_blunt], axis=0, weights=weights)
    places = find_peaks(envelope, height=_LEAST_HEIGHT, distance=round(_LEAST_DISTANCE * rate))[0]
    places = places[known[places]]

    def near(values: Floats, seconds: tuple[float, float]) -> Floats:
        """One row for each candidate."""
        stride = max(1, round(_STRIDE * rate))
        return rows_at(values, places, np.arange(round(seconds[0] * rate), round(seconds[1] * rate), stride))

    sharp_peaks, blunt_peaks, size = (near(band, _AT_PEAK).max(axis=1) for band in (sharp, blunt, whole))
    height = envelope[places]
    over_before = height / near(envelope, _BEFORE).max(axis=1)
    over_after = height / near(envelope, _AFTER).max(axis=1)
    # A very wide beat has little in the sharp band. It is large, and does not follow each QRS as T does.
    is_wide = (size > _LARGE * usual_whole[places]) & (weights[1][places] > np.log(_TELLING_CONTRAST) ** 2)
    is_wide &= (over_before > _LARGE) | (size > _UNUSUAL * _after_other_beats(whole, rate, places, height))
    over_before[is_wide] = 1
    height = np.where(is_wide, np.maximum(height, blunt_peaks / usual_blunt[places]), height)
    tall = np.flatnonzero(height > TALL)
    correlations = _correlations(band_pass(trace, rate, _SHAPE_BAND), rate, places, tall)
    return Candidates(
        places=places,
        height=height,
        over_before=over_before,
        over_after=over_after,
        size=size,
        sharp=sharp_peaks,
        blunt=blunt_peaks,
        sharp_contrast=sharp_peaks / np.median(near(sharp, _AROUND), axis=1),
        blunt_contrast=blunt_peaks / np.median(near(blunt, _AROUND), axis=1),
        likeness=np.sort(correlations, axis=1)[:, -2],
        repetition=correlations[:, _NEIGHBOURS - 1],
    )


def tips(trace: Floats, rate: float, places: Indices) -> Floats:
    """The tip of the wave near each place, to a fraction of a sample.

    Where R and S are of a size, the same one is taken in each beat, or the intervals would jitter.
    """
    if not places.size:
        return np.empty(0)
    band, reach = band_pass(trace, rate, _WHOLE_BAND), round(_TIP_REACH * rate)
    rows = rows_at(band, places, np.arange(-reach, reach + 1))
    up, down = rows.max(axis=1), -rows.min(axis=1)
    is_upright = running_quantile(up - down, 0.5, _TIP_NEIGHBOURS) >= 0
    is_upright = np.where(is_upright, down < _OTHER_WAY * up, up > _OTHER_WAY * down)
    sign = np.where(is_upright, 1, -1)[:, None]
    tops = np.clip(places - reach + np.argmax(sign * rows, axis=1), 1, trace.size - 2)
    before, at, after = (sign * rows_at(band, tops, np.arange(-1, 2))).T
    return tops + np.clip((after - before) / np.maximum(2 * (2 * at - before - after), _FAINTEST), -1, 1)


@lru_cache(maxsize=16)
def _sections(band: tuple[float, float], rate: float) -> Floats:
    """A band-pass, with notches for what a burst of mains hum leaves."""
    passing = butter(2, (band[0], min(band[1], _HIGHEST_EDGE * rate)), "bandpass", fs=rate, output="sos")
    notches = [
        np.hstack(iirnotch(mains, _NOTCH_QUALITY, rate)) for mains in MAINS if mains < _HIGHEST_EDGE * rate
    ]
    return np.vstack([passing, *notches])


def band_pass(trace: Floats, rate: float, band: tuple[float, float]) -> Floats:
    padding = min(round(_PADDING * rate), trace.size - 1)
    return sosfiltfilt(_sections(band, rate), trace, padtype="even", padlen=padding)


def _envelope(trace: Floats, rate: float, band: tuple[float, float], window: float) -> Floats:
    power = gaussian_filter1d(np.square(band_pass(trace, rate, band)), window * rate, truncate=3)
    return np.sqrt(power) + _FAINTEST


def _usual_beat(envelope: Floats, rate: float, known: NDArray[np.bool_]) -> Floats:
    """At each sample, the height of the usual beat nearby."""
    tallest = maximum_filter1d(envelope, round(_LONGEST_INTERVAL * rate))
    return _local_quantile(
        tallest, known, 0.5, round(_USUAL_STRIDE * rate), round(_USUAL_REACH / _USUAL_STRIDE)
    )


def _weight(envelope: Floats, usual: Floats, rate: float, known: NDArray[np.bool_]) -> Floats:
    """At each sample, how much say a band has: the more, the further the `usual` beat is above its floor."""
    strides = round(_FLOOR_REACH / _FLOOR_STRIDE)
    floor = _local_quantile(envelope, known, _FLOOR_QUANTILE, round(_FLOOR_STRIDE * rate), strides)
    return np.square(np.log(np.clip(usual / floor, *_CONTRASTS)))


def _local_quantile(
    values: Floats, known: NDArray[np.bool_], quantile: float, stride: int, strides_around: int
) -> Floats:
    places = np.arange(values.size)
    quantiles = running_quantile(np.where(known, values, np.nan)[::stride], quantile, strides_around)
    return np.interp(places, places[::stride], bridge(quantiles)) + _FAINTEST


def _after_other_beats(whole: Floats, rate: float, places: Indices, height: Floats) -> Floats:
    """For each candidate, the usual deflection at the same delay after some other tall waves nearby.

    `whole` has a value for each sample, and `height` one for each of the `places`.
    """
    tall = places[height > TALL]
    if tall.size <= len(_OTHER_BEATS):
        return np.full(places.size, np.inf)
    before = np.searchsorted(tall, places) - 1
    others = np.take(tall, before[:, None] + _OTHER_BEATS, mode="wrap") + (places - tall[before])[:, None]
    largest = maximum_filter1d(whole, round((_AT_PEAK[1] - _AT_PEAK[0]) * rate))
    return np.where(before < 0, np.inf, np.median(np.take(largest, others, mode="clip"), axis=1))


def _correlations(band: Floats, rate: float, places: Indices, tall: Indices) -> Floats:
    """One row for each candidate: how its shape correlates with each tall wave around it, in order of time.

    `band` has a value for each sample, `places` one for each candidate, and `tall` indexes `places`.
    """
    if tall.size < 2:
        return np.zeros((places.size, 2 * _NEIGHBOURS + 1))
    stride = max(1, round(_STRIDE * rate))
    reach = round(_SHAPE_REACH * rate / stride)

    def shapes(at: Indices) -> Floats:
        rows = rows_at(band, at, stride * np.arange(-reach, reach + 1))
        return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-30)

    own = np.arange(places.size)[:, None]
    ranks = np.searchsorted(tall, own) + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)
    neighbours = np.take(shapes(places[tall]), ranks, axis=0, mode="clip")  # (candidate, neighbour, sample)
    shifts = np.unique(np.rint(np.linspace(-_SHIFTS, _SHIFTS, 4 * _SHIFTS + 1) * _STRIDE * rate))
    shifted = np.stack(
        [shapes(places + int(shift)) for shift in shifts], axis=2
    )  # (candidate, sample, shift)
    correlations = (neighbours @ shifted).max(axis=2)
    correlations[(ranks < 0) | (ranks >= tall.size) | (np.take(tall, ranks, mode="clip") == own)] = 0
    return correlations
