"""A drag from key frames, in the browser."""

import json

import numpy as np
import pytest
from dash_client import read_header
from playwright.sync_api import expect

from fractaldash.web.plots.packing import packed_frames

# Keeps the last picture that was painted.
SPY = """() => {
    const paint = Paint.frame;
    Paint.frame = frame => paint(window.painted = frame);
}"""
HEIGHTS = "() => Array.from(painted.plots.signal.curves.at(-1).y)"
# A slide with no rest in it. Each step gives the signal as it was painted, and the box's text.
SLIDE = f"""async ([name, positions]) => {{
    const range = document.querySelector(`#${{name}}-track`), seen = [];
    for (const position of positions) {{
        range.value = position;
        range.dispatchEvent(new Event("input", {{bubbles: true}}));
        await new Promise(requestAnimationFrame);
        seen.push([({HEIGHTS})(), document.querySelector(`#${{name}}-box`).value]);
    }}
    return seen;
}}"""


def frame_requests(you):
    bodies = []
    you.page.on("request", lambda r: r.url.endswith("_frame") and bodies.append(json.loads(r.post_data)))
    return bodies


def has_keys(you, name):
    return you.page.evaluate("name => !!Keys.of(name).track", name)


def hover(you, name):
    you.page.hover(f"#{name}-track")
    you.page.wait_for_function("name => Keys.of(name).track", arg=name)


@pytest.mark.parametrize(("name", "positions"), [("t", ["0.87", "1.63"]), ("a", ["0.4425", "0.58"])])
def test_the_browsers_blend_is_the_servers_picture_and_the_box_follows_the_hand(visit, name, positions):
    you = visit()
    you.page.evaluate(SPY)
    hover(you, name)
    you.page.route("**/_frame", lambda route: route.abort())
    low, high = you.axes("signal")[1]
    pixels = you.page.locator("#signal-graph canvas.live").bounding_box()["height"]
    you.page.mouse.down()
    seen = you.page.evaluate(SLIDE, [name, positions])
    you.page.mouse.up()
    for position, (blend, text) in zip(positions, seen, strict=True):
        you.rest().page.evaluate("change => Session.change([change])", [f"slide-{name}", position])
        assert float(text) == float(you.rest().link[name])
        exact = (you.curve("signal", "Fractal")[1] - low) / (high - low)
        assert np.abs(blend - exact).max() * pixels < 1


def test_a_hand_at_rest_gets_the_exact_numbers(visit):
    you = visit()
    hover(you, "t")
    you.page.mouse.down()
    you.page.evaluate(SPY)
    with you.page.expect_response(lambda r: '"1.77"' in (r.request.post_data or "") and "_frame" in r.url):
        you.page.evaluate(SLIDE, ["t", ["1.77"]])
    reference = visit().type("t", "1.77")
    for name in ("peak", "cutoff", "snr-fractal"):
        expect(you.text(name)).to_have_text(reference.text(name).inner_text())


def test_a_pointer_that_passes_over_asks_for_nothing(visit):
    you = visit()
    asked = frame_requests(you)
    you.page.evaluate("""() => {
        for (const range of document.querySelectorAll("[type=range]")) {
            range.dispatchEvent(new PointerEvent("pointerover", {bubbles: true}));
        }
    }""")
    you.page.wait_for_timeout(500)
    assert asked == []


def test_keys_outlast_their_own_sliders_steps_and_nothing_else(visit):
    you = visit("?signal=ecg").key("t")
    you.page.wait_for_function("() => Keys.of('t').track")
    asked = frame_requests(you)
    you.key("ArrowRight").key("ArrowRight")
    assert you.link["t"] == "1.02"
    assert [body for body in asked if body.get("keys") == []] == []

    def resize():
        you.page.set_viewport_size({"width": 1200, "height": 700})
        you.page.wait_for_timeout(300)

    for change in (lambda: you.type("lam", "1.2"), lambda: you.key("d"), lambda: you.key("n"), resize):
        you.page.mouse.move(0, 0)
        hover(you, "t")
        you.page.mouse.move(0, 0)
        you.page.evaluate("document.activeElement.blur()")
        change()
        assert not has_keys(you.rest(), "t")


@pytest.mark.parametrize(("name", "longest"), [("a", "1.234e-5"), ("lam", "1.234"), ("t", "3.99")])
def test_the_equation_keeps_its_width_so_that_a_drag_resizes_no_plot(visit, name, longest):
    you = visit()
    before = you.page.locator(".equation").bounding_box()
    assert you.type(name, longest).page.locator(".equation").bounding_box() == before


def test_with_no_time_for_keys_the_value_follows_the_hand_and_the_picture_comes_later(visit):
    you = visit()

    def overrun(route):
        if route.request.post_data_json.get("keys") != []:
            return route.fulfill(status=429)
        header = read_header(route.fetch().body()) | {"spans": [], "exploded": [], "isBusy": True}
        return route.fulfill(body=packed_frames({}, header, is_exact=False))

    you.page.route("**/_frame", overrun)
    hover(you, "t")
    painted = you.page.evaluate("Paint.frames()")
    you.page.mouse.down()
    you.page.evaluate("""() => {
        const range = document.querySelector("#t-track");
        range.value = 1.77;
        range.dispatchEvent(new Event("input", {bubbles: true}));
    }""")
    expect(you.page.locator("#t-box")).to_have_value("1.77")
    expect(you.text("term-t")).to_have_text("1.77")
    assert you.page.evaluate("Paint.frames()") == painted
    you.page.unroute("**/_frame")
    you.page.wait_for_function("painted => Paint.frames() > painted && !Keys.of('t').isEmpty", arg=painted)
    you.page.mouse.up()
    assert you.rest().link["t"] == "1.77"


def test_play_is_painted_from_keys(visit):
    you = visit("?t=3")
    you.page.click("#play")
    you.page.wait_for_function("() => Keys.of('t').track && document.querySelector('#t-track').value > 0.5")
    asked, painted = frame_requests(you), you.page.evaluate("Paint.frames()")
    expect(you.page.locator("#play-label")).to_have_text("Play t from 0")
    assert you.rest().link["t"] == "3"
    moving = [body for body in asked if not body.get("isResting")]
    assert 4 * len(moving) <= you.page.evaluate("Paint.frames()") - painted
