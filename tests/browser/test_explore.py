import numpy as np
import pytest
from playwright.sync_api import expect

from fractaldash import FractalFilter
from fractaldash.signals.builtin import SIGNALS

PLOTS = ("multiplier", "kernel", "signal")
PICTURES = "[...document.querySelectorAll('canvas.live')].slice(0, 3).map(canvas => canvas.toDataURL())"


def filter_of(link):
    return FractalFilter(*(float(link[key]) for key in ("a", "b", "lam", "t")))


def test_the_first_screen_is_four_sliders_and_three_plots_with_no_scrolling(visit):
    page = visit().page
    assert page.locator(".sliders input[type=range]:visible").count() == 4
    assert page.locator(".js-plotly-plot:visible").count() == 3
    overflow = (
        "[...document.querySelectorAll('html, main, .controls')].map(e => e.scrollHeight - e.clientHeight)"
    )
    assert page.evaluate(overflow) == [0, 0, 0]
    expect(page.get_by_text("Not a medical device")).to_be_visible()


def test_the_plots_fit_their_cards_once_a_preset_has_taken_its_room(visit):
    page = visit("?preset=ecg-differences").page
    for plot in PLOTS:
        drawn = page.locator(f"#{plot}-graph .main-svg").first.bounding_box()
        assert drawn == pytest.approx(page.locator(f"#{plot}-graph").bounding_box(), abs=2)


def test_all_three_plots_and_the_readouts_follow_lambda_during_the_drag(visit):
    you = visit()
    axes, neutral = [you.axes(plot) for plot in PLOTS], you.text("neutral").inner_text()
    you.requests.clear()
    you.hold("lam", 0.75, 0.7)
    expect(you.text("neutral")).not_to_have_text(neutral)
    first, neutral = you.page.evaluate(PICTURES), you.text("neutral").inner_text()
    box = you.page.locator("#slider-lam input[type=range]").bounding_box()
    you.page.mouse.move(box["x"] + 0.3 * box["width"], box["y"] + 10)
    you.page.wait_for_function("() => document.querySelector('#slider-lam .box').value < 1")
    assert you.text("neutral").inner_text() != neutral
    assert all(before != after for before, after in zip(first, you.page.evaluate(PICTURES), strict=True))
    assert [you.axes(plot) for plot in PLOTS] == axes
    assert {url.rpartition("/")[2] for url in you.requests} == {"_frame"}
    assert you.page.locator("#signal-graph .scatterlayer .js-line:visible").count() == 3


def test_the_picture_at_rest_is_the_filter_that_the_boxes_show(visit):
    you = visit("?noise=none").drag("t", 0.25, 0.9, 0.1, 0.6).drag("b", 0.5, 0.4)
    assert [float(you.page.input_value(f"#slider-{key} .box")) for key in "bt"] == [
        float(you.link[key]) for key in "bt"
    ]
    x, y = you.curve("signal", "Fractal")
    expected = filter_of(you.link).apply(SIGNALS["ecg"].samples, fs=360)
    assert y == pytest.approx(expected[np.rint(x * 360).astype(int)], abs=1e-3)
    xi, gain = you.curve("multiplier", "Fractal")
    assert gain == pytest.approx(filter_of(you.link).multiplier(xi), abs=1e-5)
    assert you.page.locator("[data-moving]").count() == 0


def test_a_typed_value_is_exact_and_a_bad_one_changes_nothing(visit):
    you = visit().type("a", "0,000123456").type("t", "7.5")
    assert (you.link["a"], you.link["t"]) == ("0.000123456", "7.5")
    you.type("lam", "2.5")
    expect(you.text("notice")).to_contain_text("λ must be a number from 0.01 to 1.99")
    assert you.page.input_value("#slider-lam .box") == you.link["lam"] == "1.4"


