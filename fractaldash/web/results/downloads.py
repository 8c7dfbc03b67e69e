"""What the user takes away: the filtered signal, the curves, and code that gives the same numbers."""

import shlex
import tempfile
from collections.abc import Iterable
from pathlib import PurePath

import numpy as np
from werkzeug.utils import secure_filename

from fractaldash.core.fractal import heat_width
from fractaldash.core.spectral import impulse_response
from fractaldash.methods import METHODS
from fractaldash.recipe import Recipe
from fractaldash.recordings import export
from fractaldash.web.results.result import Result
from fractaldash.web.results.scheduling import piece_by_piece

SIGNAL_FILES = {"filtered.csv": "CSV", "filtered.edf": "EDF", "filtered.zip": "WFDB"}
CURVE_FILES = {"multiplier.csv": "Multiplier", "kernel.csv": "Kernel"}
_PIECE = 2**20
_LONGEST_REACH = 5000


def recipe_of(result: Result) -> Recipe:
    state = result.state
    exported = {key: state.parameters(key) for key in state.methods if METHODS[key].python}
    return Recipe(exported, state.wander, state.mains)


def obstacle(result: Result) -> str | None:
    """Why there is no result to take away."""
    if result.on_grid.instability:
        return result.on_grid.instability
    return (
        "The gain explodes past what a file can hold. Lower b." if result.on_grid.peak_gain > 1e100 else None
    )


def file_name(result: Result, name: str) -> str:
    stem = PurePath(result.source.label).stem if result.source.upload else result.state.signal
    return f"{secure_filename(stem)[:60] or 'signal'}-{name}"


def file_content(result: Result, name: str) -> Iterable[bytes]:
    """Raises ValueError or OSError before the first byte, so that a failure is never half a file."""
    if problem := obstacle(result):
        raise ValueError(problem)
    recipe, state, source = recipe_of(result), result.state, result.source
    comments = recipe.comments()
    if name in CURVE_FILES:
        columns = _multiplier_columns(result) if name == "multiplier.csv" else _kernel_columns(result)
        comments.append(f"savitzky_golay: window={state.window} order={state.order} fs={result.fs!r}")
        return [export.table_csv(list(columns), zip(*columns.values(), strict=True), comments).encode()]
    if result.has_reference:
        comments.append(f"input: with {state.noise} noise added at {state.snr:g} dB, seed {state.seed}")
    columns = recipe.outputs(result.prepared.signal.samples, result.fs) | {"input": result.prepared.raw}
    fs = None if source.lacks_rate else result.fs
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


def _multiplier_columns(result: Result) -> dict[str, np.ndarray]:
    fractal, xi = result.state.fractal, np.linspace(0, result.fs / 2, 2001)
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


def _reads_own_file(result: Result, corrected: bool) -> bool:
    """Whether the user's file, read afresh, gives exactly the input on the page."""
    return bool(result.source.upload) and not (
        result.has_reference or result.state.gaps == "bridge" or corrected
    )


def python_snippet(result: Result, *, corrected: bool = False) -> str:
    """`corrected` says that the upload was read with a format or column rule of the user's."""
    if _reads_own_file(result, corrected):
        path, channel, remark = result.source.label, result.source.key[1], ""
    else:
        path, channel, remark = (
            file_name(result, "filtered.csv"),
            -1,
            "  # the input column of the CSV download",
        )
    reading = [f"recording = fractaldash.read_recording({path!r})"]
    reading.append(f"samples = recording.channels[{channel}].samples{remark}")
    return "\n".join(["import fractaldash", "", *reading, *recipe_of(result).python(result.fs)])


def command_line(result: Result, *, corrected: bool = False) -> str | None:
    if not _reads_own_file(result, corrected):
        return None
    state, label = result.state, result.source.label
    flags = recipe_of(result).flags()
    flags += [f"--channel {result.source.key[1] + 1}"] * (state.channel is not None)
    flags += [f"--fs {result.fs!r}"] * (state.rate is not None or result.source.lacks_rate)
    path = shlex.quote(f"./{label}" if label.startswith("-") else label)
    return " ".join(["fractaldash filter", path, "-o", file_name(result, "filtered.csv"), *flags])
