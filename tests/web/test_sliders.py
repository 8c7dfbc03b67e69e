import re
from dataclasses import replace

import numpy as np
import pytest

from fractaldash.core.grid_response import GridResponse

TRACK_PIXELS = 236
STATES = ["", "signal=ecg", "signal=step", "signal=speech", "blur=0.01&a=0.00101&b=0.0478&lam=1.95"]


def gains_along(request, name, positions):
    slider, fractal = request.sliders[name], request.state.fractal
    filters = (replace(fractal, **{name: slider.value(position)}) for position in positions)
    return np.array([GridResponse(each, request.source.fs).peak_gain for each in filters])


@pytest.mark.parametrize("name", ["a", "b", "lam"])
@pytest.mark.parametrize("query", STATES)
def test_35_pixels_never_lead_from_a_mild_gain_to_an_explosion(ask, query, name):
    gains = gains_along(ask(query), name, np.linspace(0, 1, TRACK_PIXELS))
    low, high = np.sort([gains[:-35], gains[35:]], axis=0)
    assert high[low < 1.1].max(initial=1) < 2
    assert high[low < 2].max(initial=1) < 50
    assert np.mean(gains > 1000) < 0.15


@pytest.mark.parametrize("name", ["a", "b", "lam", "t"])
@pytest.mark.parametrize("query", STATES)
def test_with_no_blur_the_shading_of_a_track_tells_the_gain(ask, query, name):
    request, fractions = ask(query, "blur=0"), np.random.default_rng(0).uniform(0, 1, 60)
    slider, (starts, kinds) = request.sliders[name], zip(*request.sliders.shading(name), strict=True)
    gains = gains_along(request, name, slider.low + fractions * (slider.high - slider.low))
    for fraction, gain in zip(fractions, gains, strict=True):
        if np.abs(np.subtract(starts, fraction)).min() > 0.02:
            expected = "mild" if gain < 3 else "strong" if gain < 1000 else "exploding"
            assert kinds[np.searchsorted(starts, fraction) - 1] == expected


def after(you, page, *change):
    axes = {plot: drawn["axes"] for plot, drawn in page["plots"].items()}
    return you.call("page-request", you.body(page["query"], [change], axes=axes, thumbs=page["thumbs"]))[
        "page"
    ]


def thumbs(page):
    return {name: page["sliders"][name]["at"] for name in ("a", "b", "lam")}


def test_a_thumb_stays_where_it_was_let_go_while_the_zones_move(you):
    first = page = you.page()
    for name, position in (("b", 0.45), ("a", 0.5), ("lam", 0.7), ("b", 0.55)):
        before, page = page, after(you, page, f"slide-{name}", position)
        assert thumbs(page) == pytest.approx(thumbs(before) | {name: position}, abs=0.004)
        assert page["sliders"][name]["style"] == before["sliders"][name]["style"]
    assert re.findall("exploding.*", page["sliders"]["a"]["style"]) != re.findall(
        "exploding.*", first["sliders"]["a"]["style"]
    )
    assert after(you, page, "reset", "")["sliders"] == first["sliders"]


def test_the_axes_stay_until_they_are_refitted_or_a_curve_is_lost(you):
    def axes(page):
        return page["plots"]["multiplier"]["axes"]

    first = you.page("signal=ecg")
    raised = after(you, after(you, first, "a", "5e-4"), "zoom", "in")
    assert axes(raised) == axes(first) == axes(after(you, raised, "refit", "kernel"))
    assert axes(after(you, raised, "refit", "multiplier"))[0][1] < axes(first)[0][1] / 3
    assert axes(after(you, first, "b", "0.016"))[1][1] > 2 > axes(first)[1][1]
