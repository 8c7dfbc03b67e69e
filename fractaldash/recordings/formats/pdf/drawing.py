"""What PDFium finds on each page: stroked points, characters, pictures and pixels.

Lengths are points, with y upwards. A page larger than A4 is shrunk to its area, so that one set of tolerances
serves every page.
"""

import ctypes
import io
import mmap
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pypdfium2
from numpy.typing import NDArray
from pypdfium2 import raw

from fractaldash.recordings.model import Samples
from fractaldash.recordings.options import LimitError, UnreadableError

MOST_PAGES = 60
MOST_PATHS = 1_000_000
MOST_POINTS = 4_000_000
MILLIMETRE = 72 / 25.4
PIXELS_PER_POINT = 4

_A4_AREA = 596 * 842
_LARGEST_USER_UNIT = 75_000
_MOST_CHARACTERS = 50_000
_DEEPEST_FORM = 20
_BAND_PIXELS = 7
_FEWEST_CLIPPED_POINTS = 16
_LOCKED = "It is a PDF that is locked with a password. Open it in a viewer, and save a copy without one."
_DAMAGED = "It is a PDF that is damaged or cut short. Save or download it again."


@dataclass(frozen=True, eq=False)
class Drawing:
    """One page. Positions are complex numbers, so that a quarter turn is a product.

    `lifted`, `pens` and `hidden` have an entry for each point: whether a new line begins there, a number for
    its colour and width, and whether it is clipped away by its x (column 0) or its y (column 1).
    `characters` has a row for each of `codes`: its origin, its direction times its size, and the diagonal of
    its box. `pictured` is the share of the page under pictures. `shrink` turns the PDF's own coordinates into
    these, and `millimetre` is the length of one at the page's true size.
    """

    points: NDArray[np.complex128]
    lifted: NDArray[np.bool_]
    pens: NDArray[np.int64]
    hidden: NDArray[np.bool_]
    codes: str
    characters: NDArray[np.complex128]
    pictured: float
    longest_outline: int
    shrink: float
    millimetre: float
    page: Any
    turn: complex = 1

    def turned(self, turn: complex) -> "Drawing":
        """The same page, multiplied by 1, 1j, -1 or -1j."""
        hidden = self.hidden[:, ::-1] if turn.imag else self.hidden
        points, characters = self.points * turn, self.characters * turn
        return replace(self, points=points, characters=characters, hidden=hidden, turn=self.turn * turn)

    def render(self, left: float, bottom: float, right: float, top: float, *, exact: bool) -> Samples:
        """The brightness of a part of the page, from 0 to 255.

        PDFium rounds a pattern's tile to whole pixels, and so stretches it, unless it renders a band that is
        lower than the tile. That is `exact`, and slow.
        """
        width, height = (max(1, round(PIXELS_PER_POINT * side)) for side in (right - left, top - bottom))
        page_left, _, _, page_top = self.page.get_bbox()
        # PDFium starts from the page's top left corner, with y downwards.
        factor = (PIXELS_PER_POINT * self.shrink * self.turn).conjugate()
        corner = complex(page_left, page_top) * self.shrink * self.turn - complex(left, top)
        corner = PIXELS_PER_POINT * corner.conjugate()
        matrix = raw.FS_MATRIX(factor.real, factor.imag, -factor.imag, factor.real, corner.real, corner.imag)
        bitmap = pypdfium2.PdfBitmap.new_native(width, height, raw.FPDFBitmap_BGRx)
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
        rows = _BAND_PIXELS if exact else height
        for row in range(0, height, rows):
            band = raw.FS_RECTF(0, row, width, min(height, row + rows))
            raw.FPDF_RenderPageBitmapWithMatrix(bitmap, self.page, matrix, band, 0)
        return np.asarray(bitmap.to_numpy()[..., :3].mean(axis=2))


def drawings(path: Path) -> Iterator[Drawing]:
    """Each page in turn. It can be rendered until the next is asked for."""
    try:
        with pypdfium2.PdfDocument(path) as document:
            _check_size(document)
            reader = _Reader()
            may_have_units = _may_state_a_user_unit(path)
            for number, page in enumerate(document):
                yield reader.drawing(page, _user_unit(document, number) if may_have_units else 1.0)
                page.close()
    except pypdfium2.PdfiumError as error:
        locked = error.err_code in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY)
        raise UnreadableError(_LOCKED if locked else _DAMAGED) from None


