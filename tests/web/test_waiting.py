"""Long exports take turns, say their place, and are dropped when their client stops reading."""

import json
import threading
import time
from contextlib import ExitStack

import pytest

from fractaldash.pipeline import outputs
from fractaldash.web.results import downloads, progress, waiting
from fractaldash.web.results.progress import Transfer
from fractaldash.web.results.waiting import ExportQueue
from fractaldash.web.uploads import receiving

FILES = ["filtered.csv", "filtered.edf", "sheet.pdf"]


@pytest.fixture
def begin(you, monkeypatch):
    """Start a long export, and leave it unread. The first two keep their turns until they are closed."""
    monkeypatch.setattr(downloads.Download, "is_long", True)
    monkeypatch.setattr(progress, "_PULSE_SECONDS", 0.01)
    monkeypatch.setattr(progress, "_PIECE_BYTES", 1024)
    with ExitStack() as answers:
        yield lambda name="filtered.csv", keys="progress=": answers.enter_context(
            you.client.get(f"/_export/{name}?signal=synthetic-ecg&{keys}")
        )


def records(answer):
    return (json.loads(record.partition(b"\n")[0]) for record in answer.response)


def place(answer):
    """The test client has read one record ahead."""
    reports = records(answer)
    next(reports)
    return next(reports).get("place")


@pytest.mark.parametrize("name", FILES)
def test_each_long_file_waits_in_order_and_is_told_its_place(begin, name):
    first, _, leaver, second, third = begin(), begin(), begin(), begin(name), begin(name)
    assert [place(answer) for answer in (first, leaver, second, third)] == [None, 1, 2, 3]
    leaver.close()
    assert [place(second), place(third)] == [1, 2]
    first.close()
    assert place(third) == 1
    assert "name" in list(records(second))[-1]
    assert "name" in list(records(third))[-1]


def test_a_short_export_never_waits(begin, you, monkeypatch):
    begin(), begin()
    monkeypatch.setattr(downloads.Download, "is_long", False)
    assert not any("place" in record for record in records(begin()))


def test_an_export_without_progress_waits_too_but_not_for_ever(begin, monkeypatch):
    first, _ = begin(), begin()
    with monkeypatch.context() as patch:
        patch.setattr(progress, "_LONGEST_SILENT_WAIT_SECONDS", 0)
        assert begin(keys="").status_code == 503
    threading.Timer(0.05, first.close).start()
    assert b"fractal" in begin(keys="").data


def test_only_a_full_queue_refuses(begin, monkeypatch):
    monkeypatch.setattr(waiting, "MOST_IN_QUEUE", 3)
    begin(), begin()
    assert [begin(keys="check=").status_code, begin().status_code] == [204, 200]
    for keys in ("check=", "progress=", ""):
        refused = begin(keys=keys)
        assert (refused.status_code, "Try again" in refused.text) == (503, True)


def test_a_class_all_get_their_files_two_at_a_time():
    turns, running, busiest, files = ExportQueue(), [], [], []

    def make(report):
        running.append(report)
        busiest.append(len(running))
        time.sleep(0.005)
        yield b"whole"
        running.remove(report)

    def fetch(transfer):
        files.append(b"".join(transfer.plain()))
        transfer.close()

    pupils = [threading.Thread(target=fetch, args=(Transfer(make, turns, pytest.fail),)) for _ in range(30)]
    for pupil in pupils:
        pupil.start()
    for pupil in pupils:
        pupil.join()
    assert (files, max(busiest) <= 2) == ([b"whole"] * 30, True)


@pytest.mark.parametrize("keys", ["progress=", ""])
def test_clients_that_stop_reading_lose_their_turns_and_never_get_half_a_file(
    begin, monkeypatch, wait_until, keys
):
    monkeypatch.setattr(receiving, "STALLED_SECONDS", 0.5)
    stalled = [begin(keys=keys), begin(keys=keys)]
    with begin() as waiter:
        assert "name" in list(records(waiter))[-1]
    wait_until(lambda: "export" not in [thread.name for thread in threading.enumerate()])
    for answer in stalled:
        with pytest.raises(ConnectionResetError):
            answer.get_data()


@pytest.mark.parametrize("treatment", ["none", "filter", "clean"])
@pytest.mark.slow
def test_a_sheet_reports_its_progress_throughout(you, monkeypatch, treatment):
    shares = []
    monkeypatch.setattr(Transfer, "_report", lambda _, share: shares.append(share))
    assert you.export("sheet.pdf", f"signal=ecg&tab=ecg&treatment={treatment}&from=180").status_code == 200
    shares = [share for share in shares if share]
    assert shares == sorted(shares)
    assert len(set(shares)) > 2
    assert shares[-1] == 1


def test_leaving_stops_the_work_on_a_sheet(you, monkeypatch):
    drawn = []
    monkeypatch.setattr(progress, "_PULSE_SECONDS", 0.001)
    monkeypatch.setattr(outputs, "write_sheet", lambda *arguments, **options: drawn.append(options))
    with you.client.get("/_export/sheet.pdf?signal=ecg&tab=ecg&treatment=clean&from=0&progress=") as answer:
        assert answer.status_code == 200
    assert "export" not in [thread.name for thread in threading.enumerate()]
    assert drawn == []
