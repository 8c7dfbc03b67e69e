"""Whatever is bound by a name has something at the other end."""

import json
import re
from pathlib import Path

import pytest

from fractaldash.links.schema import TABS
from fractaldash.pipeline import methods
from fractaldash.web.state.history import History
from fractaldash.web.views import TAB_VIEWS

SCRIPTS = Path(__file__).parents[2] / "assets" / "js"
EVERYTHING = (
    "solver=fd&adaptive=on&design=band",
    "lesson=challenge",
    "preset=kernel",
    "tab=picture",
    "tab=compare&to=24",
    "tab=ecg&treatment=filter",
)


@pytest.fixture
def drawn(you):
    """The layout, and all that callbacks add to it, as text."""
    added = [text for query in EVERYTHING for text in you.panels(query).values()]
    return json.dumps(you.client.get("/_dash-layout").json) + " ".join(added)


def test_every_live_text_has_a_producer_and_every_text_a_place(you, drawn):
    placed = set(re.findall(r'"name": "([\w-]+)"[^{}]*}, "type": "LiveText"', drawn))
    produced = {name for query in EVERYTHING for name in you.page(query)["texts"]}
    unused = {f"{measure}-{key}" for key in methods.METHODS for measure in ("snr", "mse")}
    assert produced - unused <= placed <= produced


def test_every_setting_and_slider_is_bound_and_has_a_value(you, drawn):
    callbacks = you.client.get("/_dash-dependencies").json
    inputs = {item["id"] for callback in callbacks for item in callback["inputs"]}
    ids = set(re.findall(r'"id": "([\w-]+)"', drawn))
    controls = {name for name in ids if re.search("-setting|-track$|-box$", name)}
    page = you.page("calipers=1,2")
    assert controls <= inputs
    assert {name for name in inputs if "{" not in name} <= ids
    assert {name.split("-setting")[0] for name in controls if "-setting" in name} <= set(page["settings"])
    assert {name.rpartition("-")[0] for name in controls if name.endswith(("-track", "-box"))} == {
        name for query in EVERYTHING for name in you.page(query)["sliders"]
    }


def test_every_function_that_a_callback_names_is_in_the_script(you):
    script = (SCRIPTS / "callbacks.js").read_text(encoding="utf-8").rpartition("  return {")[2]
    functions = [callback["clientside_function"] for callback in you.client.get("/_dash-dependencies").json]
    named = {
        function["function_name"]
        for function in functions
        if function and function["namespace"] == "fractaldash"
    }
    assert named == set(re.findall(r"^    (\w+)[:,]", script, re.MULTILINE))


def test_every_id_that_a_script_names_is_in_the_layout(drawn):
    scripts = " ".join(path.read_text(encoding="utf-8") for path in SCRIPTS.glob("*.js"))
    named = set(re.findall(r'(?:set_props|getElementById)\("([\w-]+)"', scripts))
    assert named
    assert named <= set(re.findall(r'"id": "([\w-]+)"', drawn))


def test_every_tab_has_a_view():
    assert list(TAB_VIEWS) == list(TABS)


def test_letting_go_of_a_slider_wakes_no_panel(you):
    page = you.page()
    body = you.body(page["query"], [["slide-t", "2"]], signatures=page["signatures"])
    assert not [name for name in you.call("page-request", body) if name.endswith("-request")]


def test_history_goes_back_and_forth_and_forgets_a_file():
    history = History()
    for query in ("t=1", "signal=upload", "t=3"):
        history.record(query)
    assert (history.travel("undo", "t=4"), history.travel("redo", "t=3")) == ("t=3", "t=4")
    history.forget_upload()
    assert (history.past, history.travel("redo", "t=4")) == (["t=1", "t=3"], "t=4")
