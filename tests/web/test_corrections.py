"""A file's rate, unit and name, as the ECG tab and its exports give them."""

import io
import json
import re

import numpy as np
import pypdfium2
import pytest

from fractaldash import read_recording
from fractaldash.recordings.export import Signal, chunks
from fractaldash.signals.builtin import SIGNALS

FS = 360
BEATS = np.resize(SIGNALS["synthetic-ecg"].samples, 40 * FS)
COUNTS = np.rint(512 + 200 * BEATS)
ON_THE_TAB = "signal=upload&tab=ecg"


def table(*signals, format="csv"):
    return b"".join(chunks(format, signals))


@pytest.fixture
def log(you):
    return you.upload("log.txt", "\n".join(map(str, COUNTS)).encode())


@pytest.mark.parametrize(
    ("unit", "is_questioned"),
    [
        ("file", False),
        ("mV", True),
        ("V", True),
        ("counts", False),
        ("counts&counts_per_mv=200", False),
        ("counts&counts_per_mv=1e5", True),
    ],
)
@pytest.mark.parametrize("rate", ["360", "none"])
@pytest.mark.slow
def test_a_unit_that_makes_the_beats_implausible_is_questioned(log, unit, is_questioned, rate):
    question = log.panels(f"{ON_THE_TAB}&rate={rate}&unit={unit}")["unit-question"]
    assert ("mV tall" in question) == is_questioned


def test_counts_have_no_scale_until_their_gain_is_given_and_are_then_millivolts(log, tmp_path):
    page = log.page(f"{ON_THE_TAB}&rate=360&unit=counts")
    assert "no scale until you give the counts in 1 mV" in page["texts"]["paper-summary"]
    page = log.page(page["query"], [["counts_per_mv", "200"]])
    assert "0.5 mV" in page["texts"]["paper-summary"]
    for query in (page["query"], page["query"].replace("tab=ecg", "tab=explore")):
        (tmp_path / "out.csv").write_bytes(log.export("filtered.csv", query).data)
        channel = read_recording(tmp_path / "out.csv").channels[-1]
        assert (channel.unit, channel.samples) == ("mV", pytest.approx(COUNTS / 200))
    assert log.page(page["query"], [["unit", "uV"]])["settings"]["counts_per_mv"] == ""


@pytest.mark.parametrize(("query", "changes"), [("rate=360", [["rate", "36"]]), ("rate=36", [])])
@pytest.mark.slow
def test_a_rate_that_clean_up_refuses_switches_it_off_and_says_why(log, query, changes):
    panels = log.panels(f"{ON_THE_TAB}&treatment=clean&{query}", changes)
    assert (json.loads(panels["page"])["settings"]["cleans"], panels["cleans-setting"]) == (False, "true")
    assert ("Cleaned" in panels["paper-legend"], "this one is 36 Hz" in panels["findings"]) == (False, True)


@pytest.mark.slow
def test_a_file_is_resumed_with_its_corrections_and_its_channel_by_name(you):
    you.upload("two.csv", table(Signal("I", "mV", FS, BEATS), Signal("V1", "mV", FS, -BEATS)))
    left = you.page(f"{ON_THE_TAB}&channel=1&rate=400&unit=uV&from=5&to=11")["settings"]["resume"]
    you.upload("two.csv", table(*(Signal(name, "mV", FS, BEATS) for name in ("Resp", "I", "V1"))))
    settings = you.page("signal=ecg&tab=ecg", [["signal", "upload"], ["resume", left]])["settings"]
    assert [settings[key] for key in ("channel", "rate", "unit", "from")] == ["2", "400", "uV", "5"]


@pytest.mark.slow
def test_a_slow_or_short_channel_does_not_speak_for_the_others(you):
    short, whole = Signal("V1", "mV", FS, BEATS[: 5 * FS]), Signal("II", "mV", FS, BEATS)
    you.upload("mixed.csv", table(short, whole, Signal("ECG level", "mV", 1, np.arange(40.0))))
    query = f"{ON_THE_TAB}&treatment=clean"
    panels = you.panels(query)
    assert re.search(r"counted in II.*40 s.*Neither examined nor cleaned.*: ECG level", panels["findings"])
    assert "Cleaned" in panels["paper-figure"]
    assert [you.export(name, query).status_code for name in ("filtered.csv", "sheet.pdf")] == [200, 200]


def test_the_second_of_two_files_goes_under_its_own_name(you):
    lead = Signal("II", "mV", FS, BEATS)
    files = [(io.BytesIO(table(lead)), "anna.csv"), (io.BytesIO(table(lead, format="edf")), "bert.edf")]
    answer = you.client.post("/upload", data={"files": files})
    answer.request.input_stream.close()
    you.upload_id, query = answer.json["id"], f"{ON_THE_TAB}&channel=1"

    panels = you.panels(query)
    assert (panels["file-name"], panels["file-facts"][:4]) == ('"bert.edf"', '"EDF')
    for name in ("filtered.csv", "beats.csv", "sheet.pdf"):
        assert "filename=bert-" in you.export(name, query).headers["Content-Disposition"]
    assert (
        pypdfium2.PdfDocument(you.export("sheet.pdf", query).data).get_metadata_value("Title") == "bert.edf"
    )
    code = json.dumps(you.call("dialog-request", you.body(query, kind="export")))
    assert re.search(r"read_recording\('bert.edf'\).*chosen=0", code)
    assert "anna-" in you.export("beats.csv", ON_THE_TAB).headers["Content-Disposition"]
