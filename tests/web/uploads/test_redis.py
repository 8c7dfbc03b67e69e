"""What is particular to Redis."""

import signal
import sys
from dataclasses import replace

import numpy as np
import pytest
import redis

from fractaldash.web.uploads import StoreUnavailable, UploadGone, redis_store

pytestmark = pytest.mark.usefixtures("read_in_process")


@pytest.fixture
def settings(settings, redis_url):
    return replace(settings, redis_url=redis_url)


@pytest.fixture
def client(redis_url):
    with redis.Redis.from_url(redis_url) as client:
        yield client


def test_instances_share_nothing_but_redis(new_worker, browser, wave, tmp_path):
    first, second = new_worker(store_folder=tmp_path / "a"), new_worker(store_folder=tmp_path / "b")
    np.testing.assert_array_equal(browser.samples(second, browser.upload(first)), wave())
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_long_channel_goes_in_chunks_that_expire(worker, browser, client, wave, npy):
    key = f"fractaldash:upload:{browser.upload(worker, npy(wave(300_000)))}"
    assert max(map(len, client.hvals(key))) == redis_store.CHUNK_BYTES
    assert 3600 < client.ttl(key) <= worker.settings.upload_seconds


def test_redis_down_is_reported_and_passes(new_worker, browser, redis_server, wave, npy, caplog):
    worker = new_worker()
    upload_id = browser.upload(worker)
    browser.describe(worker, upload_id)
    redis_server.stop()

    started_meanwhile = new_worker()
    with pytest.raises(StoreUnavailable, match="cannot reach"):
        browser.describe(worker, upload_id)
    assert browser.post(worker, [("heart.npy", npy(wave()))]).status_code == 503
    assert browser.request(worker, "DELETE", f"upload/{upload_id}").status_code == 503
    assert len(caplog.records) == 1

    redis_server.start()
    with pytest.raises(UploadGone):
        browser.describe(worker, upload_id)
    np.testing.assert_array_equal(browser.samples(started_meanwhile, browser.upload(worker)), wave())


def test_a_restart_between_requests_fails_none(worker, browser, redis_server):
    browser.upload(worker)
    redis_server.stop()
    redis_server.start()
    assert browser.describe(worker, browser.upload(worker)).name == "heart.npy"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot pause a process by a signal.")
def test_a_hanging_redis_times_out(new_worker, browser, redis_server, monkeypatch, wait_until):
    upload_id = browser.upload(new_worker())
    monkeypatch.setattr(redis_store, "_TIMEOUT_SECONDS", 0.2)
    worker = new_worker()

    def is_available():
        try:
            return browser.describe(worker, upload_id).id == upload_id
        except StoreUnavailable:
            return False

    redis_server.process.send_signal(signal.SIGSTOP)
    assert not is_available()
    redis_server.process.send_signal(signal.SIGCONT)
    wait_until(is_available)


def test_redis_out_of_memory_is_a_full_store(worker, browser, client, wave, npy):
    earlier = browser.upload(worker)
    client.config_set("maxmemory", client.info("memory")["used_memory"] + 3_000_000)

    response = browser.post(worker, [("long.npy", npy(wave(1_000_000)))])
    assert response.status_code == 507
    assert worker.stored() == [f"fractaldash:upload:{earlier}"]
