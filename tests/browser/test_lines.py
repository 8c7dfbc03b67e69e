"""Overlapping lines, as a stranger and as the owner of a spectrum meets them."""

import pytest
from playwright.sync_api import expect

from fractaldash.links.example import Example


def test_the_third_opening_parts_the_lines_and_one_click_mends_a_wrong_order(visit):
    you = visit().press("Overlapping lines")
    expect(you.text("signal-summary")).to_contain_text("Fractal 7, Savitzky-Golay 3")
    you.type("lam", "1.6")
    expect(you.text("signal-summary")).to_contain_text("Fractal 3")
    you.press("Air").press("Cancel the blur with λ and b")
    assert float(you.link["lam"]) == float(you.link["blur_order"]) == pytest.approx(5 / 3)
    expect(you.text("multiplier-summary")).to_contain_text("Cancels the blur")
    you.press("Gaussian")
    expect(you.page.locator("#cancel-blur")).to_be_hidden()


def test_the_owner_of_a_file_gives_its_blur_and_auto_tune_undoes_it(visit):
    rows = (f"{index / 500},{value}" for index, value in enumerate(Example({"signal": "lines"}).noisy))
    you = visit()
    expect(you.page.locator("#own-blur-fold")).to_be_hidden()
    you.explore("lines.csv", "\n".join(["time (s),signal", *rows]).encode())
    given = you.curve("signal", "Input")[1]
    you.page.get_by_text("Blur already in the file").click()
    you.type("own_blur", "0.32").press("Undo it with Auto-tune")
    assert (you.curve("signal", "Input")[1] == given).all()
    assert you.curve("signal", "Fractal")[1].max() > 2 * given.max()


def test_a_fall_after_auto_tune_is_told_and_one_click_takes_it_back(visit):
    you = visit("?signal=synthetic-ecg&snr=23&window=13&order=4")
    before = you.link["window"]
    expect(you.press("Auto-tune").text("note")).to_contain_text("fell from")
    assert you.link["window"] != before
    assert you.press("Restore the old setting").link["window"] == before
