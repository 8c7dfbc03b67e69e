"""One's own spectrum, and other signals that are no ECG, on the page."""

import io
import json
import re
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fractaldash import read_recording
from fractaldash.links.presets import PRESETS
from fractaldash.signals.builtin import SIGNALS
from fractaldash.web.uploads.model import Entry, Upload

STEPS = np.arange(900)
X = np.round(1800 - 1.85 * STEPS + 2e-4 * STEPS**2, 3)
Y = np.round(100 + 900 / (1 + ((STEPS - 200) / 8) ** 2) + np.random.default_rng(0).normal(0, 9, 900), 2)
OPENING = [["signal", "upload"], ["tab", "ecg"], ["show-file", ""]]


def table(title, x):
    return "\n".join([title, *(f"{place},{value}" for place, value in zip(x, Y, strict=True))]).encode()


@pytest.fixture
def spectrum(you):
    return you.upload("raman.csv", table("Raman shift (cm-1),Intensity", X))


def signal_figure(browser, query, changes=()):
    return json.loads(browser.panels(query, changes)["signal-figure"])


@pytest.mark.parametrize(
    ("title", "x", "banned"),
    [
        ("Raman shift (cm-1),Intensity", X, r"beat|\bhum\b|Hz|muscle|wander"),
        ("Time (min),Value (mAU)", STEPS / 120, r"beat|\bhum\b|Hz|muscle|wander"),
        ("time (s),HR", STEPS, r"beat|\bhum\b|muscle|wander"),
    ],
)
@pytest.mark.slow
def test_it_opens_whole_in_explore_with_no_word_of_the_heart(title, x, banned, you):
    page = you.upload("mine.csv", table(title, x)).page("", OPENING)
    keys = dict(parse_qsl(page["query"]))
    assert keys.get("tab", "explore") == "explore"
    assert float(keys["to"]) == pytest.approx(np.ptp(x), rel=0.01)
    for changes in ([["tune", ""]], [["noise", "white"], ["view", "beat"]], [["toggle-calipers", "on"]]):
        shown = you.panels(page["query"], changes)
        answer = json.loads(shown.pop("page"))
        words = json.dumps([answer["texts"], answer["sliders"]], ensure_ascii=False)
        words += "".join(text for name, text in shown.items() if not name.endswith(("-request", "-setting")))
        assert not re.findall(banned, re.sub(r'"bdata": "[^"]*"', "", words))


@pytest.mark.parametrize("view", ["signal", "apart", "removed"])
@pytest.mark.slow
def test_ticks_and_pointer_show_the_files_own_places(view, spectrum):
    figure = signal_figure(spectrum, f"signal=upload&view={view}")
    axis, fs = figure["layout"]["xaxis"], 899 / np.ptp(X)
    assert axis["title"]["text"] == "Raman shift (cm-1)"
    shown = np.interp(np.array(axis["tickvals"]) * fs, STEPS, X)
    assert_allclose(shown, np.array(axis["ticktext"], float), atol=1e-4)
    assert len(shown) >= 3
    assert_allclose(np.array(figure["data"][0]["customdata"])[[0, -1]], X[[0, -1]], atol=4)


@pytest.mark.slow
def test_calipers_are_typed_and_read_on_the_axis(spectrum):
    changes = [["toggle-calipers", "on"], ["caliper-0", str(X[100])], ["caliper-1", str(X[700])]]
    assert f"Δx = {X[100] - X[700]:.4g} cm-1" in spectrum.panels("signal=upload", changes)["page"]


@pytest.mark.slow
def test_the_csv_has_the_files_own_axis(spectrum):
    with spectrum.client.get(f"/_export/filtered.csv?signal=upload&upload={spectrum.upload_id}") as answer:
        read = pd.read_csv(io.BytesIO(answer.data), comment="#")
    assert_array_equal([read["Raman shift (cm-1)"], read["input"]], [X, Y])


@pytest.mark.slow
def test_the_ecg_tab_gives_it_no_seconds_and_no_sheet(spectrum):
    query = "signal=upload&tab=ecg"
    summary = spectrum.page(query)["texts"]["paper-summary"]
    assert summary == f"This signal is not an ECG, so the paper has no scale. It shows 1,800 to {X[-1]:g}."
    assert "sheet.pdf" not in json.dumps(spectrum.call("dialog-request", spectrum.body(query, kind="export")))
    refusal = spectrum.export("sheet.pdf", query)
    assert (refusal.status_code, "runs along Raman shift" in refusal.text) == (422, True)


@pytest.mark.slow
def test_share_promises_no_filter_that_the_link_lacks(spectrum):
    dialog = json.dumps(spectrum.call("dialog-request", spectrum.body("signal=upload&b=7.25", kind="share")))
    assert ("b=7.25" in dialog, "and not your filter" in dialog) == (False, True)


@pytest.mark.parametrize("name", ["filtered.csv", "filtered-plain.csv", "filtered.edf", "filtered.zip"])
@pytest.mark.slow
def test_every_export_of_a_built_in_signal_opens_again(name, you, tmp_path):
    grids = {(p.settings["signal"], p.settings.get("rate", "")): key for key, p in PRESETS.items()}
    for query in [*(f"signal={key}" for key in SIGNALS), *(f"preset={key}" for key in grids.values())]:
        with you.client.get(f"/_export/{name}?{query}&solver=fft&b=0") as answer:
            (tmp_path / name).write_bytes(answer.data)
        channels = read_recording(tmp_path / name).channels
        assert channels[-1].name == "input", query
        assert len(channels[-1]) >= 100, query


def test_an_upload_of_version_1_opens_as_it_was():
    channel = {"name": "II", "unit": "mV", "fs": 250.0, "rate_source": "the header", "size": 99, "missing": 0}
    stored = {"name": "a", "format": "EDF", "notes": [], "default": 0, "beats": None}
    description = json.dumps(stored | {"channels": [channel | {"gaps": 0}]}).encode()
    (read,) = Upload.decode(Entry("0" * 32, "", "", 0, 0.0, version=1), description).channels
    assert vars(read) == channel | {"gaps": 0, "axis": None}
