"""What is particular to the local folder."""

import os
import shutil
import stat
import sys

import numpy as np
import pytest

from fractaldash.web.uploads import UploadGone
from fractaldash.web.uploads.workspace import Workspace

pytestmark = pytest.mark.usefixtures("read_in_process")
needs_modes = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no file modes.")


@pytest.fixture
def workspace(settings):
    return Workspace(settings.store_folder)


@needs_modes
def test_the_folder_is_private(worker, browser, workspace):
    browser.upload(worker)
    assert stat.S_IMODE(workspace.root.stat().st_mode) == 0o700


@needs_modes
@pytest.mark.parametrize("flaw", ["open to others", "a link", "another user's"])
def test_a_folder_that_is_not_private_is_left_alone(new_worker, browser, workspace, monkeypatch, flaw):
    if flaw == "another user's":
        monkeypatch.setattr(os, "getuid", lambda: 54321)
        workspace = Workspace(workspace.root.parent)
    real = workspace.root.with_name("target") if flaw == "a link" else workspace.root
    (real / "upload-theirs").mkdir(parents=True)
    real.chmod(0o755 if flaw == "open to others" else 0o700)
    if flaw == "a link":
        workspace.root.symlink_to(real)

    response = browser.post(new_worker(), [("heart.csv", b"1\n")])
    assert response.status_code == 503
    assert "not private" in response.json["error"]
    assert [path.name for path in real.iterdir()] == ["upload-theirs"]


def test_samples_are_mapped_not_copied(worker, browser):
    assert isinstance(browser.samples(worker, browser.upload(worker)).base, np.memmap)


def test_the_store_outlives_a_cleaner_of_temporary_files(worker, browser, workspace):
    lost = browser.upload(worker)
    browser.describe(worker, lost)
    shutil.rmtree(workspace.root)
    with pytest.raises(UploadGone):
        browser.describe(worker, lost)
    assert browser.describe(worker, browser.upload(worker)).name == "heart.npy"


@pytest.mark.parametrize("name", ["entry.json", "description.json", "channel-0.float64"])
def test_a_file_cut_short_counts_as_gone(worker, browser, workspace, name):
    upload_id = browser.upload(worker)
    os.truncate(workspace.root / f"upload-{upload_id}" / name, 16)
    with pytest.raises(UploadGone):
        browser.samples(worker, upload_id)


def test_only_abandoned_scratch_folders_are_swept(workspace):
    with workspace.scratch() as slow:
        abandoned, recent, foreign = (workspace.root / name for name in ("scratch-a", "scratch-b", "notes"))
        for folder in (abandoned, recent, foreign):
            folder.mkdir()
        for folder in (slow, abandoned, foreign):
            os.utime(folder, (0, 0))
        workspace.sweep()
        assert set(workspace.root.iterdir()) == {slow, recent, foreign}
        assert slow.stat().st_mtime > 0


@pytest.mark.parametrize(
    ("entry", "stays"), [('{"version": 99}', True), ('{"version": 1}', False), ("[", False)]
)
def test_an_entry_that_cannot_be_read_stays_only_if_it_is_newer(worker, browser, workspace, entry, stays):
    folder = workspace.root / f"upload-{browser.upload(worker)}"
    (folder / "entry.json").write_text(entry)
    browser.upload(worker)
    assert folder.exists() == stays
