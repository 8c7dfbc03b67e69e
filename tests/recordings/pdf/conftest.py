"""Printouts drawn in the many ways that makers draw them, around made-up leads."""

import io
from dataclasses import dataclass, field

import numpy as np
import pytest
from PIL import Image, ImageDraw
from reportlab.lib.units import mm
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from fractaldash.recordings import Limits
from fractaldash.recordings.formats.pdf.printout import read_printout

TWELVE = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]
WIDTH, HEIGHT, LEFT, TOP = 297, 210, 25, 165


def made_up_lead(number, seconds, fs):
    """Uneven beats, with an R upstroke at every tenth second, where the rows end."""
    time, generator = np.arange(round(seconds * fs)) / fs, np.random.default_rng(number)
    beats = np.arange(0, seconds + 1, 10 / 12) + 0.008
    beats += np.random.default_rng(99).uniform(-0.2, 0.2, len(beats)) * (np.arange(len(beats)) % 12 > 0)
    lead = 0.05 * np.sin(time * 1.3 + number) + generator.normal(0, 0.004, len(time))
    waves = [(-0.16, 0.03, 0.1), (0, 0.012, 0.9), (0.03, 0.01, -0.4), (0.25, 0.05, 0.25)]
    for delay, width, height in waves:
        shape = np.exp(-(((time[:, None] - beats - delay) / width) ** 2)).sum(axis=1)
        lead += height * generator.uniform(0.4, 1.3) * shape
    return lead


