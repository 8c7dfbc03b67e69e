"""Where the samples come from: a built-in signal or a channel of an upload, seen in one way."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fractaldash.core.arrays import Floats
from fractaldash.core.blur import GAUSSIAN
from fractaldash.core.ecg.rates import is_ecg_rate
from fractaldash.core.fractal import FractalFilter
from fractaldash.core.savgol import LONGEST_WINDOW, SavitzkyGolay
from fractaldash.lessons import Lesson
from fractaldash.links.schema import COUNTS, UNITS, UPLOAD, PageState
from fractaldash.pictures.model import Picture
from fractaldash.pictures.samples import SAMPLES
from fractaldash.recordings import Axis, ecg_leads
from fractaldash.recordings.leads import is_heart_rate, own_name
from fractaldash.recordings.model import LOWEST_RATE
from fractaldash.signals.builtin import SIGNALS
from fractaldash.web.uploads import Upload, UploadGone
from fractaldash.web.uploads.service import Uploads

# The tracks are centred on these. That of t then ends at 2, where a picture is far overdone.
_USUAL_PICTURE_FILTER = FractalFilter(a=2, b=40, lam=1.25, t=0.5)
_USUAL_PICTURE_BLUR = 5.0  # pixels
_FLAT_SAMPLES = 64
_USUAL_ECG_RATE = 250.0
LONG = 2**20
# With no rate, a QRS may be only two or three samples wide, as it is at this one.
_LOWEST_ECG_RATE = 60.0
_OPENING_SECONDS = 6
_OPENING_SAMPLES = 100_000
# For a signal that is no ECG, in samples: it suits lines that are about ten wide.
_USUAL_FILTER_IN_SAMPLES = FractalFilter(a=4, b=24, lam=1.5, t=1)


@dataclass(frozen=True)
class Source:
    key: tuple[str, int]
    label: str
    load: Callable[[], Floats]
    size: int
    fs: float
    """1 where the rate is unknown, so that x counts samples."""
    unit: str | None
    is_recording: bool
    """Its mean is an offset, and no part of the signal."""
    in_seconds: bool
    fractal: FractalFilter
    savgol: SavitzkyGolay
    zoom: tuple[float, float]
    edges: str = "reflect"
    snr: float = 10.0
    upload: Upload | None = None
    blur: float = 0.0
    """The width of the blur that is added at first."""
    blur_order: float = GAUSSIAN
    line_positions: tuple[float, ...] = ()
    counts_per_mv: float | None = None
    """The user's gain, by which `load` has turned the file's counts into millivolts."""
    axis: Axis | None = None
    """The file's own, if it is not a recording's time. `fs` then counts the samples in one of its units."""
    is_other_signal: bool = False
    """The user's file is a spectrum or a slow log, and cannot be an ECG."""

    @property
    def duration(self) -> float:
        return self.size / self.fs

    @property
    def is_users(self) -> bool:
        return self.upload is not None

    @property
    def is_long(self) -> bool:
        """Whether going through all of it takes a noticeable time."""
        return self.size > LONG

    @property
    def lacks_rate(self) -> bool:
        return self.upload is not None and not self.in_seconds and self.axis is None

    @property
    def has_beats(self) -> bool:
        """Whether it may be an ECG in seconds, in which beats, wander and hum mean something."""
        return self.in_seconds and not self.is_other_signal

    @property
    def x_unit(self) -> str | None:
        if self.axis:
            return self.axis.unit
        return "s" if self.in_seconds else None

    def place(self, positions: ArrayLike) -> Floats:
        """What the user sees for positions in the state, which count from 0 in steps of 1 / `fs`."""
        positions = np.asarray(positions, dtype=np.float64)
        return self.axis.at(positions * self.fs) if self.axis else positions

    def position_of(self, place: float) -> float:
        """The inverse of `place`."""
        return float(self.axis.index_of(place)) / self.fs if self.axis else place

    @property
    def can_clean(self) -> bool:
        """Whether any of the recording's ECG leads has a rate that an ECG can have."""
        if not (self.upload and self.in_seconds):
            return self.in_seconds and is_ecg_rate(self.fs)
        channels = self.upload.channels
        stated = channels[self.key[1]].fs or 1
        rates = (
            self.fs * ((channels[lead].fs or stated) / stated) for lead in ecg_leads(channels, self.key[1])
        )
        return any(map(is_ecg_rate, rates))

    def at_rate(self, fs: float, *, in_seconds: bool) -> "Source":
        """The same samples on another grid, with a filter and a zoom that do the same to them."""
        ratio, old = self.fs / fs, self.fractal
        fractal = replace(old, a=float(f"{old.a * ratio**2:.3g}"), b=float(f"{old.b * ratio**old.lam:.3g}"))
        zoom = (self.zoom[0] * ratio, self.zoom[1] * ratio)
        positions = tuple(position * ratio for position in self.line_positions)
        stretched = replace(self, zoom=zoom, blur=self.blur * ratio, line_positions=positions)
        return replace(stretched, fs=fs, in_seconds=in_seconds, fractal=fractal)


@dataclass(frozen=True, kw_only=True)
class PictureSource(Source):
    """A picture, whose x is in pixels. The signal's panels are out of sight, and are given a flat line."""

    open: Callable[[], Picture]
    own: Upload | None
    """The picture's upload, if it is no sample."""
    of_signal: Source
    """The signal that is open meanwhile."""

    @property
    def is_users(self) -> bool:
        return self.own is not None

    @property
    def x_unit(self) -> str:
        return "px"


