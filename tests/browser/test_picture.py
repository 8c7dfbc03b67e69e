import io

import numpy as np
from PIL import Image
from playwright.sync_api import expect
from skimage import data

from fractaldash.pictures.model import Picture
from fractaldash.pictures.writing import as_jpeg

ROW = "() => document.querySelector('#row').toDataURL()"


def on_screen(you):
    you.page.mouse.move(0, 0)
    return np.asarray(Image.open(io.BytesIO(you.page.locator("#picture-frame").screenshot())).convert("RGB"))


def test_the_picture_and_its_row_follow_a_drag_and_rest_on_exact_pixels(visit):
    you = visit("?tab=picture")
    row = you.page.evaluate(ROW)
    you.hold("t", 0.5, 0.1)
    expect(you.page.locator("#restored-graph")).to_have_attribute("data-moving", "filter")
    you.page.wait_for_function(f"before => ({ROW})() !== before", arg=row)
    you.page.mouse.up()
    you.rest()
    assert float(you.link["picture_t"]) < 0.4
    file = you.server.get(you.page.locator("#restored-image").get_attribute("src"))
    colours = {tuple(pixel) for pixel in np.asarray(Image.open(io.BytesIO(file))).reshape(-1, 3)}
    # Smoothing would make colours that the file does not have.
    assert {tuple(pixel) for pixel in on_screen(you)[100:300, -300:-100].reshape(-1, 3)} <= colours
    assert you.key("Control+z").link.get("picture_t", "1") == "1"


def test_the_divider_moves_by_pointer_and_by_key(visit):
    you = visit().key("i")
    box = you.page.locator("#picture-frame").bounding_box()
    you.page.mouse.click(box["x"] + box["width"] / 4, box["y"] + 100)
    divider = you.page.get_by_role("slider", name="Divider")
    expect(divider).to_have_attribute("aria-valuenow", "25")
    divider.press("ArrowRight")
    expect(divider).to_have_attribute("aria-valuenow", "27")
    you.press("Unsharp mask")
    expect(you.text("other-name")).to_have_text("Unsharp mask")


def test_a_photograph_opens_beside_the_recording_and_is_exported_whole(visit, ecg_csv):
    you = visit().upload("heart.csv", ecg_csv)
    you.upload("photo.jpg", as_jpeg(Picture(np.tile(data.coffee(), (2, 2, 1)))))
    expect(you.page.locator("#notice")).to_contain_text("its trace cannot be measured")
    assert (you.link["tab"], you.link["picture"], you.link["signal"]) == ("picture", "upload", "upload")
    before = on_screen(you)
    you.page.locator("#whole").click(position={"x": 5, "y": 5})
    assert you.rest().link["part"] == "0.2,0.225" and not np.array_equal(on_screen(you), before)
    assert Image.open(io.BytesIO(you.press("Export").download("JPEG").read_bytes())).size == (1200, 800)
    you.key("Escape").press("Delete from the server")
    expect(you.page.locator("#notice")).to_contain_text("deleted")
    expect(you.press("ECG").text("file-name")).to_have_text("heart.csv")


def test_play_brings_the_picture_from_its_input_to_the_set_time(visit):
    you = visit("?tab=picture", reduced_motion="reduce")
    restored = you.text("restored-score").inner_text()
    you.page.click("#play")
    expect(you.text("restored-score")).not_to_have_text(restored)
    expect(you.page.locator("#play")).to_have_accessible_name("Play t from 0")
    expect(you.rest().text("restored-score")).to_have_text(restored)
