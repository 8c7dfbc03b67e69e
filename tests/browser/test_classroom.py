import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from fractaldash.links.schema import TABS

PHONE = {"viewport": {"width": 390, "height": 844}, "is_mobile": True, "has_touch": True}


def test_share_copies_the_link_shows_a_code_and_says_that_it_is_local(visit):
    you = visit("?signal=step&lam=0.7", permissions=["clipboard-read", "clipboard-write"]).press("Share")
    expect(you.page.get_by_alt_text("QR code")).to_be_visible()
    expect(you.page.locator(".share")).to_contain_text("--host 0.0.0.0")
    assert you.page.evaluate("navigator.clipboard.readText()") == you.page.url


def test_a_broken_key_falls_back_with_a_notice(visit):
    you = visit("?a=<b>bold</b>&t=2")
    expect(you.text("notice")).to_contain_text("“<b>bold</b>”")
    assert (you.link["a"], you.link["t"]) == ("5e-05", "2")


def test_a_lesson_typesets_offline_and_its_phrase_moves_the_sliders(visit):
    you = visit().press("Learn")
    you.page.locator(".entry", has_text="Heat smooths").click()
    expect(you.page.locator("#lesson mjx-container svg").first).to_be_visible()
    before = you.rest().page.input_value("#slider-t .box")
    expect(you.page.locator(".answer")).to_have_count(0)
    you.key("]")
    expect(you.page.locator(".answer")).to_be_visible()
    assert you.page.input_value("#slider-t .box") != before


def test_a_clicker_steps_through_a_lesson_after_a_click_on_a_tab_or_a_choice(visit):
    you = visit("?present=on").press("Learn").key("ArrowRight")

    def place():
        return tuple(you.link.get(key) for key in ("tab", "lesson", "step", "answer"))

    assert place() == ("learn", "focus", None, None)
    expect(you.page.locator("#restored-image")).to_be_visible()
    you.page.locator("#picture-frame").click()
    for _ in range(4):
        you.key("PageDown")
    assert place() == ("learn", "heat", None, None)
    you.press("The slow waves")
    expect(you.page.locator(".answer.wrong")).to_contain_text("The fast jitter")
    expect(you.page.locator("#signal-graph .annotation-text").last).to_be_visible()
    expect(you.page.locator("#kernel-graph")).to_be_hidden()
    for key in ("PageDown", "ArrowDown", "PageDown", "PageUp"):  # faster than the server answers
        you.page.keyboard.press(key)
    assert you.rest() and place() == ("learn", "heat", "2", "on")
    you.key("t").key("ArrowLeft")
    assert place() == ("learn", "heat", "2", "on")
    assert float(you.link["t"]) < 4
    assert you.key("PageDown").link["step"] == "3"
    assert you.link["t"] == "4"


def test_each_step_shows_its_own_formulas(visit):
    shapes = (
        "[...document.querySelectorAll('#lesson mjx-container svg')].map(svg => svg.getAttribute('viewBox'))"
    )
    direct, clicked = visit("?lesson=band&step=2"), visit("?lesson=band")
    for you in (direct, clicked):
        expect(you.page.locator(".predict mjx-container svg").first).to_be_visible()
    clicked.press("Next step")
    expect(clicked.page.locator(".place")).to_contain_text("step 2")
    clicked.page.wait_for_function(
        f"wanted => `${{{shapes}}}` === `${{wanted}}`", arg=direct.page.evaluate(shapes)
    )


def test_the_challenge_is_scored_during_the_drag_and_can_be_won(visit):
    you = visit("?lesson=challenge")
    expect(you.text("challenge")).to_contain_text("to go")
    before = you.text("challenge").inner_text()
    you.hold("a", 0.5, 0.4)
    expect(you.text("challenge")).not_to_have_text(before)
    you.page.mouse.up()
    you.rest().type("a", "2.2e-5").type("b", "0.0027")
    expect(you.text("challenge")).to_contain_text("You win")


def test_present_mode_and_the_dark_theme_reach_the_plots(visit):
    you = visit().key("p").key("d")
    layout = you.page.locator("#signal-graph .js-plotly-plot").evaluate("graph => graph.layout")
    assert layout["font"]["size"] > 16
    assert int(layout["plot_bgcolor"][1:3], 16) < 64
    expect(you.page.locator(".folds")).to_be_hidden()
    you.key("?")
    expect(you.page.get_by_role("dialog")).to_contain_text("Play or pause")
    expect(you.page.get_by_role("row", name=". or B")).to_contain_text("blank the screen")


def test_a_phone_needs_no_sideways_scrolling_and_drags_by_touch(visit):
    you = visit(**PHONE)
    assert you.page.evaluate("document.documentElement.scrollWidth") == 390
    box = you.page.locator("#slider-t input[type=range]").bounding_box()
    touch = you.page.context.new_cdp_session(you.page)
    for kind, fraction in (("touchStart", 0.27), ("touchMove", 0.5), ("touchMove", 0.75)):
        point = {"x": box["x"] + fraction * box["width"], "y": box["y"] + box["height"] / 2}
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    you.page.wait_for_selector("#signal-graph[data-moving]")
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert float(you.rest().link["t"]) == pytest.approx(3.1, abs=0.3)


