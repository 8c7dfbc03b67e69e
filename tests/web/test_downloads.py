import errno
import io
import json
import shlex
import threading
import time

import numpy as np
import pypdfium2
import pytest

from fractaldash import FractalFilter, read_recording
from fractaldash.cli import main
from fractaldash.pipeline import outputs
from fractaldash.recordings import export
from fractaldash.signals.builtin import SIGNALS
from tests.limb_record import as_csv, by_name, limb_columns

EVERYTHING = "a=0.00002&b=0.0002&t=1.5&solver=fd-causal&adaptive=on&strength=0.8&wander=on&hum=60"
ROWS = (f"{i / 360:.7f},{value},{-value}" for i, value in enumerate(SIGNALS["ecg"].samples[:5000]))
TWO_LEADS = "\n".join(["time,II (mV),V1 (mV)", *ROWS]).encode()


def copyable_texts(node):
    if isinstance(node, dict) and node.get("type") == "Pre":
        return [node["props"]["children"]]
    parts = node.values() if isinstance(node, dict) else node if isinstance(node, list) else []
    return [text for part in parts for text in copyable_texts(part)]


def saved(answer, folder):
    path = folder / answer.headers["Content-Disposition"].partition("filename=")[2]
    path.write_bytes(answer.data)
    return path


@pytest.mark.parametrize(
    "signal",
    [
        "signal=upload&channel=1",
        "signal=upload&noise=muscle",
        "signal=upload&blur=0.01",
        "signal=synthetic-ecg",
    ],
)
@pytest.mark.slow
def test_the_snippet_and_the_command_give_the_downloaded_numbers(you, signal, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "it's mine.csv").write_bytes(TWO_LEADS)
    query = you.upload("it's mine.csv", TWO_LEADS).page(f"{signal}&{EVERYTHING}")["query"]
    path = saved(you.export("filtered.csv", query), tmp_path)
    adaptive, fractal, _ = (channel.samples for channel in read_recording(path).channels)
    assert "a=2e-05 b=0.0002 lam=1.5 t=1.5" in path.read_text()[:600]

    snippet, *command = copyable_texts(you.call("dialog-request", you.body(query, kind="export")))
    exec(snippet, names := {})
    assert np.array([names["adaptive"], names["fractal"]]) == pytest.approx(
        np.array([adaptive, fractal]), abs=1e-12
    )
    assert bool(command) == ("channel" in signal)
    if command:
        path.unlink()
        assert main(shlex.split(command[0])[1:]) == 0
        assert read_recording(path).channels[0].samples == pytest.approx(adaptive, abs=1e-12)


@pytest.mark.parametrize("name", ["filtered.edf", "filtered.zip"])
def test_edf_and_wfdb_downloads_read_back(you, name, tmp_path):
    signal = SIGNALS["synthetic-ecg"]
    channel = read_recording(saved(you.export(name, "signal=synthetic-ecg&noise=none"), tmp_path)).channels[0]
    assert (channel.fs, channel.unit) == (360, "mV")
    assert channel.samples == pytest.approx(signal.fractal.apply(signal.samples, fs=360), abs=1e-4)


def test_the_curves_download_as_tables(you):
    f = FractalFilter(a=1e-4, b=0.01, lam=1.2)
    for name, column, formula in (("multiplier.csv", 2, f.multiplier), ("kernel.csv", 1, f.kernel)):
        lines = [
            line for line in you.export(name, "a=1e-4&b=0.01&lam=1.2").text.splitlines() if "#" not in line
        ]
        table = np.loadtxt(io.StringIO("\n".join(lines[1:])), delimiter=",")
        assert table[:, column] == pytest.approx(formula(table[:, 0]))


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("a=nan", "a must be"),
        ("solver=fd&dt=1", "unstable"),
        ("lam=1.99&b=1", "explodes"),
        ("signal=upload", "expired"),
    ],
)
def test_a_download_never_falls_back_to_something_else(you, query, cause):
    answer = you.export("filtered.csv", query)
    assert (answer.status_code, cause in answer.text) == (422, True)


def unpacked(answer):
    """The records of an answer with progress, and the file in them."""
    stream, records, content = io.BytesIO(answer.data), [], b""
    while line := stream.readline():
        records.append(json.loads(line))
        content += stream.read(records[-1]["bytes"])
    return records, content


def sheet_text(you, query):
    return json.dumps(you.call("dialog-request", you.body(query, kind="export")), ensure_ascii=False)


