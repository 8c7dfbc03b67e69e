"""Turn columns of text into numbers, with Arrow doing the work on each cell."""

import re
from collections import Counter
from statistics import median

import numpy as np
import pyarrow
import pyarrow.compute as compute
from numpy.typing import NDArray

from fractaldash.recordings.model import FEWEST_SAMPLES, Samples
from fractaldash.recordings.tables import syntax

Mask = NDArray[np.bool_]

MANY_LABELS = 256

_MOST_STAMP_SHAPES = 100
_ENOUGH_CELLS = 2000


def _mask(flags: pyarrow.Array) -> Mask:
    return flags.to_numpy(zero_copy_only=False)


def _matches(cells: pyarrow.Array, pattern: str) -> pyarrow.Array:
    return compute.match_substring_regex(cells, f"^(?:{pattern})$")


def _floats(cells: pyarrow.Array) -> Samples:
    values = compute.cast(cells, pyarrow.float64()).to_numpy(zero_copy_only=False)
    return np.where(np.isinf(values), np.nan, values)


class NumberParser:
    """Parses one column, block by block. The first cells with a point or comma settle its decimal mark."""

    def __init__(self, preferred: str, affixes: tuple[str, str] | None = None) -> None:
        self.preferred = {"point": ".", "comma": ","}.get(preferred)
        self.affixes = affixes
        self.mark: str | None = None
        self.doubt: str | None = None

    def parse(self, cells: pyarrow.Array) -> tuple[Samples, Mask]:
        """The values, NaN where missing or unreadable, and which cells were unreadable."""
        if self.affixes:
            label, unit = (re.sub(r"([^\w ])", r"\\\1", affix) for affix in self.affixes)
            cells = compute.replace_substring_regex(cells, rf"^\s*{label}(.*?){unit}\s*$", r"\1")
        has_point = compute.any(compute.match_substring(cells, ".")).as_py() if self.mark != "." else True
        if self.mark is None and (has_point or compute.any(compute.match_substring(cells, ",")).as_py()):
            self._settle_mark(_tidied(cells))
        try:
            if self.mark != ",":
                return _floats(cells), np.zeros(len(cells), bool)
            if not has_point:
                return _floats(compute.replace_substring(cells, ",", ".")), np.zeros(len(cells), bool)
        except pyarrow.ArrowInvalid:
            pass
        return self._parse_tolerantly(_tidied(cells))

    def _parse_tolerantly(self, cells: pyarrow.Array) -> tuple[Samples, Mask]:
        """Allow grouped thousands, and the other decimal mark in a cell that can be read no other way."""
        values, pending = np.full(len(cells), np.nan), np.arange(len(cells))
        spellings = [(syntax.WITH_POINT, ",' "), (syntax.WITH_COMMA, ".' ")]
        for pattern, grouping in spellings[:: -1 if self.mark == "," else 1]:
            valid = _mask(_matches(cells, pattern))
            numbers = cells.filter(valid)
            for mark in grouping:
                numbers = compute.replace_substring(numbers, mark, "")
            values[pending[valid]] = _floats(compute.replace_substring(numbers, ",", "."))
            cells, pending = cells.filter(~valid), pending[~valid]
        unreadable = np.zeros(len(values), bool)
        unreadable[pending] = ~_mask(_matches(cells, syntax.MISSING))
        return values, unreadable

    def _settle_mark(self, cells: pyarrow.Array) -> None:
        point, comma = _mask(_matches(cells, syntax.WITH_POINT)), _mask(_matches(cells, syntax.WITH_COMMA))
        only_point, only_comma = np.count_nonzero(point & ~comma), np.count_nonzero(comma & ~point)
        whole = _mask(_matches(cells, r"[-+]?[0-9]{1,9}"))
        either = cells.filter(point & comma & ~whole)[:_ENOUGH_CELLS].to_pylist()
        marks = Counter(mark for cell in either for mark in ".," if mark in cell)
        if only_point or only_comma:
            self.mark = "," if only_comma > only_point else "."
        elif marks and self.preferred:
            self.mark = self.preferred
        elif marks:
            # Every marked cell is like 1,024. Beside 998 that is a thousand; beside 2 it is about one.
            used = marks.most_common(1)[0][0]
            others = [abs(int(cell)) for cell in cells.filter(whole)[:_ENOUGH_CELLS].to_pylist()]
            leading = median(abs(int(re.split(r"\D", cell.lstrip("+-"))[0][:9])) for cell in either)
            groups = len(others) > 2 and median(others) > 20 * leading
            self.mark = {".": ",", ",": "."}[used] if groups else used
            if groups or used == ",":
                role = "grouping thousands" if groups else "the decimal mark"
                self.doubt = (
                    f"In numbers like 1{used}024, “{used}” was read as {role}. If that is wrong, say so."
                )


