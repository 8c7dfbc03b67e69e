"""A PDF's reader is a process that the upload's reader starts."""

import io

import numpy as np
import pytest

from fractaldash.printing import write_sheet
from fractaldash.recordings import Channel


@pytest.mark.slow
def test_a_printout_is_uploaded_and_none_of_its_text_is_stored(worker, browser, settings):
    samples = np.sin(np.arange(3000) / 60) ** 64
    write_sheet(file := io.BytesIO(), [Channel("II", "mV", samples, 250)], title="Jane Roe")
    upload_id = browser.post(worker, [("heart.pdf", file.getvalue())]).json["id"]
    (channel,) = browser.describe(worker, upload_id).channels
    assert (channel.name, channel.unit, channel.fs) == ("II", "mV", 250)
    np.testing.assert_allclose(browser.samples(worker, upload_id), samples, atol=0.001)
    stored = [path.read_bytes() for path in settings.store_folder.rglob("*") if path.is_file()]
    assert stored
    assert not any(b"Jane" in data for data in stored)
