"""Find the signals, and their rate, names and units, among the variables of a MATLAB, HDF5 or NumPy file."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fractaldash.recordings import names
from fractaldash.recordings.default_channel import too_short
from fractaldash.recordings.model import FEWEST_SAMPLES, Contents, printable
from fractaldash.recordings.options import Limits, ReadOptions, UnreadableError
from fractaldash.recordings.tables.column import Column
from fractaldash.recordings.tables.columns import BEAT_TABLE, RATE_NAME, to_contents
from fractaldash.recordings.units import folded, seconds_per_unit

GAIN_NOT_APPLIED = "It states a gain, which was not applied: the values are as stored."
LABELS = re.compile(
    r"desc|columns|labels?|leads?|channels?|titles|(sig|signal|ch|chan|channel|lead)_?(names?|labels?)"
)
UNITS = re.compile(r"(\w+_)?(?<!isi_)(?<!time_)units?")
_INTERVAL = re.compile(r"dt|ts|isi|(sampl\w*?_?)?(interval|period)")
_RATE_AS_TEXT = re.compile(r"([0-9]{2,6}(?:\.[0-9]+)?)(?: ?Hz)?")
_MOST_UNNAMED_CHANNELS = 64
_MOST_TEXTS = 1000


def strings_from_codes(codes: NDArray[Any]) -> NDArray[np.str_]:
    """MATLAB keeps text as a matrix of character codes, one string on each row."""
    rows = codes.reshape(len(codes), -1)[:_MOST_TEXTS, :100] if codes.ndim and codes.size else ()
    return np.array(["".join(chr(int(c)) if 0 < c < 0xD800 else " " for c in row) for row in rows], dtype=str)


class Variables:
    """A file's variables by dotted name. Of its text, only channel names and units reach the result."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.arrays: dict[str, NDArray[Any]] = {}
        self.texts: dict[str, list[str]] = {}
        self.has_objects = False
        self._reserved = 0

    def reserve(self, shape: Sequence[int]) -> None:
        """Count an array against the limits before it is read."""
        self._reserved += math.prod(shape)
        self.limits.check_shape(0, max(shape, default=0), self._reserved)

    def add(self, name: str, array: NDArray[Any]) -> None:
        if array.dtype.kind in "iuf" and array.size:
            self.arrays[name] = array
        elif array.dtype.kind == "M" and array.size > 1:
            self.arrays[f"{name} (s)"] = (array - array.flat[0]) / np.timedelta64(1, "s")
        elif array.dtype.kind in "SU":
            texts = array.reshape(-1)[:_MOST_TEXTS].tolist()
            self.texts[name] = [(t.decode("latin-1") if isinstance(t, bytes) else t).strip() for t in texts]

    def add_cells(self, name: str, cells: list[NDArray[Any]]) -> None:
        """A cell array is a list of names, or of signals."""
        if cells and all(cell.dtype.kind == "U" and cell.size == 1 for cell in cells):
            self.add(name, np.concatenate([cell.reshape(1) for cell in cells]))
        else:
            for number, cell in enumerate(cells, 1):
                self.add(f"{name} {number}", cell)

    def contents(self, options: ReadOptions) -> Contents:
        tables = self._tables()
        length = self._signal_length(tables)
        columns = [
            c for name, table in tables.items() if len(table) == length for c in self._columns(name, table)
        ]
        fs, source = self._rate()
        contents = to_contents(columns, fs, options, self.limits, source)
        if others := sum(len(table) != length for table in tables.values()):
            contents.notes.append(f"Arrays of another length than the signal's were left out ({others}).")
        if self._is_in_counts():
            contents.notes.append(GAIN_NOT_APPLIED)
        return contents

    def _tables(self) -> dict[str, NDArray[Any]]:
        """The arrays that could be signals, with time along the first axis."""
        squeezed = {name: array.squeeze() for name, array in self.arrays.items()}
        long = {name: a for name, a in squeezed.items() if max(a.shape, default=0) >= FEWEST_SAMPLES}
        tables = {name: a.reshape(len(a), -1) for name, a in long.items() if a.ndim <= 2}
        if tables:
            return {name: a if a.shape[0] >= a.shape[1] else a.T for name, a in tables.items()}
        if long:
            shape = " × ".join(map(str, next(iter(long.values())).shape))
            raise UnreadableError(f"It holds a {shape} array, as of many records or beats. Save one record.")
        if self.has_objects:
            raise UnreadableError(
                "It holds MATLAB objects, such as a table. Save the signal as a plain matrix."
            )
        count = max((array.size for array in squeezed.values()), default=0)
        raise UnreadableError(f"It is {too_short(count)}" if count else "It holds no array of real numbers.")

    def _signal_length(self, tables: dict[str, NDArray[Any]]) -> int:
        """The length of the array named as an ECG, else of the longest. Lists of beat positions only rise."""

        def merit(name: str) -> tuple[bool, bool, int]:
            rises = all(Column("", None, values, "").rises() for values in tables[name].T[:3])
            leaf = _leaf(name)
            is_derived = names.says(names.NOT_ECG, leaf) or names.says(names.HEART_RATE, leaf)
            return not rises, names.says(names.ECG, leaf) and not is_derived, len(tables[name])

        return len(tables[max(tables, key=merit)])

    def _columns(self, name: str, table: NDArray[Any]) -> list[Column]:
        count = table.shape[1]
        labels, units = self._texts(LABELS, name, (count,)), self._texts(UNITS, name, (count, 1))
        if count > _MOST_UNNAMED_CHANNELS and not labels:
            raise UnreadableError(BEAT_TABLE.format(columns=count))
        self.limits.check_shape(count, len(table))
        title, unit = names.split_unit(_leaf(name))
        # One label may be a description that names the patient, or belong to another variable.
        if (
            count == 1
            and labels
            and (names.is_known(title) or len(labels[0]) > 12 or not names.is_known(labels[0]))
        ):
            labels = []
        if count == 1 and (names.says(names.TIME, title) or seconds_per_unit(unit)):
            return [Column(title, unit, table[:, 0], title)]
        units = [] if self._is_in_counts() else units * (count if len(units) == 1 else 1)
        columns = []
        for index in range(count):
            own = labels[index] if labels else title if count == 1 else ""
            place = f"{title or 'Channel'} {index + 1}"
            columns.append(Column(own, units[index] if units else unit, table[:, index], place))
        return columns

    def _texts(self, pattern: re.Pattern[str], owner: str, counts: tuple[int, ...]) -> list[str]:
        """A list of texts that fits the array `owner`; of several, the one in the same struct."""
        found = {
            k: v for k, v in self.texts.items() if pattern.fullmatch(folded(_leaf(k))) and len(v) in counts
        }
        near = [texts for key, texts in found.items() if key.rpartition(".")[0] == owner.rpartition(".")[0]]
        return near[0] if near else next(iter(found.values())) if len(found) == 1 else []

    def _is_in_counts(self) -> bool:
        return any(
            re.fullmatch(r"(adc_?)?gain", folded(_leaf(k))) and np.any(v != 1) for k, v in self.arrays.items()
        )

    def _rate(self) -> tuple[float | None, str]:
        rates: dict[str, float] = {}
        written = {k: v[0] for k, v in self.texts.items() if len(v) == 1}
        numbers = {
            k: np.array(float(m[1])) for k, text in written.items() if (m := _RATE_AS_TEXT.fullmatch(text))
        }
        for name, array in (self.arrays | numbers).items():
            leaf, value = folded(_leaf(name)), float(array.flat[0])
            if array.size > self.limits.channels or not 0 < value < math.inf or np.any(array != value):
                continue
            if RATE_NAME.fullmatch(re.sub(r"^e[ck]g_?|_?e[ck]g$", "", leaf)):
                rates[name] = value
            elif _INTERVAL.fullmatch(leaf):
                unit = seconds_per_unit(next(iter(self.texts.get(f"{name}_units", ())), None))
                if unit or value < 0.05:
                    rates[name] = round(1 / value / (unit or 1), 9)
        # Beside `fs`, a plain `freq` or `rate` may be the mains or the pulse.
        for pattern in (r"e[ck]g", r"fs|samp|sr|sf", ""):
            if chosen := {
                name: rate for name, rate in rates.items() if re.search(pattern, folded(_leaf(name)))
            }:
                name = next(iter(chosen))
                agree = len(set(chosen.values())) == 1
                return (chosen[name] if agree else None), f"the variable {printable(_leaf(name), 30)}"
        return None, ""


def _leaf(name: str) -> str:
    """A variable's own name, but `ECG` for a vague one such as `ECG.data`."""
    owner, _, leaf = name.rpartition(".")
    is_vague = folded(leaf) in ("data", "values", "signal", "samples")
    return "ECG" if is_vague and names.says(names.ECG, owner) else leaf
