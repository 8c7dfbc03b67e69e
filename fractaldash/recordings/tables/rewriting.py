"""Logs whose lines are not yet rows of a table, and the rewriting that makes them so."""

import re
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import pairwise

_NUMBER = r"[-+]?\d[\d.]*+(?:[eE][-+]?\d+)?"
_LEADING_LABEL = re.compile(r"^(.{0,20} -> )?(>?[^\W\d][\w ]{0,30}[:=])[ \t]*", re.MULTILINE)
_LABELLED_LINE = re.compile(r"(?:.{0,20} -> )?(>?[^\W\d][\w ]{0,30})[:=][ \t]*[-+]?\d[\d.]*\s*")
_TUPLE = re.compile(r"^[ \[]*\((.*(?:, .*|,))\)[,\] ]*$", re.MULTILINE)
_NUMPY_SCALAR = re.compile(r"(?:np|numpy)\.\w{1,12}\(([^()]{1,40})\)")
_QUOTED = re.compile(r"(?:\b[ub])?'([^'\n]*)'")
_NUMBERS = re.compile(rf"{_NUMBER}(?:[ ,;]+{_NUMBER})*")
_LONE_NUMBER = re.compile(rf"^(?={_NUMBER} *$)", re.MULTILINE)
_STAMPED_NUMBER = re.compile(rf"(\d[\d.:TZ+ -]{{2,40}})([,;\t]) ?{_NUMBER} *")
_NEARLY_ALL = 0.9


def find_rewriting(lines: list[str]) -> Callable[[str], str]:
    """The function to apply to whole lines of this text. For most texts it changes nothing."""
    lines = [line for line in lines if line.strip()]
    if _has_a_label_on_each_line(lines):
        return partial(_LEADING_LABEL.sub, r"\1\2\t")
    if sum(bool(_TUPLE.fullmatch(line)) for line in lines) > _NEARLY_ALL * len(lines):
        return partial(_TUPLE.sub, _tuple_as_cells)
    if separator := _separator_after_rare_stamps(lines):
        return partial(_LONE_NUMBER.sub, separator)
    return lambda text: text


def _has_a_label_on_each_line(lines: list[str]) -> bool:
    """Whether lines such as `ECG:512` and `BPM:72` are mixed, as a serial monitor shows them."""
    counts = Counter(match[1] for line in lines if (match := _LABELLED_LINE.fullmatch(line)))
    return sum(count > 1 for count in counts.values()) > 1 and counts.total() > _NEARLY_ALL * len(lines)


def _tuple_as_cells(line: re.Match[str]) -> str:
    """`(b'499 500\\r\\n', 17.5)`, as Python prints it, becomes `499,500, 17.5`."""

    def unquoted(string: re.Match[str]) -> str:
        text = re.sub(r"\\[rnt]", " ", string[1]).strip()
        return re.sub(r"[ ,;]+", ",", text) if _NUMBERS.fullmatch(text) else text

    cells = _QUOTED.sub(unquoted, _NUMPY_SCALAR.sub(r"\1", line[1]))
    return cells.replace("(", "").replace(")", "").rstrip(",")


def _separator_after_rare_stamps(lines: list[str]) -> str | None:
    """Where a few lines have a stamp before their sample, the others need an empty cell in its place."""
    stamped = [match for line in lines if (match := _STAMPED_NUMBER.fullmatch(line))]
    lone = sum(bool(_LONE_NUMBER.match(line)) for line in lines)
    if not 3 <= len(stamped) <= lone or lone + len(stamped) < _NEARLY_ALL * len(lines):
        return None
    # Of two stamps of one form, the later is longer or sorts after the other.
    stamps = [(len(match[1].partition(".")[0]), match[1]) for match in stamped]
    return stamped[0][2] if all(earlier < later for earlier, later in pairwise(stamps)) else None