def _tidied(cells: pyarrow.Array) -> pyarrow.Array:
    cells = compute.utf8_rtrim(compute.utf8_trim(cells, syntax.PADDING), ",")
    if compute.any(compute.or_(compute.ends_with(cells, ")"), compute.ends_with(cells, "-"))).as_py():
        cells = compute.replace_substring_regex(cells, syntax.ACCOUNTING_MINUS, r"-\1\2")
    return cells


class LabelParser:
    """Turns a column of words into their positions in `labels`. It gives up if many words seldom repeat."""

    doubt = None

    def __init__(self) -> None:
        self.labels: list[str] | None = []
        self._codes: dict[str, int] = {}
        self._rows = 0

    def parse(self, cells: pyarrow.Array) -> tuple[Samples, Mask]:
        """An empty cell is NaN."""
        encoded = compute.utf8_trim(cells, syntax.PADDING).dictionary_encode()
        self._rows += len(cells)
        most = max(MANY_LABELS, self._rows // FEWEST_SAMPLES)
        if self.labels is None or max(len(self.labels), len(encoded.dictionary)) > most:
            self.labels = None
            return np.zeros(0), np.zeros(len(cells), bool)
        words = (word[:100] for word in encoded.dictionary.to_pylist())
        codes = [self._code(word, self.labels) if word else np.nan for word in words]
        return np.array(codes, dtype=np.float64)[encoded.indices.to_numpy()], np.zeros(len(cells), bool)

    def _code(self, word: str, labels: list[str]) -> int:
        """`ECG`, `ecg` and `Ecg.` are one label, which keeps its first spelling."""
        code = self._codes.setdefault(word.casefold().rstrip("."), len(labels))
        if code == len(labels):
            labels.append(word)
        return code


class StampParser:
    """Parses clock times into seconds. A date counts only if the year is first; 01/02/2024 is ambiguous."""

    doubt = None

    def parse(self, cells: pyarrow.Array) -> tuple[Samples, Mask]:
        """Stamps of one shape have their digits in the same places, so each shape is one array operation."""
        cells = compute.utf8_trim(cells, syntax.PADDING)
        seconds = np.full(len(cells), np.nan)
        lengths = compute.binary_length(cells).to_numpy()
        pending = _mask(compute.match_substring(cells, ":")) & (lengths < 60)
        for length in np.unique(lengths[pending]):
            rows = np.flatnonzero(pending & (lengths == length))
            packed = compute.cast(cells.take(rows), pyarrow.binary(int(length))).buffers()[1]
            characters = np.frombuffer(packed, np.uint8, len(rows) * length).reshape(-1, length)
            shapes = np.where(characters - np.uint8(48) < 10, np.uint8(48), characters).view(f"S{length}")[
                :, 0
            ]
            for _ in range(_MOST_STAMP_SHAPES):
                alike = shapes == shapes[0]
                if match := syntax.STAMP.fullmatch(shapes[0].decode("latin-1")):
                    seconds[rows[alike]] = _seconds(characters[alike], match)
                rows, characters, shapes = rows[~alike], characters[~alike], shapes[~alike]
                if not len(rows):
                    break
        unreadable = np.isnan(seconds)
        unreadable[unreadable] = ~_mask(_matches(cells.filter(unreadable), syntax.MISSING))
        return seconds, unreadable


def _seconds(characters: NDArray[np.uint8], shape: re.Match[str]) -> Samples:
    def part(name: str) -> NDArray[np.int64]:
        value = np.zeros(len(characters), np.int64)
        for position in range(*shape.span(name)):
            value = 10 * value + (characters[:, position] - 48)
        return value

    hours = part("hour")
    if shape["half"]:
        hours = hours % 12 + (12 if shape["half"][0] in "Pp" else 0)
    whole = 3600 * hours + 60 * part("minute") + part("second")
    if shape["sign"]:
        whole -= (3600 * part("zone_hour") + 60 * part("zone_minute")) * int(f"{shape['sign']}1")
    if shape["year"]:
        months = (12 * (part("year") - 1970) + part("month") - 1).astype("datetime64[M]")
        whole += 86400 * (months.astype("datetime64[D]").astype(np.int64) + part("day") - 1)
    return whole + part("fraction") / 10.0 ** len(shape["fraction"] or "")
