"""How each beat differs, at every moment, from the mean of the beats that are like it at that moment."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from fractaldash.core.arrays import Floats
from fractaldash.core.ecg.qrs import Indices
from fractaldash.core.excerpts import pieces

Singles = NDArray[np.float32]

NEIGHBOURHOOD = 25.0
"""Seconds. A beat borrows from the beats that lie this near."""

_KNOT_SPACING = 0.05
_KNOTS_BEFORE, _KNOTS_AFTER = 9, 13
_QRS, _LARGEST_SHIFT = 0.07, 0.03
_GROUP = 48
_TINY = 1e-30
P = {
    "smooth": 0.004,
    "trend": 0.05,
    "nwin": 0.3,
    "h": 1.0,
    "win": 0.05,
    "rel": 0.02,
    "qh": 0.15,
    "whole": 0.1,
    "own": 1.0,
    "raw": 0.1,
    "ah": 0.1,
}


def deviations(samples: Floats, pilot: Floats, beats: Indices, rate: float) -> tuple[Floats, Floats]:
    """Each sample less the mean of its like, and the share of its noise power that the mean still holds."""
    hop = max(2, round(_KNOT_SPACING * rate))
    before, length = _KNOTS_BEFORE * hop, (_KNOTS_BEFORE + _KNOTS_AFTER) * hop
    pad = length
    missing = np.pad(np.isnan(pilot), pad, constant_values=True)
    pilot = np.where(np.isnan(pilot), samples, pilot)
    samples, pilot = (np.pad(row, pad, "edge") for row in (samples, pilot))
    beats = beats + pad

    def band(row: Floats) -> Singles:
        smooth = gaussian_filter1d(row, P["smooth"] * rate)
        size = 2 * round(P["trend"] * rate) + 1
        return (smooth - uniform_filter1d(uniform_filter1d(smooth, size), size)).astype(np.float32)

    shape, rest = band(pilot), band(samples - pilot)
    size = 2 * round(P["nwin"] * rate / 2) + 1
    noise = np.abs(uniform_filter1d(uniform_filter1d(np.square(rest), size), size)) + 1e-14
    shape += P["raw"] * rest
    places = beats + _lags(shape, beats, rate)
    beats = np.rint(places).astype(np.intp)
    n = fft.next_fast_len(length, real=True)
    turn = np.exp(2j * np.pi * np.outer(places - beats, fft.rfftfreq(n))).astype(np.complex64)

    def rows(trace: Singles) -> Singles:
        return fft.irfft(fft.rfft(sliding_window_view(trace, n)[beats - before]) * turn, n)[:, :length]

    slopes, shapes = rows(np.diff(samples, prepend=samples[0]).astype(np.float32)), rows(shape)
    knots = np.arange(1, _KNOTS_BEFORE + _KNOTS_AFTER)
    at = beats - before + hop * knots[:, None]
    noises = noise[at]
    present = sliding_window_view(missing, 2 * hop)[at - hop].sum(axis=2) == 0
    cells = np.ascontiguousarray(shapes.reshape(beats.size, -1, hop).transpose(1, 0, 2))
    energy = np.square(cells).sum(axis=2)
    windows = np.exp(
        -np.square((np.arange(knots.size + 1) + 0.5 - knots[:, None]) * _KNOT_SPACING / P["win"]) / 2
    )
    windows += P["whole"] * np.exp(-np.square((np.arange(knots.size + 1) + 0.5 - knots[:, None]) / 4) / 2)
    windows = (windows / windows.sum(axis=1, keepdims=True) / hop).astype(np.float32)
    power = windows @ energy
    spans = sliding_window_view(slopes, 2 * hop, axis=1)[:, ::hop].transpose(1, 0, 2)
    differences, supports = np.empty(spans.shape, np.float32), np.empty(noises.shape, np.float32)
    allowance = P["h"] * noises + P["rel"] * power
    for own, others, near in _groups(beats, rate):
        products = cells[:, own] @ cells[:, others].transpose(0, 2, 1)
        distance = power[:, own, None] + power[:, None, others] - 2 * np.tensordot(windows, products, 1)
        q = _KNOTS_BEFORE - 1
        unlike = distance[q] / (power[q, own, None] + power[q, None, others] + _TINY)
        weights = np.exp(
            -np.minimum(
                60,
                distance / (allowance[:, own, None] + allowance[:, None, others])
                + np.square(unlike / P["qh"]),
            )
        )
        weights *= near * (present[:, None, others] / noises[:, None, others])
        weights *= (noises[:, own] * present[:, own] / P["own"])[:, :, None]
        supports[:, own] = weights.sum(axis=2)
        differences[:, own] = supports[:, own, None] * spans[:, own] - weights @ spans[:, others]
    rise = ((np.arange(hop) + 0.5) / hop).astype(np.float32)
    fade = np.minimum(1, np.minimum(knots - 0.5, knots[::-1] - 0.5) / 4).astype(np.float32)[:, None, None]

    def joined(parts: Singles) -> Singles:
        parts = parts * fade
        whole = np.zeros((knots.size + 1, beats.size, hop), np.float32)
        whole[:-1] = parts[..., :hop] * rise
        whole[1:] += parts[..., -hop:] * (1 - rise)
        return whole.transpose(1, 0, 2).reshape(beats.size, -1)

    index = (beats[:, None] + np.arange(-before, length - before)).ravel()
    support = np.bincount(index, joined(supports[..., None]).ravel(), samples.size)
    back = fft.irfft(fft.rfft(joined(differences), n) * turn.conj(), n)[:, :length]
    slope = np.bincount(index, back.ravel(), samples.size) / (1 + support)
    return np.cumsum(slope[pad:-pad]), 1 / (1 + support[pad:-pad])


def _groups(beats: Indices, rate: float) -> Iterator[tuple[slice, slice, Singles]]:
    reach = NEIGHBOURHOOD * rate
    for first, last in pieces(0, beats.size, _GROUP):
        others = slice(*np.searchsorted(beats, [beats[first] - reach, beats[last - 1] + reach]))
        apart = np.abs(beats[first:last, None] - beats[others]) / reach
        yield slice(first, last), others, (np.clip(3 * (1 - apart), 0, 1) * (apart > 0)).astype(np.float32)


def _lags(shape: Singles, beats: Indices, rate: float) -> Floats:
    step = max(1, int(rate // 250))
    half, shift = round(_QRS * rate / step), math.ceil(_LARGEST_SHIFT * rate / step)
    wide = shape[beats[:, None] + step * np.arange(-half - shift, half + shift + 1)]
    moved = sliding_window_view(wide, 2 * half + 1, axis=1)
    moved = moved / np.sqrt(np.einsum("ijk,ijk->ij", moved, moved) + _TINY)[..., None]
    lags = np.empty(beats.size)
    for own, others, near in _groups(beats, rate):
        match = moved[others, shift] @ moved[own].transpose(0, 2, 1)
        best = match[..., 1:-1].argmax(axis=2)[..., None] + 1
        left, top, right = (np.take_along_axis(match, best + side, 2)[..., 0] for side in (-1, 0, 1))
        lag = (
            best[..., 0]
            - shift
            + np.clip((right - left) / (2 * np.abs(2 * top - left - right) + 1e-9), -1, 1)
        )
        weights = near * np.exp((top - 1) / P["ah"])
        lags[own] = (weights * lag).sum(axis=1) / (weights.sum(axis=1) + 0.5)
    return lags * step
