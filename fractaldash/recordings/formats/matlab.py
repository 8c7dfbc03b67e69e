"""MATLAB files of every version, and plain HDF5."""

import re
import struct
from pathlib import Path
from typing import Any

import numpy as np

from fractaldash.recordings.formats.matlab_5 import read_version_5
from fractaldash.recordings.formats.variables import Variables, strings_from_codes
from fractaldash.recordings.formats.wfdb_header import beside
from fractaldash.recordings.model import Channel, Contents, printable, scaled
from fractaldash.recordings.options import Limits, ReadOptions, UnreadableError

_INFO_RATE = re.compile(r"Sampling frequency: (\d+\.?\d*)")
_INFO_ROW = re.compile(r"^\d+\t([^\t]*)\t(-?\d+\.?\d*(?:e[-+]\d+)?)\t(-?\d+)\t(.*)$", re.MULTILINE)
_MOST_NAMES = 1000


def is_version_4(start: bytes) -> bool:
    """Version 4 has no signature: a type code, two sizes, a complex flag, and a name that ends in a zero."""
    for order in "<>" if len(start) > 20 else "":
        kind, _, _, is_complex, length = struct.unpack_from(f"{order}5I", start)
        if kind % 1000 <= 52 and kind < 2000 and is_complex < 2 and 1 < length < 256:
            return bool(re.fullmatch(rb"[A-Za-z]\w*\0+", start[20 : 20 + length]))
    return False


def read(path: Path, options: ReadOptions, limits: Limits) -> Contents:
    with path.open("rb") as file:
        start = file.read(520)
    variables = Variables(limits)
    if b"\x89HDF" in (start[:4], start[512:516]):
        _read_hdf5(path, variables)
    elif is_version_4(start):
        _read_version_4(path, variables)
    else:
        read_version_5(path.read_bytes(), variables)
    contents = _physiobank(path, variables) or _labchart(variables) or variables.contents(options)
    if "val" in variables.arrays and all(channel.fs is None for channel in contents.channels):
        contents.notes.append(
            f"If it is from PhysioNet, add {printable(path.stem)}.hea or .info for rate and scale."
        )
    contents.label = "HDF5" if start.startswith(b"\x89HDF") else None
    return contents


def _read_version_4(path: Path, variables: Variables) -> None:
    from scipy.io import loadmat, whosmat

    with path.open("rb") as file:
        listed = [(name, shape) for name, shape, kind in whosmat(file) if kind != "sparse"]
        for _, shape in listed:
            variables.reserve(shape)
        file.seek(0)
        for name, array in loadmat(file, variable_names=[name for name, _ in listed]).items():
            variables.add(name, np.asarray(array))


def _read_hdf5(path: Path, variables: Variables) -> None:
    import h5py

    def stored_here(item: Any) -> bool:
        # A dataset can keep its values in other files, which must never be opened.
        return (
            isinstance(item, h5py.Dataset) and not item.external and not item.is_virtual and bool(item.size)
        )

    def values(item: Any) -> Any:
        variables.reserve(item.shape)
        variables.limits.check_unpacked(
            max(item.nbytes, int(np.prod(item.chunks or 0)) * item.dtype.itemsize)
        )
        array = np.asarray(item[()])
        return strings_from_codes(array.T) if item.attrs.get("MATLAB_class") == b"char" else array.T

    def visit(name: str, item: Any) -> None:
        if name.startswith("#"):
            return
        name = name.replace("/", ".")
        for key in item.attrs:
            attribute = item.attrs.get_id(key)
            if attribute.dtype.kind in "iuf" and attribute.shape in ((), (1,)):
                variables.add(f"{name}.{key}", np.asarray(item.attrs[key]))
        if not stored_here(item) or "MATLAB_object_decode" in item.attrs:
            return
        if h5py.check_ref_dtype(item.dtype) is h5py.Reference and item.size <= _MOST_NAMES:
            cells = (file[reference] for reference in np.ravel(item[()]) if reference)
            variables.add_cells(name, [values(cell) for cell in cells if stored_here(cell)])
        elif item.dtype.kind in "iufS":
            variables.add(name, values(item))

    with h5py.File(path, "r", locking=False) as file:
        visit("", file)
        # This follows only hard links, never those to other files.
        file.visititems(visit)


def _physiobank(path: Path, variables: Variables) -> Contents | None:
    """PhysioBank's export keeps counts in `val`, and rate, names and scales in an `.info` file."""
    counts = variables.arrays.get("val")
    if counts is None or counts.ndim != 2 or (info := beside(path, f"{path.stem}.info")) is None:
        return None
    with info.open(encoding="latin-1") as file:
        text = file.read(2**16)
    rate, rows = _INFO_RATE.search(text), _INFO_ROW.findall(text)
    if rate is None or len(rows) != len(counts):
        raise UnreadableError(f"{printable(info.name)} does not describe its {len(counts)} signals.")
    # The lowest count of wfdb2mat's type marks a gap. MATLAB, saving anew, picks any type that fits.
    is_bytes = counts.dtype == np.uint8 and all(int(base) > 0 for _, _, base, _ in rows)
    missing = 0 if is_bytes else -(2**31) if counts.min() < -32768 or counts.max() > 32767 else -32768
    channels = []
    for values, (name, gain, base, unit) in zip(counts, rows, strict=True):
        step = 1 / (float(gain) or 200)
        samples = scaled(values, step, -int(base) * step, missing)
        channels.append(Channel(name, unit, samples, float(rate[1]), "the .info file"))
    return Contents(channels)


def _labchart(variables: Variables) -> Contents | None:
    """LabChart joins all channels in `data`, with a table of where each block of each starts and ends."""
    arrays = variables.arrays
    if not {"data", "datastart", "dataend", "samplerate"} <= arrays.keys():
        return None
    titles, units = variables.texts.get("titles", []), variables.texts.get("unittext", [])
    channels: list[Channel] = []
    for (row, block), start in np.ndenumerate(arrays["datastart"]):
        if start > 0:
            variables.limits.check_shape(len(channels) + 1, 0)
            name = (titles[row] if row < len(titles) else "") + (f" block {block + 1}" if block else "")
            unit = int(arrays["unittextmap"][row, block]) if "unittextmap" in arrays else 0
            values = arrays["data"].reshape(-1)[int(start) - 1 : int(arrays["dataend"][row, block])]
            # The 16-bit export holds counts, with a scale for each block of each channel.
            step = float(arrays["scaleunits"][row, block]) if "scaleunits" in arrays else 0.0
            offset = float(arrays["scaleoffset"][row, block]) if step and "scaleoffset" in arrays else 0.0
            samples = scaled(values, step or 1, offset * step)
            known = 0 < unit <= len(units) and (step or values.dtype.kind == "f")
            fs = float(arrays["samplerate"][row, block])
            channels.append(Channel(name, units[unit - 1] if known else None, samples, fs))
    return Contents(channels)
