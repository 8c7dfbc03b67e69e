"""What both stores promise."""

import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

from fractaldash.web.uploads import UploadGone, catalogue, model

pytestmark = pytest.mark.usefixtures("read_in_process")

# A visitor's eighth of it holds two of the usual uploads, and an address's half holds ten.
SMALL_CAP = 8 * 64_000


@pytest.fixture
def settings(either_store):
    return either_store


def test_another_worker_gives_the_same_samples(new_worker, browser, wave, npy):
    sent = wave(300_000)  # More than two of Redis's chunks.
    sent[[0, 1, 50, 299_999]] = np.nan
    upload_id = browser.upload(new_worker(), npy(sent))

    other = new_worker()
    upload = browser.describe(other, upload_id)
    samples = browser.samples(other, upload_id, upload.default)

    assert (upload.id, upload.name) == (upload_id, "heart.npy")
    assert [(channel.size, channel.missing, channel.gaps) for channel in upload.channels] == [(300_000, 4, 3)]
    np.testing.assert_array_equal(samples, sent)
    assert samples.dtype == np.float64
    assert not samples.flags.writeable


def test_channels_are_kept_apart(worker, browser, wave, npy):
    sent = np.column_stack([wave(), -2 * wave()])
    upload_id = browser.upload(worker, npy(sent))
    np.testing.assert_array_equal(browser.samples(worker, upload_id, 1), sent[:, 1])
    for index in (-1, 2):
        with pytest.raises(IndexError):
            browser.samples(worker, upload_id, index)


def test_someone_elses_upload_looks_like_a_missing_one(worker, browser, new_browser):
    upload_id = browser.upload(worker)
    browser.describe(worker, upload_id)
    neighbour, newcomer = new_browser(), new_browser()
    neighbour.upload(worker)

    missing = browser.request(worker, "DELETE", f"upload/{model.new_id()}")
    for stranger in (neighbour, newcomer):
        with pytest.raises(UploadGone):
            stranger.samples(worker, upload_id)
        refused = stranger.request(worker, "DELETE", f"upload/{upload_id}")
        assert (refused.status_code, refused.json) == (404, missing.json)
    assert browser.describe(worker, upload_id).id == upload_id


def test_what_is_not_an_id_is_gone(worker, browser):
    upload_id = browser.upload(worker)
    for text in ("", "..", f"{upload_id}/.", f"{upload_id}\n", "\0", "a" * 5000, None, ["a"]):
        with pytest.raises(UploadGone):
            browser.describe(worker, text)


def test_deletion_reaches_every_worker_at_once(new_worker, browser):
    first, second = new_worker(), new_worker()
    upload_id = browser.upload(first)
    browser.describe(second, upload_id)

    assert browser.request(first, "DELETE", f"upload/{upload_id}").status_code == 204
    with pytest.raises(UploadGone):
        browser.describe(second, upload_id)
    assert first.stored() == []


def test_an_idle_worker_hears_of_a_deletion_twice(
    frequent_sweeps, new_worker, browser, wait_until, monkeypatch
):
    monkeypatch.setattr(catalogue, "REMINDER_SECONDS", 0)
    first, idle, gone = new_worker(), new_worker(), []
    idle.uploads.on_gone(gone.append)
    upload_id = browser.upload(first)
    browser.describe(idle, upload_id)

    browser.request(first, "DELETE", f"upload/{upload_id}")
    wait_until(lambda: len(gone) > 1)
    assert gone == [upload_id, upload_id]


def test_expiry_does_not_wait_for_a_sweep(new_worker, browser, monkeypatch):
    warm, cold = new_worker(upload_seconds=600), new_worker()
    upload_id = browser.upload(warm)
    expires_at = browser.describe(warm, upload_id).expires_at
    assert 0 < expires_at - time.time() <= 600

    monkeypatch.setattr(catalogue, "time", SimpleNamespace(time=lambda: expires_at))
    for worker in (warm, cold):
        with pytest.raises(UploadGone):
            browser.describe(worker, upload_id)


def test_an_idle_server_removes_what_expires(frequent_sweeps, new_worker, browser, wait_until):
    worker = new_worker(upload_seconds=0.2)
    lasting = browser.upload(new_worker())
    browser.upload(worker)
    wait_until(lambda: len(worker.stored()) == 1)
    assert lasting in worker.stored()[0]