def _check_size(document: Any) -> None:
    """Count the whole document first, which takes a small part of the time that reading it does."""
    if len(document) > MOST_PAGES:
        raise LimitError(f"It has {len(document):,} pages; the limit is {MOST_PAGES} pages.")
    paths = points = 0
    filled, stroked = ctypes.c_int(), ctypes.c_int()
    for page in document:
        parents = [(page.raw, 0)]
        while parents:
            parent, depth = parents.pop()
            count, items = _children(parent, depth)
            paths += count
            if paths > MOST_PATHS:
                raise LimitError(f"It draws more than the limit of {MOST_PATHS:,} paths.")
            for item in items:
                if raw.FPDFPath_GetDrawMode(item, filled, stroked):
                    if stroked.value:
                        points += raw.FPDFPath_CountSegments(item)
                elif raw.FPDFPageObj_GetType(item) == raw.FPDF_PAGEOBJ_FORM and depth < _DEEPEST_FORM:
                    parents.append((item, depth + 1))
            if points > MOST_POINTS:
                raise LimitError(f"It draws more than the limit of {MOST_POINTS:,} points.")
        page.close()


def _children(parent: Any, depth: int) -> tuple[int, Iterator[Any]]:
    """The number of objects directly in a page, at depth 0, or in a form; and those objects."""
    count = raw.FPDFFormObj_CountObjects(parent) if depth else raw.FPDFPage_CountObjects(parent)
    get = raw.FPDFFormObj_GetObject if depth else raw.FPDFPage_GetObject
    return count, (get(parent, index) for index in range(count))