@pytest.mark.parametrize(
    ("keys", "has_command"),
    [
        ("signal=upload&tab=ecg&treatment=clean&channel=6&alone=on", True),
        ("signal=upload&tab=ecg&treatment=filter&rate=400&adaptive=on&noise=white", True),
        ("signal=upload&tab=ecg&treatment=filter&gaps=bridge", False),
        ("signal=upload&tab=ecg", False),
        ("signal=ecg&tab=ecg&treatment=filter", False),
    ],
)
@pytest.mark.slow
def test_the_ecg_tab_exports_all_leads_as_its_snippet_and_command_do(
    you, keys, has_command, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.csv").write_bytes(content := as_csv(columns := limb_columns()))
    you.upload("mine.csv", content)
    saved(you.export("filtered.csv", keys.partition("&treatment")[0]), tmp_path)
    leads = by_name(read_recording(path := saved(you.export("filtered.csv", keys), tmp_path)))
    if "upload" in keys:
        assert list(leads) == list(columns)
        assert np.allclose(leads["II"], columns["II"], atol=1e-6) == ("treatment" not in keys)

    snippet, *command = copyable_texts(you.call("dialog-request", you.body(keys, kind="export")))
    exec(snippet, names := {})
    np.testing.assert_equal(names["leads"], leads)
    assert bool(command) == has_command
    if command:
        path.unlink()
        assert main(shlex.split(command[0])[1:]) == 0
        np.testing.assert_equal(by_name(read_recording(path)), leads)


@pytest.mark.parametrize("treatment", ["clean", "filter"])
def test_the_ecg_tab_exports_the_trace_that_it_draws(you, ask, treatment, tmp_path):
    query = f"tab=ecg&treatment={treatment}&from=100&to=110"
    exported = read_recording(saved(you.export("filtered.zip", query), tmp_path)).channels[0].samples
    drawn = ask(query).paper.output(0, 36_000, 39_600)
    assert drawn == pytest.approx(exported[36_000:39_600], abs=0.005)


@pytest.mark.slow
def test_other_tabs_say_which_lead_they_write_and_offer_all(you, tmp_path):
    you.upload("mine.csv", as_csv(limb_columns()))
    query = "signal=upload&adaptive=on&wander=on&blur=0.008"
    text = sheet_text(you, query)
    assert "All 5,040 samples of lead II of 7" in text
    assert "mine.csv, lead II of 7<br>A Gaussian blur of 0.008 s; baseline wander removed" in text
    header = you.export("filtered.csv", query).text[:900]
    assert ("# Lead: II" in header, "blur of 0.008 s" in header) == (True, True)
    leads = by_name(read_recording(saved(you.export("filtered.zip", f"{query}&leads=all"), tmp_path)))
    assert leads["III"] == pytest.approx(leads["II"] - leads["I"], abs=1e-5)


@pytest.mark.slow
def test_the_sheet_starts_at_the_view_and_shows_what_the_tab_does(you):
    def text(keys):
        answer = you.export("sheet.pdf", f"signal=upload&tab=ecg&treatment=clean&from=20&to=30&{keys}")
        with pypdfium2.PdfDocument(answer.data) as document:
            return round(document[0].get_width()), document[0].get_textpage().get_text_range()

    you.upload("mine.csv", as_csv({name: limb_columns(35)[name] for name in ("II", "V1")}))
    width, words = text("size=Letter&alone=on&channel=1&speed=50")
    assert width == 792
    assert all(part in words for part in ("mine.csv", "Channel: V1", "50 mm/s", "Clean up", "20 to "))
    assert "Clean up" not in text("show=original")[1]
    assert "0:00 to " in text("room=1200,4000")[1]  # All of it fits on the screen.
    assert "10 pages at most" in sheet_text(you, "signal=upload&tab=ecg")
    assert you.export("sheet.pdf", "tab=ecg&size=A9").status_code == 422


def test_a_missing_upload_or_channel_is_named(you):
    assert you.client.get("/_export/filtered.csv?signal=upload").text.startswith("There is no file to export")
    answer = you.upload("mine.csv", TWO_LEADS).export("filtered.csv", "signal=upload&channel=2")
    assert (answer.status_code, answer.text) == (
        422,
        "mine.csv has no channel=2: it has 2 channels, counted from 0.",
    )


def test_an_answer_with_progress_holds_the_same_file_or_the_cause(you):
    query = "signal=upload&tab=ecg&treatment=clean"
    records, content = unpacked(
        you.upload("mine.csv", TWO_LEADS).export("filtered.edf", f"{query}&progress=")
    )
    assert (content, records[-1]["name"]) == (
        you.export("filtered.edf", query).data,
        "mine-leads-cleaned.edf",
    )
    records, content = unpacked(
        you.export("filtered.edf", "signal=upload&tab=ecg&treatment=filter&b=1e9&progress=")
    )
    assert (content, "explodes" in records[-1]["error"]) == (b"", True)


def test_an_address_that_asks_for_clean_up_at_no_ecgs_rate_is_refused(you):
    answer = you.upload("mine.csv", TWO_LEADS).export(
        "filtered.edf", "signal=upload&tab=ecg&treatment=clean&rate=20"
    )
    assert (answer.status_code, "from 50 to" in answer.text) == (422, True)


def test_leaving_an_answer_with_progress_stops_its_work(you, monkeypatch):
    def endless(_, __, progress):
        while True:
            progress(0.4)
            time.sleep(0.01)

    monkeypatch.setattr(outputs, "all_leads", endless)
    with you.client.get("/_export/filtered.csv?tab=ecg&progress=") as answer:
        assert {"share": 0.4, "bytes": 0} in map(json.loads, answer.response)
    assert "export" not in [thread.name for thread in threading.enumerate()]


def test_a_full_disk_is_named(you, monkeypatch):
    def fail(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(export, "chunks", fail)
    answer = you.export("filtered.edf", "signal=step")
    assert (answer.status_code, "disk" in answer.text) == (507, True)


def test_a_shared_link_says_nothing_of_an_upload(you):
    page = you.upload("mine.csv", TWO_LEADS).page("signal=upload&channel=1&rate=333&from=2&to=3&t=2")
    assert page["sharedQuery"] == "signal=ecg&a=5e-05&b=0.0085&lam=1.5&t=2&noise=none&snr=10&seed=1"
