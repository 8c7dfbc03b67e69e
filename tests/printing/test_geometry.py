import numpy as np
import pytest

from fractaldash.printing.geometry import (
    GAINS,
    LAYOUTS,
    SPEEDS,
    TWELVE_LEADS,
    LeadStrip,
    lay_out,
    layouts_for,
    layouts_showing_all,
)
from fractaldash.printing.overlay import Overlay, label_places, shades


def names_by_row(paper, names):
    return [[names[strip.channel] for strip in row.strips] for row in paper.rows]


def test_twelve_leads_take_their_usual_places_whatever_their_order_and_spelling():
    names = ["vx", *(name.lower() for name in reversed(TWELVE_LEADS))]
    assert names_by_row(lay_out(names), names) == [
        ["i", "avr", "v1", "v4"],
        ["ii", "avl", "v2", "v5"],
        ["iii", "avf", "v3", "v6"],
        ["ii"],
        ["vx"],
    ]
    assert names_by_row(lay_out(names, "6x2"), names)[3] == ["avr", "v4"]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("speed", SPEEDS)
@pytest.mark.parametrize("gain", GAINS)
def test_every_strip_and_pulse_is_at_true_scale(layout, speed, gain):
    paper = lay_out(TWELVE_LEADS, layout, speed, gain)
    assert {strip.channel for row in paper.rows for strip in row.strips} == set(range(12))
    for row in paper.rows:
        assert row.baseline % 5 == 0
        assert (row.strips[0].start, row.strips[-1].stop) == (0, paper.seconds)
        assert all(strip.right - strip.left == speed * (strip.stop - strip.start) for strip in row.strips)
        _, foot, top, end_of_top, *_, last = paper.pulse(row)
        assert (foot[1] - top[1], end_of_top[0] - top[0]) == (gain, 0.2 * speed)
        assert top[1] >= 0 and last[0] < row.strips[0].left


def test_few_channels_run_on_in_further_rows():
    paper = lay_out(["MLII", "V5"], "3x4", height=160)
    assert layouts_for(["MLII", "V5"]) == ("stacked",)
    assert [(row.strips[0].channel, row.strips[0].start) for row in paper.rows] == [
        (channel, start) for start in (0, 10, 20) for channel in (0, 1)
    ]
    assert (paper.seconds, paper.height) == (30, 160)


@pytest.mark.parametrize(
    ("seconds", "columns", "speed", "expected"),
    [
        (10, 1, 25, LAYOUTS),
        (5, 1, 25, ("stacked",)),
        (5, 1, 50, LAYOUTS),
        (10, 4, 25, LAYOUTS),
        (10, 4, 50, ("stacked",)),
        (10, 2, 50, LAYOUTS),
    ],
)
def test_a_layout_is_offered_only_if_every_lead_comes_into_view(seconds, columns, speed, expected):
    turn = np.arange(seconds * 100) * columns // (seconds * 100)
    signals = [(np.where(turn == lead * columns // 12, 0.0, np.nan), 100) for lead in range(12)]
    assert layouts_showing_all(TWELVE_LEADS, signals, speed) == expected


def test_a_hairline_of_a_long_mark_is_left_out_but_a_brief_mark_is_not():
    overlay = Overlay(marks=[(0, 2.53, "before"), (3, 3.02, "brief"), (4.95, 9, "after")])
    assert shades(overlay, LeadStrip(0, 2.5, 5, 100, 162.5)) == [(112.5, 113, "brief")]


def test_the_words_of_close_marks_take_two_lines_and_stay_on_their_strip():
    strip = LeadStrip(0, 0, 10, 0, 250)
    marks = [(1, 1.2, "clipped"), (1.2, 1.4, "unsteady"), (1.4, 1.5, "clipped"), (9.8, 10, "flat")]
    places = label_places(shades(Overlay(marks=marks), strip), strip, lambda words: 20)
    assert places == [(26, 0, "clipped"), (31, 1, "unsteady"), (229, 0, "flat")]


def test_a_tall_paper_splits_between_rows():
    pages = lay_out(TWELVE_LEADS, "stacked").split(160)
    assert [names_by_row(page, TWELVE_LEADS)[0] for page in pages] == [["I"], ["V1"]]
    assert [page.height for page in pages] == [160, 160]


def test_a_scale_that_paper_does_not_have_is_refused():
    with pytest.raises(ValueError, match="speed is 30; choose from 25, 50"):
        lay_out(["II"], speed=30)
