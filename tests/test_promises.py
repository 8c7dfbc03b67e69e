"""What was written against release 1.0, or stored with it, keeps working."""

import inspect
import json
import re
import shutil
import time
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pytest
from dash_client import outputs_of, requests_for

import fractaldash
from fractaldash import FractalFilter, read_recording
from fractaldash.cli import main
from fractaldash.lessons import load_lessons
from fractaldash.signals.builtin import SIGNALS
from fractaldash.web.app import create_app
from fractaldash.web.settings import Settings
from fractaldash.web.uploads.workspace import Workspace

RELEASE = Path(__file__).parent / "release-1.0"
LINKS = json.loads((RELEASE / "links.json").read_text())
ENTRY = json.loads((RELEASE / "upload" / "entry.json").read_text())
FILTER = FractalFilter(a=5e-5, b=0.0085, lam=1.5)
SECOND_LEAD = -SIGNALS["ecg"].samples[:540] / 2
FIRST_LEAD = np.where(np.arange(540) // 10 == 20, np.nan, -2 * SECOND_LEAD)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """A browser that sent the release's upload, at a server that has since been upgraded."""
    store = tmp_path_factory.mktemp("store")
    workspace = Workspace(store)
    workspace.prepare()
    folder = shutil.copytree(RELEASE / "upload", workspace.root / f"upload-{ENTRY['id']}")
    (folder / "entry.json").write_text(json.dumps(ENTRY | {"expires_at": time.time() + 3600}))
    client = create_app(Settings(store_folder=store)).server.test_client()
    client.set_cookie("fractaldash_visitor", "1" * 32)
    return client


def exported(client, link, folder):
    with client.get(f"/_export/filtered.csv?{link}") as answer:
        assert answer.status_code == 200, answer.text
        (folder / "filtered.csv").write_bytes(answer.data)
    return {channel.name: channel for channel in read_recording(folder / "filtered.csv").channels}


@pytest.mark.parametrize("kind", ["link", "address"])
@pytest.mark.parametrize("case", LINKS, ids=lambda case: case["link"][:30])
def test_a_link_shows_the_same_view_of_the_same_numbers(client, case, kind, tmp_path):
    callbacks = client.get("/_dash-dependencies").json
    request = next(requests_for(callbacks, "page-request", {"query": case[kind], "changes": []}))
    page = outputs_of(client.post("/_dash-update-component", json=request).json)["page"]
    assert not page.get("notice")
    assert set(parse_qsl(page["query"])) >= set(parse_qsl(case["address"]))
    columns = exported(client, case[kind], tmp_path)
    for name in ("input", "fractal"):
        assert columns[name].samples[100:1000:200] == pytest.approx(case[name], rel=1e-6)


def test_a_stored_upload_opens_whole(client, tmp_path):
    for index, expected in enumerate((FIRST_LEAD, SECOND_LEAD)):
        lead = exported(client, f"signal=upload&channel={index}&upload={ENTRY['id']}", tmp_path)["input"]
        assert (lead.fs, lead.unit) == (360, "mV")
        np.testing.assert_allclose(lead.samples, expected, atol=1e-12)


@pytest.mark.parametrize("name", ["filtered.csv", "filtered.edf", "filtered.zip"])
def test_an_export_opens_whole(name):
    channels = read_recording(RELEASE / "exports" / name).channels
    assert [(c.name, c.fs, c.unit) for c in channels] == [("fractal", 360, "mV"), ("input", 360, "mV")]
    for channel, expected in zip(channels, (FILTER.apply(FIRST_LEAD, 360), FIRST_LEAD), strict=True):
        np.testing.assert_allclose(channel.samples, expected, atol=1e-4)


def test_a_lesson_file_loads():
    lessons = load_lessons(RELEASE / "lessons")
    heat, challenge = lessons["first-heat"], lessons["first-challenge"]
    assert [step.action for step in heat.steps][1:] == ["Run on to t = 4", "Show what was removed"]
    assert heat.settings_at(1, revealed=True).items() >= {"signal": "synthetic-ecg", "t": "4"}.items()
    assert challenge.challenge


def test_a_command_gives_the_same_numbers(tmp_path):
    source, output = RELEASE / "exports" / "filtered.csv", tmp_path / "again.csv"
    flags = "--channel 2 --fs 360 --a 5e-5 --b 0.0085 --lam 1.5 --t 1 --edges reflect --solver fft"
    assert main(["filter", str(source), "-o", str(output), *flags.split()]) == 0
    then, now = (read_recording(path).channels[0].samples for path in (source, output))
    np.testing.assert_allclose(now, then, atol=1e-12)


@pytest.mark.parametrize(
    ("function", "required", "optional"),
    [
        (FractalFilter, "a b lam", {"t": 1}),
        (FractalFilter.from_band, "neutral_frequency peak_gain lam", {"t": 1}),
        (FILTER.psi, "xi", {}),
        (FILTER.multiplier, "xi", {}),
        (FILTER.kernel, "x", {}),
        (FILTER.apply, "samples", {"fs": 1, "edges": "reflect", "solver": "fft", "dt": None}),
        (fractaldash.tune, "samples fs", {}),
        (fractaldash.adaptive_filter, "samples fs", {"strength": 1}),
        (fractaldash.remove_wander, "samples fs", {}),
        (fractaldash.remove_hum, "samples fs", {"mains": None}),
        (read_recording, "path", {}),
    ],
)
def test_a_call_keeps_its_arguments_in_order_and_their_defaults(function, required, optional):
    parameters = inspect.signature(function).parameters
    names = [*required.split(), *optional]
    assert list(parameters)[: len(names)] == names
    assert {name: parameters[name].default for name in optional} == optional
    assert [name for name, one in parameters.items() if one.default is one.empty] == required.split()


def test_the_citation_names_this_version():
    citation = (Path(__file__).parents[1] / "CITATION.cff").read_text(encoding="utf-8")
    assert re.findall(r"^version: (.+)$", citation, re.MULTILINE) == [fractaldash.__version__]
