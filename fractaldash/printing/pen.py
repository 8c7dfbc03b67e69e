"""Lines and text on a PDF page, in millimetres from the paper's top left corner."""

import importlib.util
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

_REGULAR = "DejaVuSans"
_BOLD = "DejaVuSans-Bold"
# These fonts are too large to carry, so the viewer supplies them.
_EAST_ASIAN = {"STSong-Light": "gbk", "HeiseiKakuGo-W5": "shift_jis", "HYGothic-Medium": "euc_kr"}


class Pen:
    """Draws a document whose pages are `size`, with the paper's corner at `corner`. Type sizes are points."""

    def __init__(
        self, file: BinaryIO, size: tuple[float, float], corner: tuple[float, float], title: str
    ) -> None:
        _fonts()
        self._left, self._top = corner[0], size[1] - corner[1]
        self._canvas = Canvas(file, (size[0] * mm, size[1] * mm), pageCompression=1, initialFontName=_REGULAR)
        self._canvas.setTitle(title)
        self._canvas.setAuthor("")
        self._canvas.setSubject("")
        self._canvas.setCreator("fractaldash")
        self._canvas.setViewerPreference("PrintScaling", "None")

    def lines(self, lines: Iterable[ArrayLike], colour: str, width: float) -> None:
        self._canvas.setStrokeColor(colour)
        self._canvas.setLineWidth(width * mm)
        self._canvas.setLineJoin(1)
        self._canvas.setLineCap(1)
        for line in lines:
            points = (np.asarray(line) * (1, -1) + (self._left, self._top)) * mm
            # A lone sample between two gaps becomes a dot.
            points = points if len(points) > 1 else points[[0, 0]]
            template = "%.3f %.3f m " + "%.3f %.3f l\n" * (len(points) - 1) + "S"
            self._canvas.addLiteral(template % tuple(points.ravel().tolist()))

    def fill(self, left: float, top: float, width: float, height: float, colour: str) -> None:
        self._canvas.setFillColor(colour)
        self._canvas.rect(*self._place(left, top + height), width * mm, height * mm, stroke=0, fill=1)

    @contextmanager
    def within(self, width: float, height: float) -> Iterator[None]:
        self._canvas.saveState()
        path = self._canvas.beginPath()
        path.rect(*self._place(0, height), width * mm, height * mm)
        self._canvas.clipPath(path, stroke=0)
        yield
        self._canvas.restoreState()

    def text(
        self,
        text: str,
        x: float,
        y: float,
        size: float,
        colour: str,
        *,
        bold: bool = False,
        right: bool = False,
    ) -> None:
        """Write from `x`, or up to it. What no font can draw is shown as a box, and can still be copied."""
        runs = _runs(text, bold)
        if right:
            x -= width_of(text, size, bold=bold)
        written = self._canvas.beginText(*self._place(x, y))
        written.setFillColor(colour)
        for font, run in runs:
            written.setFont(font, size)
            written.textOut(run)
        is_exact = [run for _, run in runs] == [text]
        if not is_exact:
            self._canvas.addLiteral(f"/Span <</ActualText <FEFF{text.encode('utf-16-be').hex()}>>> BDC")
        self._canvas.drawText(written)
        if not is_exact:
            self._canvas.addLiteral("EMC")

    def end_page(self) -> None:
        self._canvas.showPage()

    def save(self) -> None:
        self._canvas.save()

    def _place(self, x: float, y: float) -> tuple[float, float]:
        return (self._left + x) * mm, (self._top - y) * mm


def width_of(text: str, size: float, *, bold: bool = False) -> float:
    return float(sum(pdfmetrics.stringWidth(run, font, size) for font, run in _runs(text, bold)) / mm)


def shortened(text: str, width: float, size: float, *, bold: bool = False) -> str:
    """The text, or its start and end, which tell file names apart."""
    kept, result = min(len(text), 600), text
    while kept and width_of(result, size, bold=bold) > width:
        kept -= 1 + kept // 50
        result = f"{text[: kept - kept // 3]}…{text[len(text) - kept // 3 :]}"
    return result


def wrapped(text: str, width: float, size: float) -> list[str]:
    lines: list[str] = []
    for word in text.split():
        if lines and width_of(f"{lines[-1]} {word}", size) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(shortened(word, width, size))
    return lines


@cache
def _fonts() -> dict[str, Any]:
    matplotlib = importlib.util.find_spec("matplotlib")  # Found, and not imported, which is slow.
    if matplotlib is None or matplotlib.origin is None:
        raise ImportError("matplotlib, which holds the sheet's font, is not installed.", name="matplotlib")
    folder = Path(matplotlib.origin).parent / "mpl-data" / "fonts" / "ttf"
    fonts = {name: TTFont(name, folder / f"{name}.ttf") for name in (_REGULAR, _BOLD)}
    for font in (*fonts.values(), *map(UnicodeCIDFont, _EAST_ASIAN)):
        pdfmetrics.registerFont(font)
    return fonts


def _runs(text: str, bold: bool) -> list[tuple[str, str]]:
    """The stretches that one font can draw, each with that font."""
    usual = _BOLD if bold else _REGULAR
    glyphs = _fonts()[usual].face.charToGlyph

    def drawn(character: str) -> tuple[str, str]:
        if ord(character) in glyphs and ord(character) < 0x10000:
            return usual, character
        fonts = [font for font, encoding in _EAST_ASIAN.items() if character.encode(encoding, "ignore")]
        return (fonts[0], character) if fonts else (usual, "□")

    characters = map(drawn, unicodedata.normalize("NFC", text))
    return [(font, "".join(c for _, c in run)) for font, run in groupby(characters, lambda pair: pair[0])]
