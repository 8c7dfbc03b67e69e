from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import gaussian_filter

from fractaldash import FractalFilter
from fractaldash.cli import main
from fractaldash.pictures.samples import SAMPLES

SHARP = SAMPLES["astronaut"].picture.pixels
SOFT = np.rint(gaussian_filter(SHARP.astype(float), (1.5, 1.5, 0))).astype(np.uint8)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(SOFT).save("soft.png")


def run(line):
    return main(["filter", *line.split()])


def pixels(name):
    with Image.open(name) as image:
        return np.asarray(image, float)


def test_a_fixed_filter_gives_the_library_s_pixels():
    assert run("soft.png -o out.png --a 1 --b 20 --lam 1.5 --t 0.5") == 0
    expected = FractalFilter(1, 20, 1.5, 0.5).apply_to_image(SOFT, -1)
    np.testing.assert_array_equal(pixels("out.png"), np.rint(expected.clip(0, 255)))


def test_told_the_blur_it_restores_the_picture():
    assert run("soft.png -o sharp.JPEG --blur 1.5") == 0
    assert Path("sharp.JPEG").read_bytes().startswith(b"\xff\xd8")
    assert np.std(pixels("sharp.JPEG") - SHARP) < 0.75 * np.std(pixels("soft.png") - SHARP)


def test_a_folder_gets_a_png_for_each_and_a_failure_stops_nothing(capsys):
    Path("phone.heic").write_bytes(b"\0\0\0\x18ftypheic\0\0\0\0mif1heic")
    assert run("phone.heic soft.png -o out") == 1
    assert [path.name for path in Path("out").iterdir()] == ["soft-filtered.png"]
    said = capsys.readouterr().err
    assert "HEIC" in said and "--blur 1" in said


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("soft.png -o soft.png", 2, "never overwritten"),
        ("soft.png -o out.png --clean --fs 250", 2, "leave out --fs, --clean"),
        ("soft.png -o out.png --a 1", 2, "give all of"),
        ("soft.png -o out.png --a 1e-3 --b 1e4 --lam 1.5", 1, "overflows"),
        ("absent.jpg -o out.png", 1, "absent.jpg"),
        ("soft.png -o out.csv", 1, "picture"),
    ],
)
def test_what_cannot_be_done_is_named_and_writes_nothing(capsys, line, status, cause):
    assert run(line) == status
    assert cause in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["soft.png"]
