"""The reader's own process."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from fractaldash.web.uploads import parsing
from fractaldash.web.uploads.reader import Outcome


def test_a_real_reader_reads_and_refuses(worker, browser, wave):
    np.testing.assert_array_equal(browser.samples(worker, browser.upload(worker)), wave())

    refused = browser.post(worker, [("Müller.pdf", b"%PDF-1.7\n" + bytes(range(256)))])
    assert refused.status_code == 422
    assert refused.json["error"].startswith("Müller.pdf: ")


def test_corrections_reach_the_reader(worker, browser, wave):
    table = "time,II\n" + "".join(f"{4 * row},{value:.4f}\n" for row, value in enumerate(wave()))
    response = browser.post(worker, [("heart.csv", table.encode())], {"time": "ms", "format": "auto"})
    assert browser.describe(worker, response.json["id"]).channels[0].fs == pytest.approx(250)
    forced = browser.post(worker, [("heart.csv", table.encode())], {"format": "wav"})
    assert forced.status_code == 422


def test_companion_files_find_each_other_and_beats_are_kept(worker, browser, wave):
    normal, ventricular = 1 << 10, 5 << 10  # An annotation is its code, and the samples since the last.
    files = [
        ("r1.atr", np.array([normal + 125, ventricular + 250, 0], "<u2").tobytes()),
        ("r1.dat", (200 * wave()).astype("<i2").tobytes()),
        ("r1.hea", b"r1 1 250 3000\nr1.dat 16 200/mV 16 0 0 0 0 II\n"),
    ]

    upload = browser.describe(worker, browser.post(worker, files).json["id"])
    assert upload.name == "r1.hea"
    assert (upload.channels[0].name, upload.channels[0].unit, upload.channels[0].fs) == ("II", "mV", 250)
    assert (upload.beats.times.tolist(), upload.beats.labels) == ([0.5, 1.5], ("N", "V"))


def test_a_crash_is_explained_and_logs_no_name(worker, browser, monkeypatch, caplog, capfd):
    crash = "import os, sys; print(sys.stdin.read(), file=sys.stderr, flush=True); os._exit(139)"
    monkeypatch.setattr(parsing, "COMMAND", [sys.executable, "-c", crash])
    response = browser.post(worker, [("Jane Doe 1970-01-01.csv", b"1\n2\n")])

    assert (response.status_code, worker.stored()) == (422, [])
    assert "could not be read" in response.json["error"]
    assert "a crash" in caplog.text
    assert "Jane" not in caplog.text + "".join(capfd.readouterr())


def test_a_hanging_reader_is_stopped(worker, browser, monkeypatch):
    monkeypatch.setattr(parsing, "COMMAND", [sys.executable, "-c", "import time; time.sleep(600)"])
    monkeypatch.setattr(parsing, "READING_SECONDS", 0.1)
    response = browser.post(worker, [("heart.csv", b"1\n2\n")])
    assert (response.status_code, worker.stored()) == (422, [])
    assert "limit of 0.1 seconds" in response.json["error"]


def test_a_readers_temporary_files_go_with_the_upload(worker, browser, monkeypatch, tmp_path):
    record = tmp_path / "record.txt"
    litter = f"import tempfile; open({str(record)!r}, 'w').write(tempfile.mkdtemp()); raise SystemExit(1)"
    monkeypatch.setattr(parsing, "COMMAND", [sys.executable, "-c", litter])
    browser.post(worker, [("heart.zip", b"1")])
    assert record.read_text().startswith(str(worker.settings.store_folder))
    assert worker.stored() == []


@pytest.mark.parametrize(
    ("running", "next_size", "status"),
    [([1, 1], 1, 429), ([100], 100, 429), ([100], 1, 422)],
    ids=["two at most", "one large at most", "a small one passes a large one"],
)
def test_readers_take_turns(worker, new_browser, monkeypatch, running, next_size, status):
    started, finish = threading.Semaphore(0), threading.Event()

    def run(job, _):
        if "slow.csv" in job:
            started.release()
            finish.wait(60)
        return Outcome.REFUSED

    monkeypatch.setattr(parsing, "_run", run)
    monkeypatch.setattr(parsing, "_LARGE_BYTES", 10)
    monkeypatch.setattr(parsing, "_WAITING_SECONDS", 0.01)
    with ThreadPoolExecutor() as pool:
        for size in running:
            pool.submit(new_browser().post, worker, [("slow.csv", b"1" * size)])
            assert started.acquire(timeout=60)
        response = new_browser().post(worker, [("next.csv", b"1" * next_size)])
        finish.set()
    assert response.status_code == status
