"""A picture is stored under the same rules as a recording, and beside it."""

import numpy as np
import pytest

from fractaldash.pictures.model import Picture
from fractaldash.pictures.writing import as_png
from fractaldash.web.uploads import UploadGone

PIXELS = np.random.default_rng(0).integers(0, 2**16, (9, 11, 3), np.uint16)
PHOTO = as_png(Picture(PIXELS))


@pytest.fixture
def settings(either_store):
    return either_store


def send(browser, worker, content=PHOTO, beside=""):
    return browser.post(worker, [("photo.png", content)], query_string={"beside": beside})


def picture(browser, worker, upload_id):
    with worker.app.test_request_context(headers={"Cookie": browser.cookie}):
        return worker.uploads.picture(upload_id)


def test_only_its_sender_gets_it_back_from_any_worker_until_it_is_deleted(browser, new_browser, new_worker):
    first, second = new_worker(), new_worker()
    answer = send(browser, first).json
    assert "trace cannot be measured" in answer["picture"]
    np.testing.assert_array_equal(picture(browser, second, answer["id"]).pixels, PIXELS)
    with pytest.raises(UploadGone):
        picture(new_browser(), second, answer["id"])
    assert browser.request(second, "DELETE", f"upload/{answer['id']}").status_code == 204
    assert first.stored() == []


@pytest.mark.usefixtures("read_in_process")
def test_a_page_that_knows_no_pictures_is_still_refused_one(browser, worker):
    answer = browser.post(worker, [("photo.png", PHOTO)])
    assert answer.status_code == 422 and "picture of an ECG" in answer.json["error"]


@pytest.mark.usefixtures("read_in_process")
def test_it_never_pushes_out_the_open_recording(browser, new_worker):
    worker = new_worker(store_bytes=8 * 30_000)
    recording = browser.upload(worker)
    refused = send(browser, worker, as_png(Picture(np.zeros((100, 100, 1), np.uint8))), beside=recording)
    assert refused.status_code == 507
    assert browser.samples(worker, recording).size == 3000
    with pytest.raises(UploadGone):
        picture(browser, worker, recording)