@pytest.mark.parametrize("screen", [{}, PHONE], ids=["laptop", "phone"])
@pytest.mark.parametrize("present", ["off", "on"])
def test_no_box_cuts_off_its_value(visit, screen, present):
    boxes = visit(f"?a=0.0004448&b=0.004448&present={present}", **screen).page.locator(
        ".sliders .box, .term span"
    )
    assert not any(boxes.evaluate_all("boxes => boxes.map(box => box.scrollWidth > box.clientWidth)"))


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_axe_finds_nothing_serious_on_any_tab(visit, ecg_csv, theme):
    you = visit(color_scheme=theme)
    found = []

    def check(place, awaited):
        you.page.wait_for_selector(awaited)
        for violation in Axe().run(you.rest().page).response["violations"]:
            if violation["impact"] in ("serious", "critical"):
                found.append((place, violation["id"], [node["html"][:90] for node in violation["nodes"]]))

    check("first screen", "#signal-graph .js-line")
    you.open("?solver=fd-causal&adaptive=on&preset=kernel&calipers=0.1,0.2")
    you.page.evaluate("document.querySelectorAll('.accordion-button').forEach(fold => fold.click())")
    check("explore", "#strip-graph")
    you.open("?tab=compare").page.wait_for_selector(".scores")
    check("compare", "#experiment .main-svg")
    you.open("?tab=picture")
    check("picture", "#restored-image")
    you.open("?lesson=band&answer=on")
    check("learn", "mjx-container")
    you.open().upload("ecg.csv", ecg_csv).press("Clean up").press("Correct…")
    check("file", ".corrections")
    you.press("Export")
    check("export", ".sheet")
    assert found == []


def test_in_present_space_plays_and_a_clickers_blank_keys_blank_the_screen(visit):
    you = visit().press("Present")
    before = you.link
    for key in (".", "b"):
        expect(you.key(key).page.locator("body.is-blank")).to_have_count(1)
        expect(you.key(key).page.locator("body.is-blank")).to_have_count(0)
    assert you.link == before
    assert you.page.evaluate("document.activeElement.type") != "range"
    you.page.keyboard.press(" ")
    you.page.wait_for_selector("#signal-graph[data-moving]")
    assert you.key(" ").link["present"] == "on"


@pytest.mark.parametrize("width", [360, 390])
def test_on_a_phone_every_tab_fits_and_the_header_suits_a_finger(visit, width):
    you = visit(**PHONE | {"viewport": {"width": width, "height": 780}})
    for tab in TABS.values():
        assert you.press(tab).page.evaluate("document.documentElement.scrollWidth") == width, tab
    for button in you.page.locator("header .btn").locator("visible=true").all():
        assert min(button.bounding_box()["width"], button.bounding_box()["height"]) >= 44


def test_on_a_phone_the_evidence_is_in_sight_with_its_answer(visit):
    you = visit("?lesson=order", **PHONE).press("No, it is large")
    answer, plot, sliders = (
        you.page.locator(part).bounding_box() for part in (".answer", "#multiplier-graph", ".sliders")
    )
    assert 0 <= answer["y"] < plot["y"]
    assert plot["y"] + plot["height"] <= sliders["y"]


_CUT_OFF = """parts => parts
    .filter(part => part.offsetParent && part.scrollWidth > part.clientWidth + 1)
    .map(part => part.innerText)"""


@pytest.mark.parametrize("size", [(1024, 768), (1280, 720)])
def test_on_a_projector_the_page_comes_to_rest_and_cuts_off_no_figure(visit, size):
    you = visit("?present=on", viewport={"width": size[0], "height": size[1]})
    for query in ("t=0", "tab=picture", "lesson=restore"):
        parts = you.open(f"?present=on&{query}").page.locator(".readouts dd, .panel")
        assert parts.evaluate_all(_CUT_OFF) == [], query


def test_the_key_of_the_lobes_takes_no_height_from_the_kernel(visit):
    """It shows only in a plot that is tall enough, so it would come and go for ever."""
    you = visit("?signal=ecg&b=0.02&solver=fd", viewport={"width": 920, "height": 768})
    expect(you.text("kernel-lobes")).to_have_text("negative lobes")
    with_lobes = you.page.locator("#kernel-graph").bounding_box()
    expect(you.type("b", "0").text("kernel-lobes")).to_be_empty()
    assert you.page.locator("#kernel-graph").bounding_box() == with_lobes


def test_the_browsers_back_goes_through_a_lesson_and_stays_on_the_site(visit):
    you = visit().press("Learn").press("Heat smooths, but flattens peaks").key("]")
    for place in (("learn", "heat", None), ("learn", None, None), (None, None, None)):
        you.page.go_back()
        assert tuple(you.rest().link.get(key) for key in ("tab", "lesson", "answer")) == place
    expect(you.page.locator(".introduction")).to_be_visible()
    you.page.go_forward()
    expect(you.rest().page.locator(".entry").first).to_be_visible()
