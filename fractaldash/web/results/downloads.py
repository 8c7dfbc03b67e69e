"""What the user takes away: the filtered lead, all leads, the beats, the printed sheet, and the curves."""

from collections.abc import Generator
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property, partial
from pathlib import PurePath

import numpy as np
from werkzeug.utils import secure_filename

from fractaldash.core.arrays import Floats
from fractaldash.core.blur import blur_name
from fractaldash.core.fractal import heat_width
from fractaldash.core.gaps import bridge
from fractaldash.core.progress import Progress
from fractaldash.core.spectral import impulse_response
from fractaldash.ecg.words import counted
from fractaldash.links.schema import PageState
from fractaldash.pipeline import outputs
from fractaldash.pipeline.methods import METHODS
from fractaldash.pipeline.recipe import Recipe
from fractaldash.pipeline.treatment import Treatment
from fractaldash.printing import SheetOptions
from fractaldash.recordings import Axis, Channel, ecg_leads, export, own_name
from fractaldash.recordings.leads import recording_prefix
from fractaldash.recordings.model import Deferred
from fractaldash.web.results.result import Result
from fractaldash.web.results.scheduling import piece_by_piece
from fractaldash.web.state.sources import LONG, Library, Source

SIGNAL_FILES = {
    "filtered.csv": ("CSV", "csv"),
    "filtered-plain.csv": ("Plain CSV", "plain-csv"),
    "filtered.edf": ("EDF", "edf"),
    "filtered.zip": ("WFDB", "wfdb"),
}
"""Each one's label and format."""
CURVE_FILES = {"multiplier.csv": "Multiplier", "kernel.csv": "Kernel"}
BEAT_FILES = {"beats.csv": "Beats as CSV", "beats.qrs": "Beats as WFDB annotations"}
SHEET_FILE = "sheet.pdf"
_LONGEST_REACH = 5000  # samples of the kernel on each side
_MULTIPLIER_POINTS = 2001
_LARGEST_WRITTEN_GAIN = 1e100
_LONGEST_STEM = 60  # letters of a file's name


class Scope(Enum):
    ONE_LEAD = auto()
    """The chosen lead beside its input, with Explore's filters."""
    ALL_LEADS = auto()
    """Every lead, with Explore's filter."""
    AS_ON_PAPER = auto()
    """Every lead, with the ECG tab's treatment."""


