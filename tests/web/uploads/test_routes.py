import errno
import io
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from fractaldash.recordings import Limits
from fractaldash.recordings.options import UnreadableError
from fractaldash.web.uploads import parsing, receiving

pytestmark = pytest.mark.usefixtures("read_in_process")

FILE_PART = b'--edge\r\nContent-Disposition: form-data; name="files"; filename="heart.csv"\r\n\r\n'


def test_the_cookie_is_hidden_from_scripts_and_other_sites(new_worker, browser, wave, npy):
    worker, files = new_worker(prefix="ecg"), [("heart.npy", npy(wave()))]
    plain = browser.post(worker, files).headers["Set-Cookie"].split("; ")
    secure = browser.post(worker, files, base_url="https://localhost").headers["Set-Cookie"].split("; ")
    assert set(plain[1:]) == {"HttpOnly", "SameSite=Strict", "Path=/ecg/"}
    assert set(secure) == {*plain, "Secure"}


def test_the_store_holds_neither_the_secret_nor_the_original(worker, browser, wave, npy):
    browser.upload(worker, npy(wave()))
    files = [path for path in worker.settings.store_folder.rglob("*") if path.is_file()]
    stored = b"".join(path.read_bytes() for path in files)
    assert wave().tobytes() in stored
    assert browser.cookie.partition("=")[2].encode() not in stored
    assert b"NUMPY" not in stored


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Sec-Fetch-Site": "same-origin"}, 200),
        ({"Origin": "http://localhost"}, 200),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Origin": "http://localhost:81"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_only_our_own_page_may_upload(worker, browser, wave, npy, headers, status):
    assert browser.post(worker, [("heart.npy", npy(wave()))], headers=headers).status_code == status


def test_a_file_at_the_limit_passes_and_one_byte_more_does_not(new_worker, browser, wave, npy):
    content = npy(wave())
    worker = new_worker(limits=Limits(upload_bytes=len(content)))
    upload_id = browser.upload(worker, content)

    for files in ([("heart.npy", content + b"\n")], [("heart.npy", content), ("more.txt", b"1")]):
        refused = browser.post(worker, files)
        assert refused.status_code == 413
        assert f"{len(content):,} bytes" in refused.json["error"]
    assert worker.stored() == [f"upload-{upload_id}"]


def test_a_body_far_over_the_limit_is_refused_unread(worker, browser):
    body = io.BytesIO(FILE_PART)
    overrides = {"CONTENT_LENGTH": str(10**12)}
    refused = browser.post(worker, [], data=None, input_stream=body, environ_overrides=overrides)
    assert (refused.status_code, body.tell()) == (413, 0)
    assert "512 MiB" in refused.json["error"]


def test_a_body_is_never_held_in_memory(worker, browser, monkeypatch):
    sizes = []

    def measure_file(_, scratch):
        sizes.extend(path.stat().st_size for path in scratch.rglob("heart.csv"))
        raise UnreadableError("Measured.")

    monkeypatch.setattr(parsing, "_run", measure_file)
    body = io.BytesIO(FILE_PART + b"1\r\n" * 10_000_000 + b"\r\n--edge--\r\n")
    tracemalloc.start()
    try:
        browser.post(worker, [], data=None, input_stream=body)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert sizes == [30_000_000]
    assert peak < 5_000_000


@pytest.mark.parametrize("declared", [None, 100_000])
def test_a_cut_off_upload_leaves_nothing(worker, browser, declared):
    overrides = {"CONTENT_LENGTH": str(declared)} if declared else {}
    response = browser.post(worker, [], data=FILE_PART + b"1\n2\n" * 5000, environ_overrides=overrides)
    assert (response.status_code, worker.stored()) == (400, [])
    assert "did not arrive whole" in response.json["error"]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ({"files": []}, 400, "No file"),
        ({"files": [("", b"")]}, 400, "No file"),
        ({"files": [("a", b"1")] * (receiving.MOST_FILES + 1)}, 413, "500 files"),
        ({"files": [("a.csv", b"1")], "fields": {"decimal": "x" * 10**6}}, 400, "choose from auto, point"),
        ({"files": [("a.csv", b"")]}, 422, "a.csv: "),
        ({"files": [], "data": b"--edge\r\n" + b"x" * 10**6}, 400, "did not arrive whole"),
        ({"files": [], "environ_overrides": {"CONTENT_LENGTH": ""}}, 411, "length"),
        ({"files": [], "environ_overrides": {"CONTENT_TYPE": "text/csv"}}, 415, "multipart"),
    ],
)
def test_a_bad_request_gets_a_plain_answer(worker, browser, arguments, status, words):
    response = browser.post(worker, **arguments)
    assert response.status_code == status
    assert words in response.json["error"]
    assert len(response.json["error"]) < 200
    assert worker.stored() == []


def test_a_limit_on_samples_is_named(new_worker, browser, wave, npy):
    response = browser.post(new_worker(limits=Limits(samples=1000)), [("heart.npy", npy(wave()))])
    assert response.status_code == 413
    assert "1,000 samples" in response.json["error"]


@pytest.mark.parametrize("name", ["../../../up.npy", "..", "<b>x</b>.npy", "=1+1", "NUL.npy", "心" * 110])
def test_a_file_name_is_only_text(worker, browser, tmp_path, name):
    upload_id = browser.upload(worker, name=name)
    assert browser.describe(worker, upload_id).name == name
    kept = {path.name for path in tmp_path.rglob("*") if path.is_file()}
    assert kept == {"lock", "entry.json", "description.json", "channel-0.float64"}


def test_the_same_file_twice_is_read(worker, browser, wave, npy):
    response = browser.post(worker, [("heart.npy", npy(wave()))] * 2)
    np.testing.assert_array_equal(browser.samples(worker, response.json["id"]), wave())


@pytest.mark.parametrize("failing", ["Jane Doe.npy", "channel-0.float64", "entry.json"])
def test_a_full_disk_is_reported_and_passes(worker, browser, wave, npy, monkeypatch, caplog, failing):
    earlier = browser.upload(worker)
    real_open = Path.open

    def open_on_full_disk(path, mode="r", *arguments, **options):
        if path.name == failing and "r" not in mode:
            raise OSError(errno.ENOSPC, "No space left on device", str(path))
        return real_open(path, mode, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", open_on_full_disk)
        response = browser.post(worker, [("Jane Doe.npy", npy(wave()))])
    assert response.status_code == 507
    assert "no room" in response.json["error"]
    assert worker.stored() == [f"upload-{earlier}"]
    assert caplog.text
    assert "Jane" not in caplog.text
    browser.upload(worker)


@pytest.mark.parametrize(
    ("content", "fields", "correctable"),
    [
        (b"\x89PNG\r\n\x1a\n", {}, False),
        (b"\x89PNG\r\n\x1a\n", {"format": "edf"}, True),
        (b"time (s)\n" + b"".join(b"%d\n" % (4 * n) for n in range(99)), {}, True),
    ],
)
def test_a_refusal_says_whether_corrections_may_help(worker, browser, content, fields, correctable):
    refused = browser.post(worker, [("heart", content)], fields)
    assert (refused.status_code, refused.json["correctable"]) == (422, correctable)


def test_a_missing_library_is_the_fault_of_the_server(worker, browser, wave, npy, monkeypatch):
    monkeypatch.setitem(sys.modules, "fractaldash.recordings.formats.numpy", None)
    refused = browser.post(worker, [("heart.npy", npy(wave()))])
    assert refused.status_code == 500
    assert "not at fault" in refused.json["error"]
