import io
import re

import numpy as np
import pypdfium2
import pytest
from playwright.sync_api import expect

from fractaldash import examine
from fractaldash.printing.geometry import TWELVE_LEADS
from fractaldash.recordings.export import Signal, write
from fractaldash.signals.builtin import SIGNALS

PHONE = {"viewport": {"width": 390, "height": 844}, "is_mobile": True, "has_touch": True}


@pytest.fixture
def twelve_leads():
    beats = np.resize(SIGNALS["synthetic-ecg"].samples, 30 * 360)
    hum = 0.1 * np.sin(2 * np.pi * 50 * np.arange(beats.size) / 360)
    write(
        file := io.BytesIO(),
        "edf",
        [Signal(lead, "mV", 360, (1 + k / 9) * beats + hum) for k, lead in enumerate(TWELVE_LEADS)],
    )
    return file.getvalue()


def test_a_file_opens_untouched_then_is_cleaned_paged_measured_and_explored(visit, twelve_leads):
    you = visit("?a=0.001").upload("twelve.edf", twelve_leads)
    expect(you.text("findings")).to_contain_text(re.compile("70 a minute.*30 s.*50 Hz hum"))
    assert (you.link["tab"], you.curve("paper", "Cleaned"), you.link["a"] != "0.001") == ("ecg", None, True)
    expect(you.press("Clean up").text("cleaning")).to_contain_text("Removed 50 Hz hum")
    assert you.curve("paper", "Original") is None
    assert you.press("Both").curve("paper", "Original")
    assert you.key("PageDown").press("Next page").link["from"] == "20"
    expect(you.click_plot("paper", 0.9, 0.62).text("paper-summary")).to_contain_text("Δt")
    you.press("Explore this lead")
    expect(you.page.locator("#kernel-graph")).to_be_visible()
    assert TWELVE_LEADS[int(you.link["channel"])] == "V6"


def test_the_beats_are_ticked_pointed_at_and_exported(visit):
    you = visit("?tab=ecg&signal=synthetic-ecg")
    assert you.curve("paper", "Counted beats")
    you.page.locator("#findings dd button").click()
    assert you.rest().curve("paper", "Pointed at")
    you.press("Clean up").page.get_by_text("Keep the baseline", exact=True).click()
    expect(you.rest().text("cleaning")).to_contain_text("Kept the baseline")
    rows = you.press("Export").download("Beats as CSV").read_text().splitlines()
    assert len(rows) - 1 == examine(SIGNALS["synthetic-ecg"].samples, 360).beats.size


def test_corrections_outlast_a_visit_to_the_sample_and_a_second_reading(visit):
    counts = np.rint(512 + 200 * np.resize(SIGNALS["synthetic-ecg"].samples, 100 * 360))
    you = visit().upload("log.csv", "\n".join(f"{value},{value + 9}" for value in counts).encode())
    you.press("Correct…").page.select_option("#channel-setting", "1")
    for box, text in (("rate", "360"), ("counts_per_mv", "200")):
        you.rest().page.fill(f"#{box}-setting", text)
        you.key("Enter")
    place = you.press("Next page").link["from"]
    for menu, value in (("signal-setting", "ecg"), ("signal-setting", "upload"), ("reading-time", "none")):
        you.page.select_option(f"#{menu}", value)
        you.rest().page.wait_for_selector("#sending", state="hidden")
    kept = {"rate": "360", "unit": "counts", "counts_per_mv": "200", "channel": "1", "from": place}
    assert (you.rest().link.items() >= kept.items(), float(place) > 0) == (True, True)
    another = you.upload("other.csv", "\n".join(map(str, counts)).encode()).link
    assert (another["rate"], "unit" in another) == ("none", False)


def test_the_sliders_are_live_on_the_paper(visit, twelve_leads):
    you = visit().upload("twelve.edf", twelve_leads).press("Fractal filter")
    before = you.text("paper-advice").inner_text()
    you.hold("a", 0.5, 0.95)
    you.page.wait_for_selector("#paper-graph[data-moving]")
    expect(you.text("paper-advice")).not_to_have_text(before)
    canvas, figure = (
        you.page.locator(f"#paper-graph {part}").first.bounding_box() for part in ("canvas", ".main-svg")
    )
    assert canvas == pytest.approx(figure, abs=1)


def test_on_a_phone_the_paper_scrolls_and_a_swipe_at_its_end_turns_the_page(visit, twelve_leads):
    you = visit(**PHONE).upload("twelve.edf", twelve_leads)
    paper = you.page.locator("#paper-graph")
    assert you.page.evaluate("document.documentElement.scrollWidth") == 390
    assert paper.evaluate("paper => paper.scrollLeft = paper.scrollWidth") > 800
    paper.scroll_into_view_if_needed()
    y, touch = paper.bounding_box()["y"] + 100, you.page.context.new_cdp_session(you.page)
    for kind, points in (("touchStart", [300]), ("touchMove", [200]), ("touchMove", [100]), ("touchEnd", [])):
        touch.send(
            "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y} for x in points]}
        )
    assert you.rest().link["from"] == "10"


@pytest.mark.parametrize("query", ["", "?tab=ecg", "?lesson=band"])
def test_the_browsers_print_is_one_page_with_no_buttons(visit, query):
    pages = pypdfium2.PdfDocument(visit(query).page.pdf(prefer_css_page_size=True))
    words = pages[0].get_textpage().get_text_range()
    assert (len(pages), "Not a medical device" in words) == (1, True)
    assert not re.search("Export|Reset|Clean up", words)
