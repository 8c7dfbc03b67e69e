"""Show how a text is laid out without quoting it, since its first lines may name a patient."""

import re

from fractaldash.recordings.options import CorrectableError

_LINES_SHOWN = 4
_LONGEST = 60


def not_understood(lines: list[str]) -> CorrectableError:
    shapes = list(dict.fromkeys(_shape(line) for line in lines[:200] if line.strip()))
    shown = shapes if len(shapes) <= _LINES_SHOWN else [*shapes[: _LINES_SHOWN - 1], shapes[-1]]
    return CorrectableError(
        "Its layout was not understood. With a for a word and 9 for a number, its first lines look like "
        f"{', then '.join(f'“{shape}”' for shape in shown)}. Save the samples as a column of a CSV file."
    )


def count_numbers(lines: list[str]) -> int:
    return sum(len(re.findall(r"\d+(?:[.,]\d+)?", line)) for line in lines)


def _shape(line: str) -> str:
    shape = re.sub(r"(?<!\d)-?\d+(?:\.\d+)?", "9", line[:2000].strip())
    shape = re.sub(r"[^\W\d]+|[^\t -~]+", "a", shape)
    shape = re.sub(r"[a9]{4,}", "a9…", re.sub(r" +", " ", shape)).replace("\t", "⇥")
    shape = re.sub(r"(9\W{1,2})\1{4,}9?", r"\1\1…", shape)
    return shape if len(shape) <= _LONGEST else f"{shape[:_LONGEST]}…"