def test_the_keyboard_moves_a_slider_which_announces_its_real_value(visit):
    you = visit("?signal=ecg").key("b").key("ArrowRight")
    slider = you.page.get_by_role("slider", name="b, contrast")
    assert 0.0085 < float(slider.get_attribute("aria-valuetext")) == float(you.link["b"]) < 0.009
    assert you.key("Home").link["b"] == "0"


def test_an_exploding_gain_is_explained_and_still_drawn(visit):
    you = visit().drag("lam", 0.75, 1.0)
    expect(you.text("advice")).to_contain_text("The gain explodes")
    expect(you.text("advice")).to_contain_text("Lower b")
    assert np.ptp(you.curve("signal", "Fractal")[1]) > 1


def test_a_zoom_shows_the_true_samples_and_survives_the_sliders(visit):
    you = visit("?noise=none")
    box = you.page.locator("#signal-graph canvas.live").bounding_box()
    you.page.mouse.move(box["x"] + 0.4 * box["width"], box["y"] + 80)
    you.page.mouse.down()
    you.page.mouse.move(box["x"] + 0.45 * box["width"], box["y"] + 80, steps=4)
    you.page.mouse.up()
    expect(you.text("signal-summary")).not_to_contain_text("1,801")
    you.rest().drag("t", 0.25, 0.5)
    assert you.axes("signal")[0] == pytest.approx([25, 25.25], abs=0.01)
    x, y = you.curve("signal", "Input")
    assert y == pytest.approx(SIGNALS["ecg"].samples[np.rint(x * 360).astype(int)], abs=1e-6)
    assert np.diff(x) * 360 == pytest.approx(1, abs=0.01)


def test_undo_takes_back_one_gesture_and_reload_keeps_the_view(visit):
    you = visit()
    opening = you.link
    dragged = you.drag("t", 0.25, 0.5, 0.8).link
    pinned = you.press("Pin").link
    assert all(you.curve(plot, "Pinned") for plot in PLOTS)
    assert [you.key("Control+z").link for _ in range(3)] == [dragged, opening, opening]
    assert [you.press("Redo").link for _ in range(2)] == [dragged, pinned]
    you.page.reload()
    assert you.rest().link == pinned
    assert you.press("Reset").link == opening


def test_play_runs_t_from_zero_and_pauses(visit):
    you = visit()
    you.page.get_by_role("button", name="Play t from 0").click()
    you.page.wait_for_selector("#kernel-graph[data-moving]")
    assert 0 <= float(you.press("Pause").link["t"]) < 1
    you.page.get_by_role("button", name="Play t from 0").click()
    expect(you.page.locator("#slider-t .box")).to_have_value("1")
    assert you.rest().link["t"] == "1"


def test_a_click_on_the_multiplier_probes_that_frequency(visit):
    you = visit().click_plot("multiplier", 0.5)
    frequency = float(you.link["probe"])
    assert frequency == pytest.approx(you.axes("multiplier")[0][1] / 2, rel=0.01)
    assert you.curve("signal", "Fractal")[1].max() == pytest.approx(filter_of(you.link).multiplier(frequency))


def test_auto_tune_moves_the_sliders_and_adaptive_time_adds_its_strip(visit):
    you = visit("?signal=synthetic-ecg&a=0.001").press("Auto-tune")
    expect(you.text("note")).to_contain_text("white noise")
    expect(you.text("best")).to_contain_text("Best possible")
    assert float(you.page.input_value("#slider-a .box")) < 0.001
    you.page.get_by_label("beyond the article").check()
    you.rest().drag("strength", 0.33, 0.4)
    expect(you.page.locator("#strip-graph .js-line")).to_be_visible()
    ours, fixed = (float(you.text(f"snr-{name}").inner_text().split()[0]) for name in ("adaptive", "fractal"))
    assert ours > fixed


def test_each_plot_downloads_as_a_picture(visit):
    you = visit().press("Export")
    assert you.download("kernel plot as PNG").read_bytes().startswith(b"\x89PNG")
    assert "Savitzky-Golay" in you.download("signal plot as SVG").read_text()
