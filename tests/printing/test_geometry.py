import pytest

from fractaldash.printing.geometry import GAINS, LAYOUTS, SPEEDS, TWELVE_LEADS, lay_out, layouts_for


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


def test_a_tall_paper_splits_between_rows():
    pages = lay_out(TWELVE_LEADS, "stacked").split(160)
    assert [names_by_row(page, TWELVE_LEADS)[0] for page in pages] == [["I"], ["V1"]]
    assert [page.height for page in pages] == [160, 160]


def test_a_scale_that_paper_does_not_have_is_refused():
    with pytest.raises(ValueError, match="speed is 30; choose from 25, 50"):
        lay_out(["II"], speed=30)