def test_an_upload_of_an_older_version_is_migrated_step_by_step(new_worker, browser, wave, monkeypatch):
    first, version = browser.upload(new_worker()), model.FORMAT_VERSION
    monkeypatch.setattr(model, "FORMAT_VERSION", version + 2)
    second = browser.upload(new_worker())
    monkeypatch.setattr(model, "FORMAT_VERSION", version + 3)
    for step, mark in ((2, "-later"), (0, "-earlier")):
        monkeypatch.setitem(
            model.MIGRATIONS, version + step, lambda old, m=mark: old | {"name": old["name"] + m}
        )

    worker = new_worker()
    third = browser.upload(worker)
    names = [browser.describe(worker, upload_id).name for upload_id in (first, second, third)]
    assert names == ["heart.npy-earlier-later", "heart.npy-later", "heart.npy"]
    np.testing.assert_array_equal(browser.samples(worker, first), wave())


def test_an_upload_of_a_newer_version_is_left_alone(new_worker, browser, new_browser, monkeypatch):
    version = model.FORMAT_VERSION
    monkeypatch.setattr(model, "FORMAT_VERSION", version + 1)
    upload_id = browser.upload(new_worker(store_bytes=SMALL_CAP))
    monkeypatch.setattr(model, "FORMAT_VERSION", version)

    older, stranger = new_worker(store_bytes=SMALL_CAP), new_browser()
    for _ in range(3):  # enough to push the visitor's oldest upload out
        browser.upload(older)
    with pytest.raises(UploadGone, match="newer fractaldash"):
        browser.describe(older, upload_id)
    stranger.upload(older)
    with pytest.raises(UploadGone, match="has expired"):
        stranger.describe(older, upload_id)

    monkeypatch.setattr(model, "FORMAT_VERSION", version + 1)
    assert browser.describe(new_worker(), upload_id).name == "heart.npy"


def test_a_visitors_oldest_upload_makes_room(new_worker, browser, new_browser):
    worker, neighbour = new_worker(store_bytes=SMALL_CAP), new_browser()
    neighbours = neighbour.upload(worker)
    oldest, *kept = (browser.upload(worker) for _ in range(3))

    with pytest.raises(UploadGone):
        browser.describe(worker, oldest)
    assert [browser.describe(worker, upload_id).id for upload_id in kept] == kept
    assert neighbour.describe(worker, neighbours).id == neighbours
    assert len(worker.stored()) == 3


def test_further_recordings_are_kept_while_there_is_room(new_worker, browser, wave, npy):
    worker = new_worker(store_bytes=SMALL_CAP)
    sent = browser.post(worker, [(f"{n}.npy", npy(n * wave(3000))) for n in (1, 2, 3)])
    upload = browser.describe(worker, sent.json["id"])

    assert [channel.name.partition(":")[0] for channel in upload.channels[1:]] == ["Recording 2 (2.npy)"]
    assert upload.notes[0] == "It holds 3 recordings, of which this server has room for 2."
    np.testing.assert_array_equal(browser.samples(worker, upload.id, 1), 2 * wave(3000))


def test_a_refused_upload_evicts_nothing(new_worker, browser, wave, npy):
    worker = new_worker(store_bytes=SMALL_CAP)
    for _ in range(2):
        browser.upload(worker)
    before = worker.stored()

    assert browser.post(worker, [("empty.csv", b"")]).status_code == 422
    too_large = browser.post(worker, [("long.npy", npy(wave(9000)))])
    assert too_large.status_code == 413
    assert "for one visitor" in too_large.json["error"]
    assert worker.stored() == before


def test_one_address_cannot_fill_the_store_even_in_parallel(new_worker, new_browser, wave, npy):
    workers = [new_worker(store_bytes=SMALL_CAP) for _ in range(4)]

    def send_without_a_cookie(number):
        return new_browser().post(workers[number % 4], [("heart.npy", npy(wave()))]).status_code

    with ThreadPoolExecutor(8) as pool:
        statuses = sorted(pool.map(send_without_a_cookie, range(16)))
    assert statuses == [200] * 10 + [507] * 6
    new_browser("10.0.0.2").upload(workers[0])
    assert len(workers[0].stored()) == 11
