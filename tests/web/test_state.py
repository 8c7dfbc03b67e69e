import numpy as np
import pytest

from fractaldash.lessons import load_lessons
from fractaldash.links.example import Example
from fractaldash.links.presets import PRESETS
from fractaldash.signals.builtin import SIGNALS
from fractaldash.web.state.link import write_query
from fractaldash.web.state.sliders import Sliders, slider_value

RELEASED_LINK = (
    "signal=synthetic-ecg&rate=360&gaps=bridge&a=1.234567890123e-05&b=0.002&lam=1.25&t=0.5&design=band&solver=fd"
    "&dt=0.001&edges=periodic&noise=muscle&snr=7.5&seed=9&window=21&order=4&adaptive=on&strength=1.5&wander=on"
    "&hum=50&from=2&to=4.5&view=removed&input=off&clean=off&rival=off&psi=on&paper=on&best=on&probe=12"
    "&calipers=2.5,3&pin=0.0001,0,1,1,fd,9,2,0.001&tab=learn&rule=hindsight&preset=kernel&lesson=band&step=2"
    "&answer=on&present=on"
)


def test_a_link_with_every_key_of_the_first_release_is_read_and_written_back_exactly(ask):
    request = ask(RELEASED_LINK)
    assert request.notices == []
    assert write_query(request.result.state, request.result.source) == RELEASED_LINK


@pytest.mark.parametrize(
    "broken",
    ["a=0", "a=nan", "b=-1", "lam=2", "t=inf", "window=4", "signal=x", "lesson=x", "x=1", "rate=1,000"],
)
def test_a_broken_key_falls_back_alone(ask, broken):
    request = ask(f"seed=5&{broken}")
    assert len(request.notices) == 1
    assert request.result.state == ask("seed=5").result.state


def test_design_by_outcome_holds_the_band_and_gain_as_lambda_moves(ask):
    moved = ask("design=band", "neutral=25", "gain=1.3", "slide-lam=0.4").result.state.fractal
    assert (moved.neutral_frequency, moved.peak_gain, moved.lam) == pytest.approx((25, 1.3, 0.4))


@pytest.mark.parametrize("query", ["", "b=0", "lam=1.99", "t=0"])
def test_switching_the_design_back_and_forth_changes_nothing(ask, query):
    assert ask(query, "design=band", "design=ab").result.state == ask(query).result.state
    request = ask(query, "design=band", "gain=1.2")
    assert (request.notices, request.result.state.b > 0) == ([], True)


@pytest.mark.parametrize(
    "query", [*(f"signal={key}" for key in SIGNALS), *(f"preset={key}" for key in PRESETS)]
)
def test_the_sliders_ranges_hold_every_opening_value(ask, query):
    result = ask(query).result
    for name in ("a", "b", "lam", "t", "window", "snr"):
        slider, value = Sliders(result.state, result.source)[name], slider_value(result.state, name)
        assert slider.value(slider.position(value)) == pytest.approx(value, rel=5e-3)


def test_the_page_shows_the_numbers_that_presets_and_lessons_quote(ask):
    """Their own tests check the quoted numbers against Example."""
    shown = [(ask("", f"preset={key}"), preset.settings) for key, preset in PRESETS.items()]
    shown += [
        (ask(f"preset={key}", "nearest="), {**p.settings, **p.nearest})
        for key, p in PRESETS.items()
        if p.nearest
    ]
    for key, lesson in load_lessons().items():
        if "picture" in lesson.settings:
            continue  # It quotes no number, and test_picture.py checks what it says.
        for step in range(len(lesson.steps)):
            request = ask("", f"lesson={key}", f"step={step + 1}", "answer=on")
            shown.append((request, lesson.settings_at(step, revealed=True)))
    for request, settings in shown:
        example = Example(settings)
        assert (request.notices, request.result.state.fractal) == ([], example.fractal)
        if quality := request.result.quality("fractal"):
            assert quality[0] == pytest.approx(example.snr(example.output), abs=0.03)


def test_a_zoom_stays_inside_the_record(ask):
    for change, expected in (("zoom=-5,5", (0, 10)), ("pan=1e9", (295, 300)), ("zoom=9,7", (7, 9))):
        state = ask("signal=ecg", change).result.state
        assert (state.start, state.stop) == expected
    result = ask("", "zoom=5,5").result
    assert result.stop - result.start >= 8


def test_rescaling_b_makes_the_one_sided_scheme_amplify_like_the_fft(ask):
    assert ask("signal=two-cosines&solver=fd-causal").result.on_grid.peak_gain > 1000
    on_grid = ask("signal=two-cosines&solver=fd-causal", "match-causal=").result.on_grid
    assert (on_grid.instability, on_grid.peak_gain < 1.2) == (None, True)


def test_the_landmarks_of_a_scheme_are_those_of_its_real_response(ask):
    on_grid = ask("solver=fd-causal&b=0.0006").result.on_grid
    gains = on_grid.gain(np.array([on_grid.neutral_frequency, on_grid.cutoff, on_grid.peak_frequency]))
    assert gains == pytest.approx([1, 2**-0.5, on_grid.gain(np.linspace(0, 180, 5000)).max()], rel=1e-3)


def test_choosing_a_file_that_is_gone_keeps_the_signal(ask):
    request = ask("signal=step", "signal=upload")
    assert (request.result.state.signal, "expired" in request.notices[0]) == ("step", True)
