"""What was written against releases 1.0 and 1.1, or stored with them, keeps working."""

import inspect
import json
import re
import shutil
import time
import tomllib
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
SECOND_RELEASE = Path(__file__).parent / "release-1.1"
SECOND_LINKS = json.loads((SECOND_RELEASE / "links.json").read_text())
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


def assert_opens_at(client, link, address):
    callbacks = client.get("/_dash-dependencies").json
    request = next(requests_for(callbacks, "page-request", {"query": link, "changes": []}))
    page = outputs_of(client.post("/_dash-update-component", json=request).json)["page"]
    assert not page.get("notice")
    assert set(parse_qsl(page["query"])) >= set(parse_qsl(address))


@pytest.mark.parametrize("kind", ["link", "address"])
@pytest.mark.parametrize("case", LINKS, ids=lambda case: case["link"][:30])
def test_a_link_shows_the_same_view_of_the_same_numbers(client, case, kind, tmp_path):
    assert_opens_at(client, case[kind], case["address"])
    columns = exported(client, case[kind], tmp_path)
    for name in ("input", "fractal"):
        assert columns[name].samples[100:1000:200] == pytest.approx(case[name], rel=1e-6)


@pytest.mark.parametrize("kind", ["link", "address"])
@pytest.mark.parametrize("case", SECOND_LINKS, ids=lambda case: case["link"][:40])
def test_a_link_of_the_second_release_shows_the_same_view_and_numbers(client, case, kind, tmp_path):
    assert_opens_at(client, case[kind], case["address"])
    if case["export"]:
        columns = exported(client, case[kind], tmp_path)
        for name, samples in case["export"].items():
            assert columns[name].samples[100:1000:200] == pytest.approx(samples, rel=1e-6)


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


def all_leads_as_written():
    """Each column after the time, read without our reader."""
    return np.genfromtxt(SECOND_RELEASE / "exports" / "leads-plain.csv", delimiter=",", skip_header=1).T[1:]


@pytest.mark.parametrize("name", ["leads.csv", "leads-plain.csv", "leads.edf", "leads.zip"])
def test_an_export_of_all_leads_opens_whole(name):
    channels = read_recording(SECOND_RELEASE / "exports" / name).channels
    derived = ["aVR (derived)", "aVL (derived)", "aVF (derived)"]
    assert [channel.name for channel in channels] == ["I", "II", "III", "Resp", *derived]
    assert [channel.unit for channel in channels] == ["mV", "mV", "mV", "Ohm", "mV", "mV", "mV"]
    assert {channel.fs for channel in channels} == {180}
    assert np.isnan(channels[0].samples).sum() == 20
    np.testing.assert_allclose([channel.samples for channel in channels], all_leads_as_written(), atol=1e-4)


def test_a_printed_sheet_opens_whole():
    channels = read_recording(SECOND_RELEASE / "exports" / "sheet.pdf").channels
    assert len(channels) == 7
    assert [channel.name for channel in channels[:6]] == ["I", "II", "III", "aVR", "aVL", "aVF"]
    for channel, lead in zip(channels[:6], np.delete(all_leads_as_written(), 3, axis=0), strict=True):
        assert (channel.unit, channel.fs) == ("mV", 180)
        np.testing.assert_allclose(channel.samples, lead - np.nanmedian(lead), atol=0.002)


@pytest.mark.parametrize("name", ["1-second-restore", "2-second-heat"])
def test_a_lesson_with_choices_keeps_all_that_its_file_says(name):
    written = tomllib.loads((SECOND_RELEASE / "lessons" / f"{name}.toml").read_text(encoding="utf-8"))
    lesson = load_lessons(SECOND_RELEASE / "lessons")[name[2:]]
    assert (lesson.title, lesson.settings.keys()) == (written["title"], written["settings"].keys())
    for step, fields in zip(lesson.steps, written["steps"], strict=True):
        assert (list(step.choices), step.correct) == (fields["choices"], fields["correct"])
        assert (step.question, step.answer) == (fields["question"], fields["answer"].strip())
        assert bool(step.ghost) == fields.get("ghost", False)
        assert [check.value for check in step.checks] == [one["value"] for one in fields.get("checks", [])]
        pointers = [(one["label"], one["x"]) for one in fields["evidence"]["signal"]["pointers"]]
        assert [(one.label, one.x) for one in step.evidence["signal"].pointers] == pointers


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
        (fractaldash.tune, "samples fs", {"blur": 0}),
        (fractaldash.clean_ecg, "samples fs", {"axis": -1}),
        (fractaldash.treatment.treat_leads, "channels recipe", {"chosen": 0, "fs": None}),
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