@dataclass
class Printout:
    """Lengths are millimetres. `layout` is "rows", "stacked", "3x4" or "6x2"."""

    layout: str = "rows"
    names: list = field(default_factory=lambda: ["I"])
    seconds: float = 30
    fs: float = 250
    speed: float = 25
    gain: float = 10
    chest_gain: float | None = None
    pitch: float = 37.3
    rows_a_page: int = 4
    drop_on_first_page: float = 0
    grid: str | None = "lines"
    pulse: str | None = "apart"
    path: str = "whole"
    doubled: bool = False
    rounding: float = 0
    label_height: float | None = None
    unlabelled: tuple = ()
    statement: str | None = None
    times: bool = False
    zoom: float = 1
    stretch: float = 1
    turn: int = 0
    rotate: int = 0
    form: bool = False
    cover: bool = False
    dark: bool = False
    password: str | None = None
    edit: object = None

    def __post_init__(self):
        if self.layout != "rows" and self.label_height is None:
            self.label_height = 8
        if self.layout in ("3x4", "6x2"):
            self.names, self.seconds = TWELVE, 250 / self.speed
            self.pitch, self.rows_a_page = (37.3, 4) if self.layout == "3x4" else (25, 6)
        self.leads = {name: made_up_lead(n, self.seconds, self.fs) for n, name in enumerate(self.names)}
        if "aVF" in self.leads:
            one, two = self.leads["I"], self.leads["II"] + self.leads["III"]
            self.leads |= {"II": two, "III": two - one, "aVR": -(one + two) / 2}
            self.leads |= {"aVL": one - two / 2, "aVF": two - one / 2}
        if self.edit:
            self.edit(self.leads)

    def rows(self):
        """For each row, its strips as (name, first sample, last sample + 1, the row's first sample)."""
        length, total = round(250 / self.speed * self.fs), round(self.seconds * self.fs)
        if self.layout in ("rows", "stacked"):
            return [
                [(name, start, min(total, start + length + self.doubled), start)]
                for start in range(0, total, length)
                for name in self.names
            ]
        count = 3 if self.layout == "3x4" else 6
        edges = np.linspace(0, length, 12 // count + 1).round().astype(int)
        rows = [[(n, *edges[k : k + 2], 0) for k, n in enumerate(TWELVE[row::count])] for row in range(count)]
        return rows + [[("II", 0, length, 0)]] * (count == 3)

    def expected(self):
        shown = {name: np.full(len(lead), np.nan) for name, lead in self.leads.items()}
        for name, start, stop, _ in (strip for row in self.rows() for strip in row):
            shown[name][start:stop] = self.leads[name][start:stop]
        return shown

    def pdf(self):
        file, grown = io.BytesIO(), max(1, self.zoom)
        size = np.array([WIDTH, HEIGHT])[:: -1 if self.turn % 180 else 1] * mm * grown
        canvas = Canvas(file, tuple(size), pageCompression=0, encrypt=self.password, invariant=True)
        if self.cover:
            canvas.drawString(50, 500, "Report for Jane Roe II")
            canvas.showPage()
        rows = self.rows()
        for page, first in enumerate(range(0, len(rows), self.rows_a_page)):
            if self.form:
                canvas.beginForm(f"page{page}", 0, 0, WIDTH, HEIGHT)
                self.draw(canvas, rows[first : first + self.rows_a_page], page)
                canvas.endForm()
            canvas.translate(*size / 2)
            canvas.rotate(self.turn)
            canvas.scale(self.zoom * mm, self.zoom * self.stretch * mm)
            canvas.translate(-WIDTH / 2, -HEIGHT / 2)
            if self.form:
                canvas.doForm(f"page{page}")
            else:
                self.draw(canvas, rows[first : first + self.rows_a_page], page)
            canvas.showPage()
        canvas.save()
        data = file.getvalue().replace(b"/Rotate 0 ", b"/Rotate %d " % self.rotate)
        return with_tile(data) if self.grid == "pattern" else data

    def draw(self, canvas, rows, page):
        if self.dark:
            canvas.rect(0, 0, WIDTH, HEIGHT, fill=1)
        canvas.setFillGray(0.9 if self.dark else 0)
        canvas.setFont("Helvetica", 3)
        canvas.drawString(10, 200, "Name: Jane Roe    Born: 1.2.1953    Notch 50 Hz")
        usual = f"{self.speed:g} mm/s, {self.gain:g} mm/mV" + ", Lead I" * (self.layout == "rows")
        canvas.drawString(10, 5, usual if self.statement is None else self.statement)
        top = TOP - self.drop_on_first_page * (page == 0)
        baselines = top - self.pitch * np.arange(len(rows))
        self.draw_grid(canvas, baselines)
        canvas.setStrokeColorRGB(*((0.2, 1, 0.2) if self.dark else (0.8, 0.1, 0.1)))
        canvas.setLineWidth(0.3)
        for number, (row, baseline) in enumerate(zip(rows, baselines, strict=True)):
            lines = []
            for name, start, stop, origin in row:
                gain = self.chest_gain if self.chest_gain and name.startswith("V") else self.gain
                indices = (
                    np.arange(len(self.leads[name])) if self.path == "clipped" else np.arange(start, stop)
                )
                x = LEFT + (indices - origin) / self.fs * self.speed
                lines.append(np.column_stack([x, baseline + gain * self.leads[name][indices]]))
                is_rhythm = len(row) == 1 and self.layout == "3x4"
                if self.label_height is not None and ("rhythm" if is_rhythm else name) not in self.unlabelled:
                    left = LEFT + 1 + (start - origin) / self.fs * self.speed
                    canvas.drawString(left, baseline + self.label_height, name)
            for second in range(round(250 / self.speed) * self.times):
                label = f"{round(origin / self.fs) + second}s"
                canvas.drawString(LEFT + second * self.speed, baseline - 13, label)
            width = 0.2 * self.speed
            pulse = np.array(
                [(-2, 0), (0, 0), (0, self.gain), (width, self.gain), (width, 0), (width + 2, 0)]
            )
            pulse = pulse + np.array([LEFT - width - 3, baseline])
            if self.pulse == "joined":
                lines[0] = np.vstack([pulse, lines[0]])
            elif self.pulse == "apart" or (self.pulse == "once" and number == page == 0):
                stroke(canvas, pulse)
            for line in [np.vstack(lines)] if self.path == "one for a row" else lines:
                self.draw_trace(canvas, line)

    def draw_trace(self, canvas, line):
        if self.rounding:
            line = np.round(line / self.rounding) * self.rounding
        if self.path == "thinned":
            bends = np.abs(np.diff(line[:, 1], 2, prepend=1e9, append=1e9))
            line = line[(bends > 0.02 * self.gain) | (np.arange(len(line)) % 3 == 0)]
        if self.path in ("segments", "backwards"):
            for k in range(len(line) - 1):
                stroke(canvas, line[k : k + 2][:: -1 if self.path == "backwards" else 1])
        elif self.path in ("touching", "apart"):
            for k in range(0, len(line), 97):
                stroke(canvas, line[k : k + 97 + (self.path == "touching")])
        elif self.path == "curves":
            curves = (
                f"{x - 0.02:.4f} {y + 1:.4f} {x:.4f} {y - 1:.4f} {x:.4f} {y:.4f} c" for x, y in line[1:]
            )
            canvas.addLiteral(f"{line[0, 0]:.4f} {line[0, 1]:.4f} m {' '.join(curves)} S")
        elif self.path == "clipped":
            canvas.addLiteral(f"q {LEFT} 0 250 {HEIGHT} re W n")
            stroke(canvas, line)
            canvas.addLiteral("Q")
        else:
            for piece in np.split(line, np.flatnonzero(np.isnan(line[:, 1]))):
                stroke(canvas, piece[~np.isnan(piece[:, 1])])

    def draw_grid(self, canvas, baselines):
        panels = [(baseline - 10, 25) for baseline in baselines] if self.grid == "panels" else [(10, 180)]
        if self.grid == "picture":
            image = Image.new("L", (2800, 1800), 255)
            for k in range(281):
                for ends in ((10 * k, 0, 10 * k, 1800), (0, 10 * k, 2800, 10 * k)):
                    ImageDraw.Draw(image).line(ends, 215, 1 if k % 5 else 3)
            canvas.drawImage(ImageReader(image), 10, 10, 280, 180)
            return
        if self.grid == "pattern":
            canvas.addLiteral("q /Pattern cs /Tile scn 10 10 280 180 re f Q")
        styles = {
            "lines": [(1, 0.9, 0.08, "[]"), (5, 0.7, 0.15, "[]")],
            "large": [(5, 0.8, 0.1, "[]")],
            "centimetres": [(10, 0.8, 0.1, "[]")],
            "small": [(1, 0.8, 0.1, "[]")],
            "bold centimetres": [(1, 0.9, 0.08, "[]"), (5, 0.75, 0.12, "[]"), (10, 0.4, 0.25, "[]")],
            "dots": [(1, 0.3, 0.15, "[0.15 0.85]")],
            "dashes": [(5, 0.5, 0.15, "[0.6 0.4]")],
        }
        for spacing, grey, width, dashes in styles.get("lines" if self.grid == "panels" else self.grid, []):
            canvas.addLiteral(f"q {1 - grey if self.dark else grey} G {width} w {dashes} 0 d")
            for bottom, height in panels:
                for y in range(0, height + 1, spacing):
                    stroke(canvas, [(10, bottom + y), (290, bottom + y)])
                for x in range(10, 291, spacing) if self.grid != "dots" else ():
                    stroke(canvas, [(x, bottom), (x, bottom + height)])
            canvas.addLiteral("Q")


def with_tile(data):
    """Add a tiling pattern of one large square. The index is then wrong, which every viewer repairs."""
    lines = " ".join(f"{k}.5 0 m {k}.5 5 l 0 {k}.5 m 5 {k}.5 l" for k in range(5))
    drawing = f"0.85 G 0.08 w {lines} S 0.6 G 0.15 w 0.5 0 m 0.5 5 l 0 0.5 m 5 0.5 l S"
    tile = (
        f"999 0 obj << /PatternType 1 /PaintType 1 /TilingType 1 /BBox [0 0 5 5] /XStep 5 /YStep 5 "
        f"/Matrix [{mm} 0 0 {mm} 0 0] /Resources << >> /Length {len(drawing)} >>\n"
        f"stream\n{drawing}\nendstream endobj\nxref\n"
    )
    data = data.replace(b"/Resources <<", b"/Resources << /Pattern << /Tile 999 0 R >>")
    return data.replace(b"xref\n", tile.encode(), 1)


def stroke(canvas, points):
    if len(points) > 1:
        moves = (f"{x:.4f} {y:.4f} {'l' if k else 'm'}" for k, (x, y) in enumerate(points))
        canvas.addLiteral(" ".join(moves) + " S")


@pytest.fixture
def printout():
    return Printout


@pytest.fixture
def read_pdf(tmp_path):
    """Read in this process, which is quicker, and shows a fault's traceback."""

    def read(data, limits=None):
        (tmp_path / "a.pdf").write_bytes(data)
        with np.errstate(all="ignore"):
            return read_printout(tmp_path / "a.pdf", limits or Limits())

    return read
