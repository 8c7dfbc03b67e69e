"""What only a browser shows of Explore's and Compare's controls."""

import math

import pytest
from playwright.sync_api import expect

from fractaldash.links.presets import PRESET_CHOICE, PRESETS

PICTURES = {
    "signal": "#signal-graph",
    "kernel": "#kernel-graph",
    "multiplier": "#multiplier-graph",
    "errors": ".errors .side-by-side",
    "sweep": ".sweep .side-by-side",
}


def test_every_figure_opens_on_its_own_picture(visit):
    you = visit("?tab=compare")
    for key, preset in reversed(PRESETS.items()):
        you.page.select_option("#signal-setting", PRESET_CHOICE + key)
        expect(you.rest().page.locator(".preset")).to_contain_text(preset.figure)
        expect(you.page.locator(PICTURES[preset.picture])).to_be_in_viewport(ratio=0.99)


def test_a_double_click_goes_back_to_the_opening_beats(visit):
    you = visit()
    opening = you.axes("signal")[0]
    you.press("Zoom in")
    assert you.axes("signal")[0] != opening
    you.page.locator("#signal-graph .nsewdrag").dblclick(force=True)
    you.page.wait_for_url(lambda url: "home=" not in url)
    assert you.rest().axes("signal")[0] == opening


def test_undo_in_any_box_takes_back_the_value_that_was_sent(visit):
    you = visit("?signal=two-cosines&solver=fd&calipers=0.5,1")
    you.page.click("#solver-fold .accordion-button")
    you.page.click("#savgol-fold .accordion-button")
    expect(you.page.locator("#order-box")).to_be_visible()
    opened = you.link
    boxes = you.page.locator(".box:visible").all()
    assert len(boxes) >= 12
    for box in boxes:
        before = box.input_value()
        box.click()
        you.page.keyboard.press("Control+a")
        you.page.keyboard.type({"window-box": "5", "order-box": "1"}.get(box.get_attribute("id"), "0.02"))
        assert you.key("Enter").link != opened
        assert you.key("Control+z").link == opened
        box.blur()
        expect(box).to_have_value(before)


def test_undo_in_a_box_takes_back_typing_that_was_not_sent(visit):
    you = visit("?signal=two-cosines").type("t", "2")
    you.page.keyboard.type("5")
    assert you.key("Control+z").link["t"] == "2"
    expect(you.page.locator("#t-box")).to_have_value("2")
    assert you.key("Control+z").link["t"] == "1"


def test_a_label_is_shown_as_it_is_in_the_file(visit, ecg_csv):
    name = "V1 %{x} $a$ <b>"
    you = visit().upload("mine.csv", ecg_csv.replace(b"ECG (mV)", f"{name} (mV)".encode()))
    expect(you.page.locator("#paper-graph .annotation-text").first).to_contain_text(name)


def test_the_articles_value_of_a_is_typed_and_follows_a_drag(visit):
    you = visit("?signal=two-cosines")
    box = you.page.locator("#heat-box")
    box.fill("0.02")
    assert float(you.key("Enter").link["a"]) == pytest.approx(0.02 / (4 * math.pi**2))
    you.hold("a", 0.5, 0.9)
    expect(box).not_to_have_value("0.02")
    you.page.mouse.up()
    heat = 4 * math.pi**2 * float(you.rest().link["a"])
    assert float(box.input_value()) == pytest.approx(heat, rel=0.005)
