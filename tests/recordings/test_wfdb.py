"""WFDB records, written by hand or by the wfdb package."""

import struct
import warnings
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fractaldash.recordings import read_files, read_recording

with warnings.catch_warnings(action="ignore"):
    import wfdb


@pytest.fixture
def write(tmp_path, ecg):
    def write_record(header="r 1 250 1000\nr.dat 16 1000/mV 16 0 0 0 0 II", name="r"):
        np.rint(1000 * ecg).astype("<i2").tofile(tmp_path / f"{name}.dat")
        (tmp_path / f"{name}.hea").write_text(header + "\n")
        return tmp_path / f"{name}.hea"

    return write_record


@pytest.mark.parametrize("storage", ["16", "24", "32", "80", "212", "516"])
def test_storage_formats_agree_with_the_wfdb_package(storage, tmp_path, ecg):
    ecg[:3] = np.nan
    signals = np.column_stack([-ecg, ecg])
    with warnings.catch_warnings(action="ignore"):
        wfdb.wrsamp("r", 250, ["mV"] * 2, ["V5", "MLII"], signals, fmt=[storage] * 2, write_dir=str(tmp_path))
    channel = read_recording(tmp_path / "r.dat").default
    assert (channel.name, channel.unit, channel.fs) == ("MLII", "mV", 250)
    assert_allclose(channel.samples, wfdb.rdrecord(str(tmp_path / "r")).p_signal[:, 1], atol=1e-9)


@pytest.mark.parametrize(
    "header",
    [
        "r 1 250 1000 2014-05-08 05:05:15\nr.dat 16 1000/mV 16 0 0 0 0 II",
        "db/r.mat 1 250/1000(0) 1000\ndb/1.0/r.dat 16 1e3(0)/mV 16 0 0 0 0 II",
        "# Jane Roe\nr 1 250\nC:\\db\\R.DAT 16x1+0 1000",
        "r 1 250,0 1000\nr.dat 16 1000,0(0)/mV 16 0 0.0 0.0 0 II",
        "old 1 250 2000\nold.dat 16 1000 12 0 II",
    ],
)
def test_odd_headers(header, write, ecg):
    recording = read_recording(write(header))
    assert_allclose(recording.default.samples, ecg, atol=1e-12)
    assert recording.default.fs == 250
    assert "Roe" not in repr(recording)


def test_several_samples_a_frame(write, ecg):
    fast, slow = read_recording(write("r 2 50 200\nr.dat 16x4 1000\nr.dat 16 1000")).channels
    assert (fast.fs, slow.fs) == (200, 50)
    assert_allclose(fast.samples, ecg.reshape(-1, 5)[:, :4].ravel())


def test_segments_with_a_gap_and_their_own_gains(write, tmp_path, ecg):
    write("a 1 250 1000\na.dat 16 1000/mV 16 0 0 0 0 II", "a")
    write("b 1 250 1000\nb.dat 16 2/uV 16 0 0 0 0 II", "b")
    (tmp_path / "whole.hea").write_text("whole/3 1 250 2050\na 1000\n~ 50\nb 1000\n")
    recording = read_files(sorted(tmp_path.iterdir()))
    assert_allclose(recording.default.samples, [*ecg, *[np.nan] * 50, *ecg / 2])
    assert recording.notes == ()


@pytest.mark.parametrize(("gone", "chosen"), [("r.dat", "r.hea"), ("r.hea", "r.dat")])
def test_the_missing_file_is_named(gone, chosen, write, tmp_path):
    write()
    (tmp_path / gone).unlink()
    with pytest.raises(ValueError, match=f"{gone} is missing"):
        read_recording(tmp_path / chosen)


@pytest.mark.parametrize("samples", [b"\xe3\x33\xf3", b"\x7e\x7c\x79", b"\x80\x85\x90"])
def test_samples_that_pass_for_text_still_name_their_missing_header(samples, tmp_path):
    (tmp_path / "r.dat").write_bytes(samples * 4000)
    with pytest.raises(ValueError, match=r"r\.hea is missing"):
        read_recording(tmp_path / "r.dat")


def test_a_text_table_may_be_called_dat(tmp_path, ecg):
    np.savetxt(tmp_path / "r.dat", ecg, header="Dérivation II")
    assert_allclose(read_recording(tmp_path / "r.dat").default.samples, ecg)


@pytest.mark.parametrize("prefix", ["../", "{folder}/", "file://{folder}/"])
def test_a_header_cannot_reach_outside_its_folder(prefix, write, tmp_path):
    write()
    (tmp_path / "upload").mkdir()
    header = tmp_path / "upload" / "x.hea"
    header.write_text(f"x 1 250 1000\n{prefix.format(folder=tmp_path)}r.dat 16 1000\n")
    with pytest.raises(ValueError, match=r"^x\.hea: r\.dat is missing"):
        read_recording(header)


def test_zipped_record_with_beat_labels(write, tmp_path):
    write()
    with warnings.catch_warnings(action="ignore"):
        marks = np.array([10, 100, 1900, 9000])
        wfdb.wrann("r", "atr", marks, ["+", "N", "V", "N"], fs=500, write_dir=str(tmp_path))
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("__MACOSX/db/._r.hea", b"\0")
        for name in ("r.atr", "r.dat", "r.hea"):
            archive.write(tmp_path / name, f"db/{name}")
    beats = read_recording(tmp_path / "all.zip").beats
    assert_array_equal(beats.times, [0.2, 3.8])
    assert beats.labels == ("N", "V")


def test_an_unknown_note_among_the_labels_is_passed_over(write, tmp_path):
    note = struct.pack("<HH", 22 << 10, 63 << 10 | 6) + b"## odd"
    (tmp_path / "r.atr").write_bytes(note + struct.pack("<HH", 1 << 10 | 50, 0))
    assert read_recording(write()).beats.labels == ("N",)


def test_big_endian_samples(write, ecg):
    path = write("r 1 250 1000\nr.dat 61 1000")
    np.rint(1000 * ecg).astype(">i2").tofile(path.with_suffix(".dat"))
    assert_allclose(read_recording(path).default.samples, ecg, atol=1e-12)


def test_baseline_after_the_unit(write, ecg):
    channel = read_recording(write("r 1 250 1000\nr.dat 16 1000/mV(500)")).default
    assert channel.unit == "mV"
    assert_allclose(channel.samples, ecg - 0.5, atol=1e-12)


def test_frames_beyond_the_announced_length_are_reported(write):
    path = write()
    path.with_suffix(".dat").write_bytes(3 * path.with_suffix(".dat").read_bytes())
    assert "Only the 1,000 frames" in read_recording(path).notes[0]


def test_skew_counts_samples_and_not_frames(write, ecg):
    samples = read_recording(write("r 1 125 500\nr.dat 16x2:7 1000")).default.samples
    assert_allclose(samples, [*ecg[7:], *[np.nan] * 7], atol=1e-12)


@pytest.mark.parametrize(("layout", "count"), [("", 1), ("layout 0\n", 2)])
def test_segments_join_by_position_unless_a_layout_names_them(layout, count, write, tmp_path, ecg):
    for name in "ab":
        write(f"{name} 1 250 1000\n{name}.dat 16 1000/mV 16 0 0 0 0 record {name}, signal 0", name)
    (tmp_path / "whole.hea").write_text(f"whole/{count + 1} 1 250 2000\n{layout}a 1000\nb 1000\n")
    channels = read_recording(tmp_path / "whole.hea").channels
    assert len(channels) == count
    assert_allclose(np.nansum([channel.samples for channel in channels], axis=0), np.tile(ecg, 2), atol=1e-12)
