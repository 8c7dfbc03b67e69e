"""What this computer does wrong is never put down to the user's file."""

import errno
import gzip
import io
import os
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from fractaldash import read_recording
from fractaldash.recordings.options import DiskFullError, MachineError

COUNTS = (200 * np.sin(np.arange(1000) / 20)).astype("<i2")
TABLE = "time (s),II (mV)\n" + "".join(f"{row / 250},{count / 200}\n" for row, count in enumerate(COUNTS))


def header(name):
    return f"{name} 1 250 1000\n{name}.dat 16 200/mV 16 0 0 0 0 II\n"


def write_zip(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.fixture(params=["zip", "gzip", "wfdb", "workbook"])
def sound_file(request, tmp_path):
    """A file of each kind that is read through temporary files."""
    path = tmp_path / "a.hea" if request.param == "wfdb" else tmp_path / "a"
    if request.param == "zip":
        write_zip(path, {"a.csv": TABLE})
    elif request.param == "gzip":
        path.write_bytes(gzip.compress(TABLE.encode()))
    elif request.param == "wfdb":
        path.write_text(header("a"))
        (tmp_path / "a.dat").write_bytes(COUNTS.tobytes())
    else:
        book = openpyxl.Workbook()
        for line in TABLE.splitlines():
            book.active.append(line.split(","))
        book.save(path)
    return path


def test_a_temporary_folder_that_cannot_be_made(sound_file, tmp_path, monkeypatch):
    assert len(read_recording(sound_file).default) == 1000
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "removed"))
    with pytest.raises(MachineError, match=r"temporary files .* The file is not at fault"):
        read_recording(sound_file)


def test_a_temporary_file_that_cannot_be_written(sound_file, tmp_path, monkeypatch):
    """Here a cleaner has removed the folder, which also reaches a child process."""
    monkeypatch.setattr(tempfile, "mkdtemp", lambda *arguments: str(tmp_path / "removed" / "folder"))
    with pytest.raises(MachineError, match=r"temporary files .* The file is not at fault"):
        read_recording(sound_file)


class FullDisk(io.RawIOBase):
    def writable(self):
        return True

    def write(self, data):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.mark.parametrize("rows", [10, 1000], ids=["on closing", "on writing"])
def test_a_full_disk_is_no_unreadable_zip(tmp_path, monkeypatch, rows):
    path = write_zip(tmp_path / "a.zip", {"a.csv": "0.123456789\n" * rows})
    real_open = Path.open

    def open_on_full_disk(path, mode="r", **options):
        return io.BufferedWriter(FullDisk(), 512) if "w" in mode else real_open(path, mode, **options)

    monkeypatch.setattr(Path, "open", open_on_full_disk)
    with pytest.raises(DiskFullError, match=r"^a\.zip: .*No space left on device\. The file is not at fault"):
        read_recording(path)


def test_a_lack_of_open_files_is_no_damage(tmp_path, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.EMFILE, os.strerror(errno.EMFILE))

    (tmp_path / "a.csv").write_text(TABLE)
    monkeypatch.setattr("fractaldash.recordings.formats.text.read", refuse)
    with pytest.raises(MachineError, match="Too many open files"):
        read_recording(tmp_path / "a.csv")


def test_a_damaged_gzip_is_still_the_files_fault(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(TABLE.encode())[:-8] + bytes(8))
    with pytest.raises(ValueError, match="damaged or cut short"):
        read_recording(tmp_path / "a.gz")


@pytest.fixture
def names_as_on_windows(monkeypatch):
    """Windows opens a device for some names, and drops a final dot."""
    real_open = Path.open

    def open_as_on_windows(path, mode="r", *arguments, **options):
        assert path.name.partition(".")[0].strip().lower() not in ("aux", "con", "nul", "com1")
        assert not path.name.endswith((".", " "))
        return real_open(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", open_as_on_windows)


@pytest.mark.parametrize(
    "members",
    [
        {"aux.csv": TABLE},
        {"export/NUL .txt": TABLE},
        {"ecg.csv.": TABLE},
        {"心" * 150 + ".csv": TABLE},
        {"com1.hea": header("com1"), "com1.dat": COUNTS.tobytes()},
    ],
    ids=["aux", "nul", "final dot", "long", "wfdb"],
)
def test_a_zip_member_may_have_a_name_that_a_system_refuses(tmp_path, names_as_on_windows, members):
    recording = read_recording(write_zip(tmp_path / "a.zip", members))
    np.testing.assert_allclose(recording.default.samples, COUNTS / 200)


def test_members_that_come_to_share_a_name_are_both_read(tmp_path):
    members = {"aux.csv": TABLE, "_aux.csv": TABLE + "4.0,0.5\n"}
    recording = read_recording(write_zip(tmp_path / "a.zip", members))
    assert sorted(map(len, recording.channels)) == [1000, 1001]
