"""What the user takes away: the filtered signal, the curves, and code that gives the same numbers."""

import shlex
import tempfile
from collections.abc import Iterable
from pathlib import PurePath

import numpy as np
from werkzeug.utils import secure_filename

from fractaldash.core.fractal import heat_width
from fractaldash.core.spectral import impulse_response
from fractaldash.recipe import Recipe
from fractaldash.recordings import export
from fractaldash.web.turns import piece_by_piece
from fractaldash.web.view import View

SIGNAL_FILES = {"filtered.csv": "CSV", "filtered.edf": "EDF", "filtered.zip": "WFDB"}
CURVE_FILES = {"multiplier.csv": "Multiplier", "kernel.csv": "Kernel"}
_PIECE = 2**20
_LONGEST_REACH = 5000


def recipe_of(view: View) -> Recipe:
    state = view.state
    dt = None if state.solver == "fft" else state.dt
    strength = state.strength if state.adaptive else None
    return Recipe(state.fractal, state.edges, state.solver, dt, strength, state.wander, state.mains)


def obstacle(view: View) -> str | None:
    """Why there is no result to take away."""
    if view.effect.instability:
        return view.effect.instability
    return "The gain explodes past what a file can hold. Lower b." if view.effect.peak_gain > 1e100 else None


def file_name(view: View, name: str) -> str:
    stem = PurePath(view.source.label).stem if view.source.upload else view.state.signal
    return f"{secure_filename(stem)[:60] or 'signal'}-{name}"


def file_content(view: View, name: str) -> Iterable[bytes]:
    """Raises ValueError or OSError before the first byte, so that a failure is never half a file."""
    if problem := obstacle(view):
        raise ValueError(problem)
    recipe, state, source = recipe_of(view), view.state, view.source
    comments = recipe.comments()
    if name in CURVE_FILES:
        columns = _multiplier_columns(view) if name == "multiplier.csv" else _kernel_columns(view)
        comments.append(f"savitzky_golay: window={state.window} order={state.order} fs={view.fs!r}")
        return [export.table_csv(list(columns), zip(*columns.values(), strict=True), comments).encode()]
    if view.has_reference:
        comments.append(f"input: with {state.noise} noise added at {state.snr:g} dB, seed {state.seed}")
    columns = recipe.outputs(view.prepared.signal.samples, view.fs) | {"input": view.prepared.raw}
    fs = None if source.lacks_rate else view.fs
    if name == "filtered.csv":
        return piece_by_piece(export.csv_chunks(columns, fs=fs, unit=source.unit, comments=comments))
    write = export.write_edf if name == "filtered.edf" else export.write_wfdb_zip
    file = tempfile.TemporaryFile()  # noqa: SIM115 - closed once it has been sent
    try:
        write(file, columns, fs=fs, unit=source.unit, comments=comments)
    except BaseException:
        file.close()
        raise

    def pieces() -> Iterable[bytes]:
        with file:
            file.seek(0)
            yield from iter(lambda: file.read(_PIECE), b"")

    return pieces()


def _multiplier_columns(view: View) -> dict[str, np.ndarray]:
    fractal, xi = view.state.fractal, np.linspace(0, view.fs / 2, 2001)
    columns = {"frequency": xi, "psi": fractal.psi(xi), "multiplier": fractal.multiplier(xi)}
    if not view.effect.is_exact:
        response = view.effect.response(xi)
        columns |= {"solver_gain": np.abs(response), "solver_phase": np.angle(response)}
    return columns | {"savitzky_golay": view.state.savgol.response(xi, view.fs)}


def _kernel_columns(view: View) -> dict[str, np.ndarray]:
    state = view.state
    width = 12 * heat_width(state.fractal) * view.fs
    reach = int(min(max(width, state.window), _LONGEST_REACH))
    x = np.arange(-reach, reach + 1) / view.fs
    return {
        "x": x,
        "kernel": state.fractal.kernel(x),
        "solver_weights": impulse_response(view.effect.response, view.fs, reach),
        "savitzky_golay": np.pad(state.savgol.coefficients, reach - state.window // 2) * view.fs,
    }


def _reads_own_file(view: View, corrected: bool) -> bool:
    """Whether the user's file, read afresh, gives exactly the input on the page."""
    return bool(view.source.upload) and not (view.has_reference or view.state.gaps == "bridge" or corrected)


def python_snippet(view: View, *, corrected: bool = False) -> str:
    """`corrected` says that the upload was read with a format or column rule of the user's."""
    if _reads_own_file(view, corrected):
        path, channel, remark = view.source.label, view.source.key[1], ""
    else:
        path, channel, remark = (
            file_name(view, "filtered.csv"),
            -1,
            "  # the input column of the CSV download",
        )
    reading = [f"recording = fractaldash.read_recording({path!r})"]
    reading.append(f"samples = recording.channels[{channel}].samples{remark}")
    return "\n".join(["import fractaldash", "", *reading, *recipe_of(view).python(view.fs)])


def command_line(view: View, *, corrected: bool = False) -> str | None:
    if not _reads_own_file(view, corrected):
        return None
    state, label = view.state, view.source.label
    flags = recipe_of(view).flags()
    flags += [f"--channel {view.source.key[1] + 1}"] * (state.channel is not None)
    flags += [f"--fs {view.fs!r}"] * (state.rate is not None or view.source.lacks_rate)
    path = shlex.quote(f"./{label}" if label.startswith("-") else label)
    return " ".join(["fractaldash filter", path, "-o", file_name(view, "filtered.csv"), *flags])
