"""A lesson's steps on the page: their evidence, their predictions, and the way through them."""

import re
from itertools import pairwise
from urllib.parse import urlencode

import pytest

from fractaldash.lessons import load_lessons, places
from fractaldash.web.callbacks.reading import read_request
from fractaldash.web.state.sources import Library
from fractaldash.web.views import view_for
from tests.printed_numbers import rounds_to

LESSONS = load_lessons()
PLACES = places(LESSONS)
PLAIN = """
title = "Plain"
settings = { signal = "dunes", noise = "none", a = 1e-3, b = 0, t = 0, rival = "off" }
[[steps]]
text = "Heat spreads each dune."
question = "Which melts?"
action = "Run"
settings = { t = 1 }
answer = "The narrow one."
"""


def link(place):
    return urlencode(place._asdict() | {"answer": "on" if place.answer else "off"})


def place_of(request):
    return request.state.lesson, request.state.step, request.state.answer


@pytest.mark.parametrize("place", PLACES, ids=link)
def test_every_pointer_is_in_sight_and_a_height_in_its_label_is_the_curves(ask, place):
    scenes = view_for(ask(link(place))).scenes()
    for plot, evidence in LESSONS[place.lesson].steps[place.step - 1].evidence.items():
        scene, is_challenge = scenes[plot], LESSONS[place.lesson].challenge
        wanted = [mark.label for mark in evidence.pointers if mark.revealed == place.answer or is_challenge]
        assert [callout.label.text for callout in scene.callouts] == wanted
        if place.answer:
            assert scene.x_range == pytest.approx(evidence.x or scene.x_range)
            assert scene.y_range == (evidence.y or scene.y_range)
        for callout in scene.callouts:
            if quoted := re.search(r"(−?[\d.]+) mV", callout.label.text):
                low, high = scene.y_range
                assert rounds_to(low + callout.target[1] * (high - low), quoted[1])


def test_the_zoom_holds_in_a_drag_and_the_pointers_leave_with_their_numbers(you, ask):
    query = "lesson=backwards&answer=on"
    page = you.page(query)
    assert "from=0&to=2" in page["query"]
    _, curves = you.frame(page, ["slide-t", "1"])
    x, y = curves["signal"][-1]
    low, high = page["plots"]["signal"]["axes"][1]
    assert (x[y.argmax()], low + y.max() * (high - low)) == pytest.approx((0.5, 1.33), abs=0.005)
    assert not view_for(ask(query, "t=0.5")).scenes()["signal"].callouts
    for change, x_range in (("zoom=1,2", (1, 2)), ("tab=explore", (0, 2))):
        assert view_for(ask(query, change)).scenes()["signal"].x_range == x_range


def test_onward_and_back_visit_every_screen_and_stop_at_the_ends(ask):
    assert place_of(ask("tab=learn", "onward=")) == PLACES[0] == place_of(ask(link(PLACES[0]), "back="))
    assert place_of(ask(link(PLACES[-1]), "onward=")) == PLACES[-1]
    assert ask("tab=learn", "back=").state.lesson is None
    for here, there in pairwise(PLACES):
        assert ask(link(here) + "&guess=1", "onward=").state == ask(link(there)).state
        assert ask(link(there), "back=").state == ask(link(here)).state
    assert place_of(ask("lesson=heat&step=99", "onward=")) == ("backwards", 1, False)


@pytest.mark.parametrize(
    ("guess", "head"), [("1", "Right"), ("2", "Not quite"), ("9", "Answer"), ("", "Answer")]
)
def test_the_answer_says_whether_the_guess_was_right(you, guess, head):
    panel = you.panels("lesson=heat", [["guess", guess], ["answer", "on"]])["lesson"]
    assert re.findall("Right|Not quite|Answer", panel) == [head]
    assert "The fast jitter" in panel


def test_a_lesson_with_no_choices_or_evidence_keeps_its_plots_and_holds_its_axes(library, tmp_path):
    (tmp_path / "plain.toml").write_text(PLAIN)
    held = {"signal": [[0, 2], [-0.3, 1.4]]}
    body = {"query": "lesson=plain", "changes": [["onward", ""]], "axes": held}
    request = read_request(body, Library(library.uploads, load_lessons(tmp_path)))
    scene = view_for(request).scenes()["signal"]
    assert (request.state.t, request.state.pin, scene.callouts) == (1, None, [])
    assert scene.y_range == (-0.3, 1.4)


def test_a_link_shared_from_present_leaves_present_out(you):
    page = you.page("lesson=heat&present=on")
    assert page["query"] == page["sharedQuery"] + "&present=on"


def test_an_earlier_address_opens_its_screen_and_stays_in_present(ask):
    state = ask("lesson=band&present=on", "address=?lesson=heat&step=2").state
    assert (state.lesson, state.step, state.present) == ("heat", 2, True)
