"""Each control of Explore and Compare does what it says, on every entry of its menu."""

import csv
import re

import numpy as np
import pytest

from fractaldash.compare.experiments import DRAWS
from fractaldash.lessons import load_lessons
from fractaldash.links.presets import PRESETS
from fractaldash.links.schema import TABS
from fractaldash.signals.builtin import SIGNALS
from fractaldash.web.results.comparison import drawing_keys, scores
from fractaldash.web.results.presets import preset_status
from fractaldash.web.results.wording import decibels
from fractaldash.web.state.link import write_query
from fractaldash.web.views import view_for

OPENINGS = [
    "",
    "signal=ecg&from=100&to=103",
    *(f"signal={key}" for key in SIGNALS),
    *(f"preset={key}" for key in PRESETS),
    *(f"lesson={key}" for key in load_lessons()),
]


def link(request):
    return write_query(request.state, request.source)


@pytest.mark.parametrize("key", PRESETS)
def test_a_figure_opens_the_same_from_every_tab(ask, key):
    opened = {ask(f"tab={tab}&large=signal", f"signal=preset:{key}").state for tab in TABS}
    assert [state.tab for state in opened] == [
        "compare" if PRESETS[key].picture in ("errors", "sweep") else "explore"
    ]


@pytest.mark.parametrize("key", PRESETS)
def test_a_figure_quotes_its_numbers_only_while_they_hold(ask, key):
    def is_described(*changes):
        request = ask("", f"signal=preset:{key}", *changes)
        assert request.notices == []
        return preset_status(request.state, request.source)["is_described"]

    assert is_described()
    assert is_described("zoom=in", "view=apart", "psi=on", "tab=compare", "toggle-pin=", "clean=off")
    changes = {"blur": 0.01, "seed": 2, "snr": 33, "a": 0.123, "b": 0.123, "lam": 1.23, "t": 0.123}
    changes |= {"solver": "fd", "window": 33, "order": 1, "rate": 77}
    is_periodic = ask("", f"signal=preset:{key}").state.edges == "periodic"
    changes["edges"] = "reflect" if is_periodic else "periodic"
    for name, value in changes.items():
        assert is_described(f"{name}={value}") == (name in PRESETS[key].invites), name


def test_a_blurred_figure_offers_its_own_settings_in_place_of_its_numbers(you):
    bar = you.panels("preset=cosines-denoised", [["blur", "0.01"]])["preset"]
    assert ("15.5 dB" in bar, "Restore them" in bar) == (False, True)


@pytest.mark.parametrize(
    "query",
    [
        "signal=weak-cosine&noise=muscle&rule=hindsight",
        "signal=two-cosines&from=0.3&to=1&design=band",
        "signal=ecg&blur=0.01&snr=20&from=154.4&to=156.15&rule=hindsight&large=kernel",
    ],
)
def test_every_row_is_drawn_with_its_own_score_or_says_why_not(ask, query):
    board = ask(query + "&tab=compare").result
    for score in scores(board):
        changes = [f"{name}={text}" for name, text in drawing_keys(score, board).items()]
        drawn = ask(query + "&tab=compare", *changes)
        reopened = ask(link(drawn))
        assert (drawn.notices, reopened.state.tab, reopened.state.large) == ([], "explore", None)
        on_trace = view_for(reopened).words().texts[f"snr-{score.key}"]
        if on_trace == decibels(score.snr):
            assert drawn.note is None
        else:
            assert score.parameters and "from=" in query
            assert f"{decibels(score.snr)} there and {on_trace} here" in drawn.note
        has_units = bool(re.search(r"\d (Hz|s)\b", score.setting))
        assert has_units == ("ecg" in query and score.key in ("gaussian", "butterworth", "unsharp"))


def test_a_rival_from_the_menu_is_tuned_blind_whatever_was_drawn_before(ask):
    query = "signal=weak-cosine&noise=muscle&rule=hindsight&also=butterworth"
    drawn = query + "&tuned_on=hindsight,0,2000"
    assert ask(drawn).result.quality("butterworth")[0] > ask(query).result.quality("butterworth")[0]
    assert ask(drawn, "also=butterworth").state == ask(query).state
    for broken in ("hindsight,5,5", "blind,0,2001"):
        assert ask(f"{query}&tuned_on={broken}").state.tuned_on is None


@pytest.mark.parametrize("query", OPENINGS)
def test_a_double_click_returns_to_where_the_zooming_began(ask, query):
    opened = ask(query).state
    wandered = ask(query, "zoom=in", "zoom=all", "zoom=in", "pan=0.5", "zoom=later")
    assert ask(link(wandered), "zoom=home").state == opened
    if "from=" not in query:
        assert ask(query, "zoom=home").state == opened


def test_the_articles_own_value_of_a_can_be_typed(ask):
    typed = ask("preset=multiplier", "a=1", "heat=0.01")
    assert typed.state == ask("preset=multiplier").state
    assert view_for(typed).sliders()["heat"] == {"text": "0.01", "exact": "0.01"}
    assert ask("", "heat=-1").notices[0].startswith("4π²a must be a number")


def test_removed_does_not_call_a_restored_peak_lost(ask):
    request = ask("", "view=removed")
    result = request.result
    peak = result.values("clean").argmax()
    removed = {key: result.values("input")[peak] - result.values(key)[peak] for key in result.methods}
    assert removed["fractal"] < 0
    summary = view_for(request).words().texts["signal-summary"]
    assert ("upside down was sharpened" in summary, "lost" in summary) == (True, False)


@pytest.mark.parametrize("key", PRESETS)
def test_a_kernel_has_weight_as_far_as_it_is_said_to_average(ask, key):
    scene = view_for(ask("", f"signal=preset:{key}", "tab=explore")).scenes(["kernel"])["kernel"]
    reach = float(re.search(r"±([\d.]+)", scene.texts["kernel-summary"])[1])
    x, weights = scene.curves[-1].x, np.abs(scene.curves[-1].y)
    assert weights[np.abs(x) <= reach].sum() > 0.75 * weights.sum()
    for side in (-1, 1):
        assert weights[(reach / 2 < side * x) & (side * x <= reach)].max() > 0.02 * weights.max()


@pytest.mark.slow
def test_the_csv_of_an_experiment_has_all_its_draws_even_before_they_have_run(you):
    body = you.call("page-request", you.body("signal=ecg&tab=compare&from=0&to=40"))["experiment-request"]
    half = you.call("experiment-request", body)["experiment-progress"]
    assert [batch["count"] for batch in half["batches"]] == [DRAWS // 2]
    request = {
        "output": "experiment-download.data",
        "outputs": {"id": "experiment-download", "property": "data"},
        "inputs": [{"id": "experiment-csv", "property": "n_clicks", "value": 1}],
        "state": [
            {"id": "experiment-request", "property": "data", "value": body},
            {"id": "experiment-progress", "property": "data", "value": half},
        ],
    }
    answer = you.client.post("/_dash-update-component", json=request).json["response"]
    lines = answer["experiment-download"]["data"]["content"].splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    assert {row["draws"] for row in rows} == {str(DRAWS)}