@dataclass(frozen=True)
class Library:
    """What one browser can open: the built-in signals, the lessons, and its own recording and picture."""

    uploads: Uploads
    lessons: Mapping[str, Lesson]
    upload_id: str | None = None
    picture_id: str | None = None

    def lesson_shown(self, state: PageState) -> Lesson | None:
        return self.lessons.get(state.lesson or "") if state.is_in_lesson else None

    def source(self, state: PageState) -> Source:
        """Raises UploadGone or StoreUnavailable where the state names an upload."""
        if state.signal_side:
            return self.picture_source(state)
        if state.signal == UPLOAD:
            return self._uploaded(state)
        signal = SIGNALS[state.signal]
        source = Source(
            key=(state.signal, 0),
            label=signal.label,
            load=lambda: signal.samples,
            size=signal.samples.size,
            fs=signal.fs,
            unit="mV" if signal.is_ecg else None,
            is_recording=signal.is_ecg,
            in_seconds=signal.is_ecg,
            fractal=signal.fractal,
            savgol=signal.savgol,
            zoom=signal.zoom or (0, signal.samples.size / signal.fs),
            edges=signal.edges,
            snr=signal.snr,
            blur=signal.blur,
            blur_order=signal.blur_order,
            line_positions=signal.line_positions,
        )
        return source if state.rate in (None, signal.fs) else source.at_rate(state.rate, in_seconds=False)

    def own_picture(self) -> Upload:
        upload = self.uploads.describe(self.picture_id or "")
        if upload.picture is None:
            raise UploadGone
        return upload

    def picture_source(self, state: PageState) -> PictureSource:
        own = self.own_picture() if state.picture == UPLOAD else None
        return PictureSource(
            key=(own.id if own else state.picture, 0),
            label=own.name if own else SAMPLES[state.picture].label,
            open=lambda: self.uploads.picture(own.id) if own else SAMPLES[state.picture].picture,
            own=own,
            of_signal=self.source(state.signal_side or state),
            load=lambda: np.zeros(_FLAT_SAMPLES),
            size=_FLAT_SAMPLES,
            fs=1.0,
            unit=None,
            is_recording=False,
            in_seconds=False,
            fractal=_USUAL_PICTURE_FILTER,
            savgol=SavitzkyGolay(3, 2),
            zoom=(0, _FLAT_SAMPLES),
            blur=_USUAL_PICTURE_BLUR,
        )

    @cached_property
    def _own_recording(self) -> Upload:
        """A library with an upload serves one request, which need ask the store only once."""
        if self.upload_id is None:
            raise UploadGone
        upload = self.uploads.describe(self.upload_id)
        if upload.picture:
            raise UploadGone
        return upload

    def _uploaded(self, state: PageState) -> Source:
        upload = self._own_recording
        index = upload.default if state.channel is None else min(state.channel, len(upload.channels) - 1)
        channel, model = upload.channels[index], SIGNALS["ecg"]
        stated = state.rate or channel.fs
        fs = stated or _USUAL_ECG_RATE
        window = min(max(5, int(model.savgol.window * fs / model.fs) | 1), LONGEST_WINDOW)
        gain = state.counts_per_mv if state.unit == COUNTS else None
        unit = {"file": channel.unit, "none": None}.get(state.unit, UNITS[state.unit])

        def load() -> Floats:
            samples = self.uploads.samples(upload.id, index)
            return samples / gain if gain else samples

        source = Source(
            key=(upload.id, index),
            label=upload.origin(index).name,
            load=load,
            size=channel.size,
            fs=fs,
            unit="mV" if gain else unit,
            is_recording=True,
            in_seconds=True,
            fractal=model.fractal,
            savgol=SavitzkyGolay(window, model.savgol.order),
            zoom=(0, min(_OPENING_SECONDS, min(channel.size, _OPENING_SAMPLES) / fs)),
            upload=upload,
            counts_per_mv=gain,
        )
        if channel.axis and not state.rate:
            return _as_other_signal(replace(source, in_seconds=False, axis=channel.axis))
        if stated:
            return _as_other_signal(source) if stated < LOWEST_RATE else source
        if is_heart_rate(own_name(channel.name), channel.unit):
            # Such a series has one value a beat, and no rate to ask for.
            counted = Axis.even("Sample", None, 0, channel.size - 1, channel.size)
            return _as_other_signal(replace(source, fs=1.0, in_seconds=False, axis=counted))
        gentle = replace(source, fs=_LOWEST_ECG_RATE).at_rate(1.0, in_seconds=False).fractal
        return replace(source.at_rate(1.0, in_seconds=False), fractal=gentle, savgol=SavitzkyGolay(9, 6))


def _as_other_signal(source: Source) -> Source:
    """Seen whole, with filters that are sized by its samples and not by a heartbeat."""
    in_samples = replace(source, fs=1.0, fractal=_USUAL_FILTER_IN_SAMPLES, savgol=SavitzkyGolay(11, 2))
    on_grid = in_samples.at_rate(source.fs, in_seconds=source.in_seconds)
    return replace(on_grid, zoom=(0, min(source.size, _OPENING_SAMPLES) / source.fs), is_other_signal=True)