@dataclass(frozen=True)
class Download:
    """What a state exports."""

    result: Result
    library: Library
    scope: Scope = Scope.ONE_LEAD
    view_start: float = 0.0
    """Where the paper on the screen begins, and so the sheet."""

    def __post_init__(self) -> None:
        upload, asked = self.source.upload, self.state.channel
        if upload and asked is not None and asked >= len(upload.channels):
            has = counted(len(upload.channels), "channel")
            raise ValueError(f"{upload.name} has no channel={asked}: it has {has}, counted from 0.")

    @property
    def state(self) -> PageState:
        return self.result.state

    @property
    def source(self) -> Source:
        return self.result.source

    @property
    def of_all_leads(self) -> bool:
        return self.scope is not Scope.ONE_LEAD

    @property
    def lead_name(self) -> str | None:
        upload = self.source.upload
        return own_name(upload.channels[self.source.key[1]].name) if upload else None

    @property
    def title(self) -> str:
        """The file's name, and which of its recordings this is, if not the first."""
        which = self._further_recording
        return f"{self.source.label}, {which}" if which else self.source.label

    @property
    def _axis(self) -> Axis | None:
        """The file's own. A built-in signal with no units has a plain x, so that it is not given seconds."""
        source = self.source
        if source.upload or source.in_seconds:
            return source.axis
        return Axis.even("x", None, 0, (source.size - 1) / source.fs, source.size)

    @property
    def _further_recording(self) -> str | None:
        upload, number = self.source.upload, self.source.key[1]
        if not upload:
            return None
        first = upload.channels[upload.origin(number).first_channel]
        prefix = recording_prefix(upload.channels[number].name)
        return prefix.removesuffix(": ") if prefix != recording_prefix(first.name) else None

    @cached_property
    def recipe(self) -> Recipe:
        state = self.state
        methods = {key: state.parameters(key) for key in state.methods if METHODS[key].python}
        if not self.of_all_leads:
            return Recipe(methods, state.wander, state.mains)
        if not self.recording.leads:
            return Recipe()
        if self.scope is Scope.ALL_LEADS:
            main = Recipe(methods).columns[0]
            return Recipe({main: methods[main]}, state.wander, state.mains)
        if state.treatment == "filter":
            return Recipe({"fractal": methods["fractal"]})
        if state.treatment == "clean":
            return Recipe(clean=True, keep_baseline=state.keep_baseline)
        return Recipe()

    @property
    def untreated(self) -> "Download":
        state = replace(self.state, treatment="none")
        return Download(Result(state, self.source), self.library, Scope.AS_ON_PAPER)

    @property
    def leads(self) -> Treatment:
        return self.recording.following(self.recipe)

    @cached_property
    def recording(self) -> Treatment:
        """Untreated, and each channel loaded in its turn. A corrected rate or unit holds for all leads."""
        source, upload = self.source, self.source.upload
        if not upload:
            name = "ECG" if source.is_recording else source.label
            return Treatment(
                [Channel(name, source.unit, source.load(), source.fs, axis=self._axis)], Recipe(), [0]
            )

        stated_unit = upload.channels[source.key[1]].unit
        corrected = [
            n for n in ecg_leads(upload.channels, source.key[1]) if upload.channels[n].unit == stated_unit
        ]

        def load(number: int) -> Floats:
            samples = self.library.uploads.samples(upload.id, number)
            if source.counts_per_mv and number in corrected:
                samples = samples / source.counts_per_mv
            return bridge(samples) if self.state.gaps == "bridge" else samples

        channels = []
        for number, info in enumerate(upload.channels):
            unit = source.unit if number in corrected else info.unit
            samples = Deferred(info.size, partial(load, number))
            channels.append(Channel(info.name, unit, samples, info.fs, axis=info.axis))
        return Treatment.of_recording(channels, Recipe(), source.key[1], self.state.rate)

    @property
    def is_long(self) -> bool:
        return self.source.is_long or (self.of_all_leads and sum(map(len, self.leads.channels)) > LONG)

    @property
    def obstacle(self) -> str | None:
        """Why there is no result to take away."""
        on_grid = self.result.on_grid
        if "fractal" not in self.recipe.methods:
            return None
        explodes = "The gain explodes past what a file can hold. Lower b."
        return on_grid.instability or (explodes if on_grid.peak_gain > _LARGEST_WRITTEN_GAIN else None)

    @property
    def spoiling(self) -> list[str]:
        """What the page added to the one lead before filtering it."""
        state, added = self.state, []
        if state.blur:
            unit = f" {self.source.x_unit}" if self.source.x_unit else ""
            added.append(f"{blur_name(state.blur_order)} of {state.blur:g}{unit}")
        if state.noise != "none":
            added.append(f"{state.noise} noise added at {state.snr:g} dB, seed {state.seed}")
        return added

    def file_name(self, name: str) -> str:
        stem = PurePath(self.source.label).stem if self.source.upload else self.state.signal
        if which := self._further_recording:
            stem = f"{stem[: _LONGEST_STEM // 2]}-{which}"
        if self.of_all_leads:
            done = "original" if self.recipe.does_nothing else "filtered"
            if self.recipe.clean:
                done = "cleaned"
            name = name.replace("filtered", f"leads-{done}")
        return f"{secure_filename(stem)[:_LONGEST_STEM] or 'signal'}-{name}"

    def content(
        self, name: str, progress: Progress | None = None, page_size: str = "A4"
    ) -> Generator[bytes, None, None]:
        """Raises ValueError or OSError before the first byte, so that a failure is never half a file."""
        if name in BEAT_FILES:
            return (piece for piece in [self._beats(name, progress)])
        if self.obstacle:
            raise ValueError(self.obstacle)
        if name not in SIGNAL_FILES:
            content = self._sheet(page_size, progress) if name == SHEET_FILE else self._curves(name)
            return (piece for piece in [content])
        table = self._table(progress)
        format, stem = SIGNAL_FILES[name][1], PurePath(self.file_name(name)).stem
        return piece_by_piece(table.chunks(format, stem))

    def _beats(self, name: str, progress: Progress | None) -> bytes:
        """Those that the heart rate is counted in, or those of the enlarged lead."""
        leads = self.recording
        if self.state.alone:
            leads = Treatment(leads.channels, Recipe(), [i for i in leads.leads if i == leads.chosen])
        beats = outputs.examined(leads, progress).beats()
        return export.beats_csv(beats) if name.endswith(".csv") else export.beat_annotations(beats)

    def _table(self, progress: Progress | None) -> outputs.Table:
        remarks = []
        if self.state.gaps == "bridge":
            remarks.append("Gaps in the input were bridged with straight lines")
        if self.source.counts_per_mv:
            remarks.append(f"Counts were turned into millivolts, at {self.source.counts_per_mv:g} to 1 mV")
        if self.of_all_leads:
            return outputs.all_leads(self.leads, remarks, progress)
        if self.spoiling:
            remarks.append(f"input: with {' and '.join(self.spoiling)}")
        source, prepared = self.source, self.result.prepared
        fs = None if source.lacks_rate else source.fs
        channel = Channel(self.lead_name or "", source.unit, prepared.raw, fs, axis=self._axis)
        return outputs.one_lead(self.recipe, channel, prepared.signal.samples, remarks, progress)

    def sheet_plan(self, page_size: str = "A4") -> tuple[list[int], SheetOptions]:
        """The channels in view, laid out as on the screen."""
        state, leads = self.state, self.leads
        shown = (
            [leads.chosen]
            if state.alone
            else sorted(range(len(leads.channels)), key=lambda i: i not in leads.leads)
        )
        rhythm = shown.index(leads.chosen)
        return shown, SheetOptions(state.layout, int(state.speed), int(state.scale), page_size, rhythm=rhythm)

    def _sheet(self, page_size: str, progress: Progress | None) -> bytes:
        shown, options = self.sheet_plan(page_size)
        leads = self.recording if self.state.show == "original" else self.leads
        sheet = outputs.sheet(
            leads, options, self.title, shown=shown, start=self.view_start, progress=progress
        )
        return sheet.content

    def _curves(self, name: str) -> bytes:
        result, state = self.result, self.state
        columns = _multiplier_columns(result) if name == "multiplier.csv" else _kernel_columns(result)
        savgol = f"savitzky_golay: window={state.window} order={state.order} fs={result.fs!r}"
        rows = zip(*columns.values(), strict=True)
        return export.table_csv(list(columns), rows, [*self.recipe.comments(), savgol]).encode()


def _multiplier_columns(result: Result) -> dict[str, np.ndarray]:
    fractal, xi = result.state.fractal, np.linspace(0, result.fs / 2, _MULTIPLIER_POINTS)
    columns = {"frequency": xi, "psi": fractal.psi(xi), "multiplier": fractal.multiplier(xi)}
    if not result.on_grid.is_exact:
        response = result.on_grid.response(xi)
        columns |= {"solver_gain": np.abs(response), "solver_phase": np.angle(response)}
    return columns | {"savitzky_golay": result.state.savgol.response(xi, result.fs)}


def _kernel_columns(result: Result) -> dict[str, np.ndarray]:
    state = result.state
    width = 12 * heat_width(state.fractal) * result.fs
    reach = int(min(max(width, state.window), _LONGEST_REACH))
    x = np.arange(-reach, reach + 1) / result.fs
    return {
        "x": x,
        "kernel": state.fractal.kernel(x),
        "solver_weights": impulse_response(result.on_grid.response, result.fs, reach),
        "savitzky_golay": np.pad(state.savgol.coefficients, reach - state.window // 2) * result.fs,
    }
