"""What is refused and why, the child process with its limits, and what never leaves it."""

import io
import zipfile

import numpy as np
import pytest
from PIL import Image
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

import fractaldash
from fractaldash.recordings import Limits
from fractaldash.recordings.formats import pdf
from fractaldash.recordings.formats.pdf import drawing
from fractaldash.recordings.options import LimitError, UnreadableError


def page_with(draw):
    canvas = Canvas(file := io.BytesIO())
    canvas.drawString(50, 800, "Jane Roe")
    draw(canvas)
    canvas.save()
    return file.getvalue()


def curve(canvas, heights, **painting):
    path = canvas.beginPath()
    path.moveTo(50, 400)
    for x, y in zip(np.linspace(50, 550, len(heights)), 400 + heights, strict=True):
        path.lineTo(x, y)
    canvas.drawPath(path, **painting)


def scan(canvas):
    canvas.drawImage(ImageReader(Image.effect_noise((60, 40), 50)), 20, 200, 550, 400)
    canvas.drawString(50, 180, "25 mm/s 10 mm/mV")


def chart(canvas):
    canvas.drawString(50, 180, "Vibration, 25 mm/s at most")
    curve(canvas, np.random.default_rng(0).normal(0, 2, 400).cumsum())


def chart_on_graph_paper(canvas):
    canvas.grid(list(np.arange(50, 550, 2.835)), list(np.arange(300, 500, 2.835)))
    canvas.setStrokeColor("blue")
    curve(canvas, 40 * np.sin(np.arange(400) / 30))


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (scan, "a scan or a photo"),
        (chart, "a chart, but not an ECG printout"),
        (chart_on_graph_paper, "a chart, but not an ECG printout"),
        (lambda canvas: curve(canvas, np.sin(np.arange(3000)), stroke=0, fill=1), "filled outlines"),
        (lambda canvas: None, "no drawn ECG trace"),
    ],
)
def test_each_refusal_has_its_own_cause(draw, cause, read_pdf):
    with pytest.raises(UnreadableError, match=cause) as refusal:
        read_pdf(page_with(draw))
    assert "Roe" not in str(refusal.value)


def test_a_locked_pdf_says_so(printout, read_bytes):
    with pytest.raises(UnreadableError, match=r"^upload: It is a PDF that is locked with a password"):
        read_bytes(printout(seconds=5, password="secret").pdf())


@pytest.mark.parametrize(
    ("limit", "words"), [("MOST_PAGES", "pages"), ("MOST_PATHS", "paths"), ("MOST_POINTS", "points")]
)
def test_limits_on_the_drawing(limit, words, printout, read_pdf, monkeypatch):
    monkeypatch.setattr(drawing, limit, 1)
    with pytest.raises(LimitError, match=f"1 {words}"):
        read_pdf(printout(seconds=5, cover=True).pdf())


@pytest.mark.parametrize("in_a_form", [False, True])
@pytest.mark.parametrize(("limit", "most"), [("MOST_PATHS", 250), ("MOST_POINTS", 500)])
def test_a_drawing_past_a_limit_is_refused_before_any_page_is_read(
    limit, most, in_a_form, read_pdf, monkeypatch
):
    def three_pages(canvas):
        for page in map(str, range(3)):
            if in_a_form:
                canvas.beginForm(page)
            for x in range(100):
                canvas.line(x, 0, x, 50)
            if in_a_form:
                canvas.endForm()
                canvas.doForm(page)
            canvas.showPage()

    monkeypatch.setattr(drawing, limit, most)
    monkeypatch.setattr(drawing._Reader, "drawing", lambda *_: pytest.fail("A page was read."))
    with pytest.raises(LimitError, match=f"limit of {most} "):
        read_pdf(page_with(three_pages))


def test_limits_on_samples_and_time_reach_the_child(printout, read_bytes, monkeypatch):
    data = printout(seconds=5).pdf()
    with pytest.raises(LimitError, match="limit of 1,000 samples"):
        read_bytes(data, limits=Limits(samples=1000))
    monkeypatch.setattr(pdf, "_SECONDS_ALLOWED", 0.01)
    with pytest.raises(LimitError, match=r"longer than the limit of 0\.01 s"):
        read_bytes(data)


def test_running_out_of_memory_costs_only_the_child(printout, read_bytes, monkeypatch):
    pytest.importorskip("resource")
    monkeypatch.setattr(pdf, "_MEMORY_BYTES", 2**20)
    with pytest.raises(UnreadableError, match="more memory than the limit"):
        read_bytes(printout(seconds=5).pdf())


def test_none_of_the_text_comes_out(printout, tmp_path, capfd):
    drawn = printout("stacked", names=["II", "Jane Roe"], seconds=10)
    (tmp_path / "a.pdf").write_bytes(b"From: clinic\r\n\r\n" + drawn.pdf())
    recording = fractaldash.read_recording(tmp_path / "a.pdf")
    assert [channel.name for channel in recording.channels] == ["II", "Trace 2"]
    assert recording.format == "PDF printout"
    assert "Roe" not in repr(recording)
    assert "1953" not in repr(recording)
    assert capfd.readouterr() == ("", "")


def test_a_pdf_stored_in_a_zip(printout, read_bytes):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("a.pdf", printout(seconds=5).pdf())
    assert len(read_bytes(file.getvalue()).default) == 1250
