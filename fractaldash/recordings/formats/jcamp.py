"""JCAMP-DX spectra: `XYDATA` in plain or compressed digits, and `XYPOINTS`."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fractaldash.recordings.axis import Axis
from fractaldash.recordings.decoding import open_text
from fractaldash.recordings.model import Channel, Contents, Samples, printable, scaled
from fractaldash.recordings.options import LimitError, Limits, ReadOptions, UnreadableError
from fractaldash.recordings.several import gathered
from fractaldash.recordings.tables.header import quantity_name, spectrum_axis
from fractaldash.recordings.tables.own_axis import unevenness_notes

_MOST_CHARACTERS = 2**25
_MOST_POINTS = 2**22
# In compressed lines, a letter stands for a number's sign and first digit, and tells its kind.
_VALUES = dict(zip("ihgfedcba@ABCDEFGHI", range(-9, 10), strict=True))
_DIFFERENCES = dict(zip("rqponmlkj%JKLMNOPQR", range(-9, 10), strict=True))
_REPEATS = dict(zip("STUVWXYZs", range(1, 10), strict=True))
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|\?")
_COMPRESSED = re.compile(r"[@%A-Za-s]\d*\.?\d*|[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]\d+)?|\?")
# `E` and `e` are also the mark of an exponent.
_SIGN_OF_COMPRESSION = re.compile(r"[@%A-DF-Za-df-s]")
_NOT_READ = (
    "It is JCAMP-DX, but holds {}, which is not read. Export the spectrum as two columns of a text file."
)
_DAMAGED = "Its JCAMP-DX data are damaged or cut short: {}."


def read(path: Path, options: ReadOptions, limits: Limits) -> Contents:
    with open_text(path) as stream:
        text = stream.read(_MOST_CHARACTERS)
    if len(text) == _MOST_CHARACTERS:
        raise LimitError(f"It is more than the limit of {_MOST_CHARACTERS // 2**20} MiB of JCAMP-DX.")
    blocks = list(_blocks(text))
    spectra = [block for block in blocks if _is_continuous(block)]
    if not spectra:
        is_paged = any("NTUPLES" in block for block in blocks)
        raise UnreadableError(
            _NOT_READ.format("NTUPLES" if is_paged else "only a list of peaks or a structure")
        )
    return gathered((("", _spectrum(block, limits)) for block in spectra), limits)


def _blocks(text: str) -> Iterator[dict[str, str]]:
    """Each block's records by their labels, in which case, spaces, dashes and underscores do not count."""
    block: dict[str, str] = {}
    for record in re.split(r"^[ \t]*##", re.sub(r"\$\$.*", "", text), flags=re.MULTILINE)[1:]:
        label, _, value = record.partition("=")
        label = re.sub(r"[\s/_-]", "", label).upper()
        if label in ("TITLE", "END"):
            yield block
            block = {}
        block[label] = value.strip()
    yield block


def _is_continuous(block: dict[str, str]) -> bool:
    """Some mass spectrometers write their list of peaks under the label of a curve."""
    is_peaks = block.get("DATATYPE", "").upper() == "MASS SPECTRUM" and "++" not in block.get("XYDATA", "")
    return ("XYDATA" in block or "XYPOINTS" in block) and not is_peaks


def _spectrum(block: dict[str, str], limits: Limits) -> Contents:
    name, unit = spectrum_axis(printable(block.get("XUNITS", "")))
    form, _, lines = block.get("XYDATA", block.get("XYPOINTS", "")).partition("\n")
    count = _number(block, "NPOINTS", 0)
    if count > _MOST_POINTS:
        raise LimitError(f"It has more than the limit of {_MOST_POINTS:,} points of JCAMP-DX.")
    limits.check_shape(1, int(count))
    if "++" in form:
        values = _ordinates(lines, int(count))
        axis = Axis.even(name, unit, _number(block, "FIRSTX"), _number(block, "LASTX"), len(values))
    else:
        numbers = np.array([_plain(token) for token in _PLAIN.findall(lines)])
        values = numbers[1::2]
        axis = Axis(name, unit, numbers[::2][: len(values)] * _number(block, "XFACTOR", 1), len(values))
    if len(values) < 2 or len(values) != (count or len(values)):
        raise UnreadableError(_DAMAGED.format(f"it announces {count:,.0f} points, and holds {len(values):,}"))
    steps = np.diff(axis.places)
    if not (np.all(steps >= 0) or np.all(steps <= 0)) or not 0 < abs(steps.sum()) < math.inf:
        raise UnreadableError(_DAMAGED.format("its x values do not run in one direction"))
    quantity = quantity_name(printable(block.get("YUNITS", ""))) or "Intensity"
    channel = Channel(quantity, None, scaled(values, _number(block, "YFACTOR", 1)), axis=axis)
    return Contents([channel], unevenness_notes(axis))


def _ordinates(text: str, count: int) -> Samples:
    """Each line has an x and then y values. If it ends in a difference, the next repeats its last value."""
    tokens = _COMPRESSED if _SIGN_OF_COMPRESSION.search(text) else _PLAIN
    values: list[float] = []
    difference = None
    for line in text.split("\n"):
        items = tokens.findall(line)[1:]
        if items and difference is not None:
            repeated = _value(items.pop(0))
            difference = None
            # Some programs close the table with a line whose check is a plain zero.
            if not math.isclose(repeated, values[-1], abs_tol=1e-6) and (items or len(values) != count):
                raise UnreadableError(_DAMAGED.format("a line does not carry on from the one before"))
        for item in items:
            if item[0] in _DIFFERENCES and values:
                difference = _with_first_digit(item, _DIFFERENCES)
                values.append(values[-1] + difference)
            elif item[0] in _REPEATS and values:
                repeats = _with_first_digit(item, _REPEATS) - 1
                if len(values) + repeats > (count or _MOST_POINTS):
                    raise UnreadableError(_DAMAGED.format("it holds more points than it announces"))
                values += (values[-1] + (difference or 0) * np.arange(1, int(repeats) + 1)).tolist()
            else:
                values.append(_value(item))
                difference = None
    return np.array(values)


def _value(item: str) -> float:
    if item[0] in _DIFFERENCES or item[0] in _REPEATS:
        raise UnreadableError(_DAMAGED.format("a line starts with no value"))
    return _with_first_digit(item, _VALUES) if item[0] in _VALUES else _plain(item)


def _with_first_digit(item: str, digits: dict[str, int]) -> float:
    return float(f"{digits[item[0]]}{item[1:]}")


def _plain(token: str) -> float:
    return math.nan if token == "?" else float(token)


def _number(block: dict[str, str], label: str, default: float | None = None) -> float:
    match = _PLAIN.match(block.get(label, "").replace(",", "."))
    number = _plain(match[0]) if match else default
    if number is None or not math.isfinite(number):
        raise UnreadableError(_DAMAGED.format(f"{label} is missing or is not a number"))
    return number
