"""The reader's own process."""

import gzip
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from fractaldash.recordings.options import UnreadableError
from fractaldash.web.uploads import parsing


@pytest.mark.slow
def test_a_real_reader_reads_and_refuses(worker, browser, wave):
    np.testing.assert_array_equal(browser.samples(worker, browser.upload(worker)), wave())

    refused = browser.post(worker, [("Müller.pdf", b"%PDF-1.7\n" + bytes(range(256)))])
    assert refused.status_code == 422
    assert refused.json["error"].startswith("Müller.pdf: ")


@pytest.mark.slow
def test_corrections_reach_the_reader(worker, browser, wave):
    table = "time,II\n" + "".join(f"{4 * row},{value:.4f}\n" for row, value in enumerate(wave()))
    response = browser.post(worker, [("heart.csv", table.encode())], {"time": "ms", "format": "auto"})
    assert browser.describe(worker, response.json["id"]).channels[0].fs == pytest.approx(250)
    forced = browser.post(worker, [("heart.csv", table.encode())], {"format": "wav"})
    assert forced.status_code == 422


@pytest.mark.slow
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


@pytest.fixture
def reader_does(monkeypatch, tmp_path):
    """Put one line of code in the place of the reader."""

    def replace(line):
        source = f"import os, sys, tempfile, time\ndef run(job):\n    {line}\n"
        (tmp_path / "other_reader.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.setattr(parsing, "_READER", "other_reader:run")

    return replace


def test_the_reader_loads_neither_flask_nor_scipy():
    code = "import sys, fractaldash.web.uploads.reader; print(*sys.modules)"
    assert not {"flask", "scipy"} & set(
        subprocess.check_output([sys.executable, "-c", code], text=True).split()
    )


def test_a_failure_of_the_servers_temporary_files_is_not_put_down_to_the_file(
    worker, browser, reader_does, caplog
):
    reader_does("tempfile.tempdir = str(job.folder / 'removed'); sys.modules[job.__module__].run(job)")
    response = browser.post(worker, [("Jane Doe.csv.gz", gzip.compress(b"1\n2\n"))])
    assert (response.status_code, worker.stored()) == (503, [])
    assert "not at fault" in response.json["error"]
    assert "No such file" in caplog.text
    assert "Jane" not in caplog.text


def test_a_crash_is_explained_and_logs_no_name(worker, browser, reader_does, caplog, capfd):
    reader_does("print(job, file=sys.stderr, flush=True); os._exit(139)")
    response = browser.post(worker, [("Jane Doe 1970-01-01.csv", b"1\n2\n")])

    assert (response.status_code, worker.stored()) == (422, [])
    assert "could not be read" in response.json["error"]
    assert "a crash" in caplog.text
    assert "Jane" not in caplog.text + "".join(capfd.readouterr())


def test_a_hanging_reader_is_stopped(worker, browser, reader_does, monkeypatch):
    reader_does("time.sleep(600)")
    monkeypatch.setattr(parsing, "READING_SECONDS", 0.1)
    response = browser.post(worker, [("heart.csv", b"1\n2\n")])
    assert (response.status_code, worker.stored()) == (422, [])
    assert "limit of 0.1 seconds" in response.json["error"]


def test_a_readers_temporary_files_go_with_the_upload(worker, browser, reader_does, tmp_path):
    record = tmp_path / "record.txt"
    reader_does(f"open({str(record)!r}, 'w').write(tempfile.mkdtemp()); os._exit(1)")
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
        if job.name == "slow.csv":
            started.release()
            finish.wait(60)
        raise UnreadableError("Its turn is over.")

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
