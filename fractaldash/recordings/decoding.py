"""From bytes to text, in the one place that decides on an encoding."""

import codecs
import re
from pathlib import Path
from typing import TextIO

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Numbers read the same in every code page. These words tell one from another by the header.
_CODE_PAGES = {
    "cp932": "時間|時刻|心電|単位|サンプ|電圧",
    "gb18030": "时间|心电|单位|采样|电压",
    "cp950": "時間|心電|單位|取樣|電壓",
    "cp949": "시간|심전도|단위|샘플",
    "cp1251": "(?i)время|экг|частота|мк?в\\b",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for zeros, others, encoding in (
        (start[1::2], start[::2], "utf-16-le"),
        (start[::2], start[1::2], "utf-16-be"),
    ):
        if zeros.count(0) > 0.8 * len(zeros) and others.count(0) < 0.05 * len(others):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        pages = (
            page for page, words in _CODE_PAGES.items() if re.search(words, start.decode(page, "replace"))
        )
        return next(pages, "cp1252")
    return "utf-8"


def decode_start(start: bytes) -> str | None:
    """The first bytes of a file as text, or None if binary. A serial log may have a few stray bytes."""
    text = start.decode(_encoding(start), "replace").rstrip("\0")
    return text if text and len(_CONTROL.findall(text)) <= 0.01 * len(text) else None


def open_text(path: Path) -> TextIO:
    """Open a text file in its own encoding, with any kind of line end."""
    with path.open("rb") as file:
        encoding = _encoding(file.read(2**16))
    return path.open(encoding=encoding, errors="replace")