def _may_state_a_user_unit(path: Path) -> bool:
    """The key stands in the file as it is, or hidden in a compressed stream of objects."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        return any(data.find(key) >= 0 for key in (b"/UserUnit", b"/ObjStm"))


def _user_unit(document: Any, number: int) -> float:
    """The points in one unit of a page. PDFium ignores `/UserUnit`, but keeps it in a saved copy."""
    saved = io.BytesIO()
    with pypdfium2.PdfDocument.new() as single:
        try:
            single.import_pages(document, [number])
            single.save(saved)
        except pypdfium2.PdfiumError:
            return 1.0
    stated = re.search(rb"/UserUnit\s*(\d*\.?\d+)(\s+0\s+R)?", saved.getvalue())
    if stated and stated[2]:
        stated = re.search(rb"\s%s 0 obj\s*(\d*\.?\d+)" % re.escape(stated[1]), saved.getvalue())
    return float(stated[1]) if stated and 0 < float(stated[1]) <= _LARGEST_USER_UNIT else 1.0


class _Reader:
    """Gives a pen the same number on every page."""

    def __init__(self) -> None:
        self._pens: dict[tuple[float, ...], int] = {}

    def drawing(self, page: Any, user_unit: float) -> Drawing:
        page.set_rotation(0)  # The traces and the text tell which way is up.
        area = max(1.0, page.get_width() * page.get_height())
        shrink = min(user_unit, (_A4_AREA / area) ** 0.5)
        millimetre = MILLIMETRE * shrink / user_unit
        filled, stroked = ctypes.c_int(), ctypes.c_int()
        values, placings, counts = array("f"), array("d"), []
        pictured, longest_outline = 0.0, 0
        for item, kind, outer, clip in self._objects(page.raw, pypdfium2.PdfMatrix(), page.get_bbox()):
            if kind == raw.FPDF_PAGEOBJ_IMAGE:
                matrix = _matrix(item).multiply(outer)
                pictured += abs(matrix.a * matrix.d - matrix.b * matrix.c) / area
            elif raw.FPDFPath_GetDrawMode(item, filled, stroked) and stroked.value:
                counts.append(self._add_points(item, values))
                if counts[-1] >= _FEWEST_CLIPPED_POINTS:
                    clip = _clipped(item, outer, clip)
                placings.extend((*_matrix(item).multiply(outer).get(), *clip, self._pen(item)))
            elif kind == raw.FPDF_PAGEOBJ_PATH:
                longest_outline = max(longest_outline, raw.FPDFPath_CountSegments(item))
        u, v, lifted = np.array(values, float).reshape(-1, 3).T
        a, b, c, d, e, f, left, bottom, right, top, pens = np.repeat(
            np.array(placings).reshape(-1, 11), counts, axis=0
        ).T
        x, y = a * u + c * v + e, b * u + d * v + f
        if not np.all(np.abs([x, y]) < 1e9):
            raise UnreadableError(_DAMAGED)
        hidden = np.column_stack(
            [(x < left - 0.03) | (x > right + 0.03), (y < bottom - 0.03) | (y > top + 0.03)]
        )
        codes, characters = _characters(page)
        strokes = shrink * (x + 1j * y), lifted > 0, pens.astype(np.int64), hidden
        return Drawing(
            *strokes, codes, shrink * characters, pictured, longest_outline, shrink, millimetre, page
        )

    def _objects(
        self, parent: Any, outer: Any, clip: tuple[float, ...], depth: int = 0
    ) -> Iterator[tuple[Any, int, Any, tuple[float, ...]]]:
        """All but text, inside forms too, with the matrix and the clipping box of the form that holds it."""
        _, items = _children(parent, depth)
        for item in items:
            kind = raw.FPDFPageObj_GetType(item)
            if kind == raw.FPDF_PAGEOBJ_FORM and depth < _DEEPEST_FORM:
                inner = _matrix(item).multiply(outer)
                yield from self._objects(item, inner, _clipped(item, outer, clip), depth + 1)
            elif kind != raw.FPDF_PAGEOBJ_TEXT:
                yield item, kind, outer, clip

    def _pen(self, path: Any) -> int:
        width, colour = ctypes.c_float(), [ctypes.c_uint() for _ in range(3)]
        raw.FPDFPageObj_GetStrokeWidth(path, width)
        raw.FPDFPageObj_GetStrokeColor(path, *colour, ctypes.c_uint())
        return self._pens.setdefault((width.value, *(part.value for part in colour)), len(self._pens))

    def _add_points(self, path: Any, values: "array[float]") -> int:
        """Append x, y, and 1 for a move or 0 for a line. Of a Bézier curve, only the end is a sample."""
        x, y = ctypes.c_float(), ctypes.c_float()
        count, before, controls = raw.FPDFPath_CountSegments(path), len(values), 0
        for index in range(count):
            segment = raw.FPDFPath_GetPathSegment(path, index)
            kind = raw.FPDFPathSegment_GetType(segment)
            controls = (controls + 1) % 3 if kind == raw.FPDF_SEGMENT_BEZIERTO else 0
            if not controls:
                raw.FPDFPathSegment_GetPoint(segment, x, y)
                values.extend((x.value, y.value, index == 0 or kind == raw.FPDF_SEGMENT_MOVETO))
        if count > 100 * sum(values[before + 2 :: 3]):
            raw.FPDFPageObj_SetIsActive(path, False)  # A trace, which would only slow the grid's rendering.
        return (len(values) - before) // 3


def _matrix(item: Any) -> Any:
    matrix = raw.FS_MATRIX()
    raw.FPDFPageObj_GetMatrix(item, matrix)
    return pypdfium2.PdfMatrix.from_raw(matrix)


def _clipped(item: Any, outer: Any, box: tuple[float, ...]) -> tuple[float, ...]:
    """`box`, narrowed to each of the item's clipping rectangles."""
    clip, x, y = raw.FPDFPageObj_GetClipPath(item), ctypes.c_float(), ctypes.c_float()
    for path in range(raw.FPDFClipPath_CountPaths(clip) if clip else 0):
        if 4 <= (count := raw.FPDFClipPath_CountPathSegments(clip, path)) <= 6:
            corners = []
            for index in range(count):
                raw.FPDFPathSegment_GetPoint(raw.FPDFClipPath_GetPathSegment(clip, path, index), x, y)
                corners.append(outer.on_point(x.value, y.value))
            xs, ys = zip(*corners, strict=True)
            box = max(box[0], min(xs)), max(box[1], min(ys)), min(box[2], max(xs)), min(box[3], max(ys))
    return box


def _characters(page: Any) -> tuple[str, NDArray[np.complex128]]:
    text = page.get_textpage()
    x, y, box, matrix = ctypes.c_double(), ctypes.c_double(), raw.FS_RECTF(), raw.FS_MATRIX()
    codes, rows = [], []
    for index in range(min(text.count_chars(), _MOST_CHARACTERS)):
        code = chr(min(raw.FPDFText_GetUnicode(text, index), 0x10FFFF))
        if not code.isspace():
            raw.FPDFText_GetCharOrigin(text, index, x, y)
            raw.FPDFText_GetMatrix(text, index, matrix)
            raw.FPDFText_GetLooseCharBox(text, index, box)
            direction = complex(matrix.a, matrix.b) * raw.FPDFText_GetFontSize(text, index)
            codes.append(code)
            rows.append(
                (complex(x.value, y.value), direction, complex(box.right - box.left, box.top - box.bottom))
            )
    return "".join(codes), np.nan_to_num(np.array(rows, complex).reshape(-1, 3), posinf=0, neginf=0)
