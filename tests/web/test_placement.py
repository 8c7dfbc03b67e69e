"""A lesson's labels stand clear of the curves and of each other, on every screen that a class uses."""

from itertools import combinations
from urllib.parse import urlencode

import numpy as np
import pytest

from fractaldash.lessons import load_lessons, places
from fractaldash.web.callbacks.reading import read_request
from fractaldash.web.plots.placement import Aim, arranged, label_size
from fractaldash.web.plots.scene import Curve, Scene, Screen
from fractaldash.web.views import view_for

LESSONS = load_lessons()
# The pixels of a graph, as measured in Chromium, where it is alone and where two share the column.
ROOMS = {
    "1280x720": ("on", (570, 500), (570, 210)),
    "1024x768": ("on", (580, 550), (580, 230)),
    "phone": ("off", (350, 210), (350, 210)),
}


def corners(callout, screen):
    middle = np.array([callout.label.x * screen.width, callout.label.y * screen.height])
    half = np.array(label_size(callout.label.text, callout.size)) / 2
    return middle - half, middle + half


def pixels_of(curve, scene, screen):
    x = np.linspace(*scene.x_range, 20 * screen.width)
    y = np.interp(x, curve.x, curve.y, np.nan, np.nan)
    return np.column_stack([scene.across(x) * screen.width, scene.up(y) * screen.height])


@pytest.mark.parametrize("room", ROOMS)
@pytest.mark.parametrize("key", LESSONS)
def test_no_label_covers_a_curve_or_another_label(library, key, room):
    present, alone, shared = ROOMS[room]
    for place in places({key: LESSONS[key]}):
        plots = LESSONS[key].steps[place.step - 1].evidence
        keys = place._asdict() | {"answer": "on" if place.answer else "off", "present": present}
        sizes = dict.fromkeys(plots, alone if len(plots) == 1 else shared)
        request = read_request({"query": urlencode(keys), "sizes": sizes}, library)
        for plot, scene in view_for(request).scenes(plots).items():
            screen = request.screen(plot)
            boxes = [corners(callout, screen) for callout in scene.callouts]
            for (low, high), (other_low, other_high) in combinations(boxes, 2):
                assert not np.all((low < other_high) & (other_low < high)), place
            for low, high in boxes:
                assert np.all((low > -3) & (high < (screen.width + 3, screen.height + 3))), place
                for curve in scene.curves:
                    if not curve.filled and curve.role != "input":
                        points = pixels_of(curve, scene, screen)
                        assert not np.all((low < points) & (points < high), axis=1).any(), (place, curve.name)


@pytest.mark.parametrize(("wanted", "is_kept"), [((0.75, 0.85), True), ((0.75, 0.3), False)])
def test_a_lessons_own_place_is_kept_only_where_it_is_clear(wanted, is_kept):
    line = Curve("Line", np.array([0.0, 1.0]), np.array([0.3, 0.3]), "fractal")
    aim = Aim("here", "fractal", (0.2, 0.3), wanted)
    (callout,) = arranged(Scene((0, 1), (0, 1), curves=[line]), Screen(400, 200), [aim])
    assert ((callout.label.x, callout.label.y) == pytest.approx(wanted, abs=0.02)) == is_kept
