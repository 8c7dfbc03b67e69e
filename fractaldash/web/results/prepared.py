"""The input as the filters get it: with blur, noise and the pre-steps. Recent ones are kept."""

import threading
from collections.abc import Callable, Hashable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar, cast

import numpy as np

from fractaldash.core.arrays import Floats
from fractaldash.core.blur import blurred
from fractaldash.core.ecg.hum import detect_mains
from fractaldash.core.ecg.wander import has_wander
from fractaldash.core.gaps import bridge
from fractaldash.core.spectral import Filterable
from fractaldash.core.tuning.search import Tuning, tune_with_report
from fractaldash.links.schema import PageState
from fractaldash.recipe import apply_presteps
from fractaldash.signals.noise import make_noise
from fractaldash.web.results.cache import LARGE, BoundedCache
from fractaldash.web.results.envelope import Envelope, outline
from fractaldash.web.state.sources import Source

_MOST_FINDINGS = 512
_PIECE = 2**20

Finding = TypeVar("Finding")


@dataclass(frozen=True)
class Steps:
    """All that a prepared input depends on."""

    source: tuple[str, int]
    fs: float
    edges: str
    bridged: bool
    blur: float
    noise: tuple[str, float, int] | None
    wander: bool
    mains: int | None

    @classmethod
    def of(cls, state: PageState, source: Source) -> "Steps":
        noise = None if state.noise == "none" else (state.noise, state.snr, state.seed)
        bridged = state.gaps == "bridge"
        return cls(source.key, source.fs, state.edges, bridged, state.blur, noise, state.wander, state.mains)


class Prepared:
    def __init__(self, steps: Steps, plain: Filterable, *, is_recording: bool) -> None:
        self.original, self.blur = plain.samples, steps.blur
        self.raw = blurred(plain, steps.blur) if steps.blur else self.original
        """With the blur and the noise, before the pre-steps."""
        self.clean: Floats | None = None
        """Sharp and without the noise, where either was added."""
        if steps.noise:
            kind, snr, seed = steps.noise
            power = _power(self.original, about_mean=is_recording)
            noise = make_noise(kind, self.original.size, steps.fs, power=power, snr=snr, seed=seed)
            self.raw = np.add(noise, self.raw, out=noise)
        if steps.noise or steps.blur:
            # A recording has wander of its own, which the reference must lose too.
            self.clean = apply_presteps(self.original, steps.fs, wander=steps.wander, mains=None)
        samples = apply_presteps(self.raw, steps.fs, wander=steps.wander, mains=steps.mains)
        self.signal = plain if samples is self.original else Filterable(samples, steps.fs, steps.edges)
        self._findings: dict[Hashable, object] = {}

    @property
    def bytes_held(self) -> int:
        arrays = (self.original, self.raw, self.clean, self.signal.samples, self.signal.bridged)
        return sum({id(a): a.nbytes for a in arrays if a is not None and a.flags.owndata}.values())

    @cached_property
    def tuning(self) -> Tuning:
        return tune_with_report(self.signal.samples, self.signal.fs, self.blur)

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


def _power(samples: Floats, *, about_mean: bool) -> float:
    """The mean square, gaps left out, without a copy of a long record."""
    pieces = np.array_split(samples, 1 + samples.size // _PIECE)
    count = max(1, sum(np.count_nonzero(~np.isnan(piece)) for piece in pieces))
    level = sum(float(np.nansum(piece)) for piece in pieces) / count if about_mean else 0.0
    return sum(float(np.nansum(np.square(piece - level))) for piece in pieces) / count


_cache: BoundedCache[Steps, Prepared] = BoundedCache(lambda prepared: prepared.bytes_held)
_one_long_record = threading.Lock()  # Preparing one takes several copies of it.


def prepare(state: PageState, source: Source, *, keep: bool = True) -> Prepared:
    """Any worker can make this again, so the cache is only for speed."""
    return _prepare(Steps.of(state, source), source, keep)


def _prepare(steps: Steps, source: Source, keep: bool) -> Prepared:
    def make() -> Prepared:
        plain = replace(steps, blur=0.0, noise=None, wander=False, mains=None)
        if steps != plain:
            signal = _prepare(plain, source, keep=True).signal
        else:
            samples = bridge(source.load()) if steps.bridged else source.load()
            signal = Filterable(samples, steps.fs, steps.edges)
        with _one_long_record if signal.samples.nbytes >= LARGE and steps != plain else nullcontext():
            return Prepared(steps, signal, is_recording=source.is_recording)

    return _cache.get(steps, make) if keep else make()


def forget(upload_id: str) -> None:
    """Drop all that was made from an upload that is gone."""
    _cache.drop(lambda steps: steps.source[0] == upload_id)
