"""From a file to parsed JSON: one document, several in a row, or a log with one on each line."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from fractaldash.recordings.decoding import open_text
from fractaldash.recordings.options import LimitError, UnreadableError

_MOST_CHARACTERS = 2**28
_MOST_VALUES = 5_000_000
_BETWEEN_DOCUMENTS = re.compile(r"[\s,;\x1e]*")
_PYTHON_WORDS = {"'": '"', "None": "null", "True": "true", "False": "false", "nan": "NaN"}
_LOGGED_OBJECT = re.compile(r"""[^{,;\t"]{0,60}\{\s*["'].*\}\W*""")
_MOST_LINES = 0.8
_DECODER = json.JSONDecoder(strict=False)


def looks_like_json(start: str) -> bool:
    """Whether a text starts with an object, or has one on most lines. Bare lists are read as tables."""
    if re.match(r"""\s*(```\w*\s*)?(\[\s*)*\{\s*["']""", start):
        return True
    lines = [line for line in start.splitlines()[:-1] if line.strip()]
    return sum(bool(_LOGGED_OBJECT.fullmatch(line)) for line in lines) > max(2, len(lines) / 2)


def load(path: Path) -> tuple[list[Any], list[str]]:
    """The documents, and notes on what was skipped."""
    with open_text(path) as stream:
        text = stream.read(_MOST_CHARACTERS)
    if len(text) == _MOST_CHARACTERS or sum(map(text.count, ",[{")) > _MOST_VALUES:
        raise LimitError(
            f"It is more JSON than can be read: the limits are {_MOST_VALUES:,} values and "
            f"{_MOST_CHARACTERS // 2**20} MiB. Save the samples as CSV."
        )
    text = re.sub(r"```\w*", "", text).rstrip("\0\x1a")
    # Python prints a dictionary almost as JSON.
    if (first_key := re.search(r"""\{\s*(["'])""", text)) and first_key[1] == "'":
        text = re.sub(r"'|\b(?:None|True|False|nan)\b", lambda word: _PYTHON_WORDS[word[0]], text)
    try:
        return _in_a_row(text), []
    except (ValueError, RecursionError) as error:
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
    # JSON that was written by hand or in a loop may have a comma after its last item.
    text = re.sub(r",(?=\s*+[\]}])", "", text)
    with suppress(ValueError, RecursionError):
        return _in_a_row(text), []
    documents, skipped = _line_by_line(text)
    if len(documents) <= _MOST_LINES * (len(documents) + skipped) or len(documents) < 2:
        raise UnreadableError(f"Its JSON is broken or cut short{where}.")
    return documents, [f"Lines that hold no whole JSON object were skipped ({skipped:,})."] if skipped else []


def _in_a_row(text: str) -> list[Any]:
    documents, position = [], 0
    while (between := _BETWEEN_DOCUMENTS.match(text, position)) and between.end() < len(text):
        document, position = _DECODER.raw_decode(text, between.end())
        documents.append(document)
    return documents


def _line_by_line(text: str) -> tuple[list[Any], int]:
    """The object on each line, after whatever a logger put before it; and the number of lines with none."""
    documents, skipped = [], 0
    for line in filter(str.strip, text.split("\n")):
        try:
            documents.append(_DECODER.raw_decode(line, line.index("{"))[0])
        except (ValueError, RecursionError):
            skipped += 1
    return documents, skipped
