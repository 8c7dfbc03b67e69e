"""NumPy `.npy` and `.npz` files. Arrays of objects are never unpickled."""

import math
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from fractaldash.recordings.archives import checked_members
from fractaldash.recordings.formats.variables import Variables
from fractaldash.recordings.model import Contents
from fractaldash.recordings.options import Limits, ReadOptions, UnreadableError


def read(path: Path, options: ReadOptions, limits: Limits) -> Contents:
    variables = Variables(limits)
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            arrays = {"": _array(file, path.stat().st_size, variables)}
        else:
            with zipfile.ZipFile(file) as archive:
                arrays = {}
                for member in checked_members(archive, limits):
                    with archive.open(member) as stream:
                        arrays[member.filename.removesuffix(".npy")] = _array(
                            stream, member.file_size, variables
                        )
    if all(array is None for array in arrays.values()):
        raise UnreadableError("It holds pickled Python objects, which are never opened. Save plain numbers.")
    for name, array in arrays.items():
        if array is not None:
            for field in array.dtype.names or [None]:
                variables.add(field or name, array[field] if field else array)
    contents = variables.contents(options)
    if any(array is None for array in arrays.values()):
        contents.notes.append("Pickled Python objects in it were not opened.")
    return contents


def _array(file: IO[bytes], size: int, variables: Variables) -> NDArray[Any] | None:
    file.seek(0)
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, kind = read_header(file)
    if kind.hasobject:
        return None
    variables.reserve(shape)
    if math.prod(shape) * kind.itemsize > size - file.tell():
        raise UnreadableError("It is cut short: it holds fewer values than its header announces.")
    file.seek(0)
    return np.asarray(npy.read_array(file, allow_pickle=False))
