"""The input as the filters get it: with blur, noise and the pre-steps. Recent ones are kept."""

import math
import threading
from collections.abc import Callable, Hashable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar, cast

import numpy as np

from fractaldash.core.arrays import Floats
from fractaldash.core.blur import GAUSSIAN, blurred
from fractaldash.core.ecg.hum import detect_mains
from fractaldash.core.ecg.wander import has_wander
from fractaldash.core.spectral import Filterable
from fractaldash.links.schema import PageState
from fractaldash.pipeline.recipe import apply_presteps
from fractaldash.signals.noise import make_noise
from fractaldash.web.results.bridging import shared_bridge
from fractaldash.web.results.cache import LARGE, BoundedCache
from fractaldash.web.results.envelope import Envelope, outline
from fractaldash.web.state.sources import Source

_MOST_FINDINGS = 512
_PIECE = 2**20
_BLURRED_MARGIN = 1024  # samples
_BLURRED_WIDTHS = 32

Finding = TypeVar("Finding")


@dataclass(frozen=True)
class Steps:
    """All that a prepared input depends on."""

    source: tuple[str, int]
    fs: float
    counts_per_mv: float | None
    edges: str
    bridged: bool
    blur: float
    blur_order: float
    noise: tuple[str, float, int] | None
    wander: bool
    mains: int | None
    blurred_stretch: tuple[int, int] | None = None
    """The samples to blur, where the others are not looked at."""

    @classmethod
    def of(cls, state: PageState, source: Source) -> "Steps":
        noise = None if state.noise == "none" else (state.noise, state.snr, state.seed)
        bridged = state.gaps == "bridge"
        order = state.blur_order if state.blur else GAUSSIAN
        return cls(
            source.key,
            source.fs,
            source.counts_per_mv,
            state.edges,
            bridged,
            state.blur,
            order,
            noise,
            state.wander,
            state.mains,
        )


class Prepared:
    def __init__(self, steps: Steps, origin: "Prepared | Floats", *, is_recording: bool) -> None:
        """`origin` is the samples themselves where there are no steps, and else the input with none."""
        self._is_recording = is_recording
        self._findings: dict[Hashable, object] = {}
        self._plain = origin if isinstance(origin, Prepared) else None
        self.original: Floats = origin.original if isinstance(origin, Prepared) else origin
        self.raw = self.original
        """With the blur and the noise, before the pre-steps."""
        if steps.blur and steps.blurred_stretch:
            start, stop = steps.blurred_stretch
            self.raw = self.original.copy()
            self.raw[start:stop] = blurred(self.plain.signal, steps.blur, start, stop, order=steps.blur_order)
        elif steps.blur:
            self.raw = blurred(self.plain.signal, steps.blur, order=steps.blur_order)
        self.clean: Floats | None = None
        """Sharp and without the noise, where either was added."""
        if steps.noise:
            kind, snr, seed = steps.noise
            noise = _unit_noise(kind, self.original.size, steps.fs, seed)
            noise = noise * math.sqrt(self.plain.power / 10 ** (snr / 10))
            self.raw = np.add(noise, self.raw, out=noise)
        if steps.noise or steps.blur:
            # A recording has wander of its own, which the reference must lose too.
            self.clean = apply_presteps(self.original, steps.fs, wander=steps.wander, mains=None)
        samples = apply_presteps(self.raw, steps.fs, wander=steps.wander, mains=steps.mains)
        bridged = shared_bridge(steps.source, samples) if samples is self.original else None
        self.signal: Filterable = Filterable(samples, steps.fs, steps.edges, bridged=bridged)

    @property
    def plain(self) -> "Prepared":
        """The input with no steps. What is found there outlasts a drag of the blur or the noise."""
        return self._plain or self

    @cached_property
    def power(self) -> float:
        """The original's mean square, gaps left out, without a copy of a long record."""
        pieces = np.array_split(self.original, 1 + self.original.size // _PIECE)
        count = max(1, sum(np.count_nonzero(~np.isnan(piece)) for piece in pieces))
        level = sum(float(np.nansum(piece)) for piece in pieces) / count if self._is_recording else 0.0
        return sum(float(np.nansum(np.square(piece - level))) for piece in pieces) / count

    @cached_property
    def mains(self) -> int | None:
        return detect_mains(self.raw, self.signal.fs)

    @cached_property
    def wanders(self) -> bool:
        return has_wander(self.raw, self.signal.fs)

    @cached_property
    def outline(self) -> Envelope:
        return outline(self.signal.samples)

    def remembered(self, key: Hashable, compute: Callable[[], Finding]) -> Finding:
        """A small finding about this input that every frame of a drag would otherwise repeat."""
        try:
            return cast(Finding, self._findings[key])
        except KeyError:
            finding = compute()
        if len(self._findings) >= _MOST_FINDINGS:
            self._findings.clear()
        self._findings[key] = finding
        return finding


def _unit_noise(kind: str, size: int, fs: float, seed: int) -> Floats:
    """Kept unless it is long, because every frame of the blur or the noise slider adds the same."""

    def make() -> Floats:
        return make_noise(kind, size, fs, power=1, snr=0, seed=seed)

    return make() if size > _PIECE else _noises.get((kind, size, fs, seed), make)


_noises: BoundedCache[Hashable, Floats] = BoundedCache(most=8)
_cache: BoundedCache[Steps, Prepared] = BoundedCache()
_one_long_record = threading.Lock()  # Preparing one takes several copies of it.


def prepare(state: PageState, source: Source) -> Prepared:
    """Any worker can make this again, so the cache is only for speed."""
    return _prepare(Steps.of(state, source), source, keep=True)


def prepare_for_one_frame(state: PageState, source: Source, start: int, stop: int) -> Prepared:
    """Right around samples `start` to `stop`, and not kept.

    Farther off it is not blurred. Only a filter's smooth tail reaches there, to which that is all the same.
    """
    steps = Steps.of(state, source)
    margin = max(_BLURRED_MARGIN, state.window, math.ceil(_BLURRED_WIDTHS * state.blur * source.fs))
    looks_far = state.edges == "periodic" or state.adaptive or steps.wander or steps.mains
    if steps.blur and not looks_far:
        steps = replace(steps, blurred_stretch=(max(start - margin, 0), min(stop + margin, source.size)))
    return _prepare(steps, source, keep=False)


def _prepare(steps: Steps, source: Source, keep: bool) -> Prepared:
    def make() -> Prepared:
        plain = replace(steps, blur=0.0, blur_order=GAUSSIAN, noise=None, wander=False, mains=None)
        plain = replace(plain, blurred_stretch=None)
        if steps == plain:
            samples = shared_bridge(source.key, source.load()) if steps.bridged else source.load()
            return Prepared(steps, samples, is_recording=source.is_recording)
        origin = _prepare(plain, source, keep=True)
        with _one_long_record if origin.original.nbytes >= LARGE else nullcontext():
            return Prepared(steps, origin, is_recording=source.is_recording)

    return _cache.get(steps, make) if keep else make()


def forget(upload_id: str) -> None:
    """Drop all that was made from an upload that is gone."""
    _cache.drop(lambda steps: steps.source[0] == upload_id)
