"""What all formats share: refusals, limits, archives, and the choice of a channel."""

import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

from fractaldash.recordings import (
    Limits,
    ReadOptions,
    export,
    millivolts_per_unit,
    read_files,
    read_recording,
    recorded_together,
)

REAL_FILES = Path(__file__).parents[3] / "shared" / "ecg" / "expected.json"


def test_importing_loads_no_format_library():
    code = "import sys, fractaldash.recordings.export; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=Path(__file__).parents[2])
    heavy = {"wfdb", "edfio", "pydicom", "bioread", "h5py", "pyarrow", "pandas", "dash", "python_calamine"}
    assert heavy.isdisjoint(loaded.split())


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"%PDF-1.7\n1 0 obj\n", "PDF that is damaged"),
        (b"\xff\xd8\xff\xe0\0\x10JFIF", "photo"),
        (b"\x89PNG\r\n\x1a\n", "photo"),
        (b"<!DOCTYPE html><html></html>", "web page"),
        (b"PK\x03\x04 and no more", "damaged"),
        (bytes(range(256)), "none of the formats"),
    ],
)
def test_other_files_are_refused_with_the_cause(data, cause, read_bytes):
    with pytest.raises(ValueError, match=f"^upload: .*{cause}"):
        read_bytes(data)


def test_a_missing_file_is_named_without_its_folder(tmp_path):
    with pytest.raises(ValueError, match=r"^gone\.csv: There is no such file"):
        read_recording(tmp_path / "gone.csv")


def test_one_byte_over_the_limit(example, read_bytes):
    data = example("text")
    assert len(read_bytes(data, limits=Limits(upload_bytes=len(data))).default) == 1000
    with pytest.raises(ValueError, match=f"limit of {len(data) - 1:,} bytes"):
        read_bytes(data, limits=Limits(upload_bytes=len(data) - 1))


@pytest.mark.parametrize("limits", [Limits(channels=1), Limits(total_samples=1999)])
def test_limits_on_channels_and_their_total(limits, example, read_bytes):
    with pytest.raises(ValueError, match="limit"):
        read_bytes(example("ishne"), limits=limits)


def test_the_same_file_twice_is_one_file(example, tmp_path):
    (tmp_path / "a").write_bytes(example("ishne"))
    assert read_files([tmp_path / "a", tmp_path / "a"]).notes == read_files([tmp_path / "a"]).notes


def test_zip_opens_its_first_recording_and_writes_nowhere_else(example, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("README", "Two recordings")
        archive.writestr(zipfile.ZipInfo(f"{tmp_path}/escaped.ecg"), example("ishne"))
        archive.writestr("../../other.atc", example("kardia"))
    recording = read_recording(tmp_path / "a.zip")
    assert "Of 3 separate files, 2 were opened, escaped.ecg first." in recording.notes
    assert not (tmp_path / "escaped.ecg").exists()


def test_the_format_can_be_corrected(example, read_bytes):
    assert read_bytes(b"\1" * 999 + b"\n" + example("text"), options=ReadOptions("text")).default.fs == 250
    with pytest.raises(ValueError, match="EDF header"):
        read_bytes(example("text"), options=ReadOptions("edf"))
    with pytest.raises(ValueError, match="choose from auto, point, comma"):
        ReadOptions(decimal="dot")


@pytest.mark.parametrize(
    ("titles", "chosen"),
    [
        ("I,III,II", "II"),
        ("V5,MLII", "MLII"),
        ("Lead III,Lead II", "Lead II"),
        ("Resp,ECG status,EKG", "EKG"),
        ("EEG II,ECG,ECG", "ECG"),
        ("Pleth,A2", "A2"),
    ],
)
def test_default_channel(titles, chosen, ecg, read_text):
    recording = read_text([titles, *(",".join([str(x)] * len(titles.split(","))) for x in ecg)])
    assert recording.default.name == chosen
    assert len({channel.name for channel in recording.channels}) == len(recording.channels)


def test_a_flat_lead_two_is_passed_over_with_a_note(ecg, read_text):
    recording = read_text(["II,V1", *(f"0,{x}" for x in ecg)])
    assert recording.default.name == "V1"
    assert "“II” is a flat line" in recording.notes[0]


def test_millivolts_per_unit():
    units = {
        "mv": 1,
        "µV": 1e-3,
        "μV": 1e-3,
        "MICROVOLTS": 1e-3,
        "MICROVOL": 1e-3,
        "vol": None,
        "V": 1e3,
        "nV": 1e-6,
        "NU": None,
        None: None,
    }
    assert {unit: millivolts_per_unit(unit) for unit in units} == units


@pytest.mark.skipif(not REAL_FILES.exists(), reason="the collection of real files is not here")
@pytest.mark.slow
def test_real_files_agree_with_independent_readers():
    for expected in json.loads(REAL_FILES.read_text(encoding="utf-8")):
        recording = read_recording(REAL_FILES.parent / expected["file"])
        exact = expected["first"] is not None
        assert any(
            channel.fs == (expected["fs"] and pytest.approx(expected["fs"], rel=0.001 if exact else 0.015))
            and len(channel) == pytest.approx(expected["n"], rel=0 if exact else 0.02)
            and np.nanstd(channel.samples) == pytest.approx(expected["std"], rel=0.002 if exact else 0.1)
            for channel in ([recording.default] if expected["must_be_default"] else recording.channels)
        ), expected["file"]


@pytest.mark.parametrize("failure", ["import absent_library", "raise OSError('no shared object')"])
def test_a_broken_library_is_not_blamed_on_the_file(failure, example, read_bytes, tmp_path, monkeypatch):
    data = example("edf")
    (tmp_path / "edfio.py").write_text(failure)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "edfio")
    with pytest.raises(ImportError):
        read_bytes(data)


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def test_a_zip_offers_each_recording_and_the_first_keeps_its_names(example, read_bytes, ecg):
    steps = "steps\n" + "\n".join(str(n % 97) for n in range(99))
    members = {"a.csv": steps, "ecg_1.csv": example("text"), "ecg_2.atc": example("kardia")}
    recording = read_bytes(zipped(members))
    names = [channel.name for channel in recording.channels]
    assert names[:3] == ["II", "Recording 2 (ecg_2.atc): I", "Recording 2 (ecg_2.atc): II"]
    assert recorded_together(recording.channels, 2) == list(range(1, 7)) == list(range(1, len(names)))
    assert recording.default is recording.channels[0]
    assert recording.notes[0].startswith("It holds 2 recordings")
    np.testing.assert_allclose(recording.channels[2].samples, ecg, atol=1e-12)


def test_a_health_export_opens_on_its_ecgs_among_many_tables(example, read_bytes):
    members = {f"activity_{n}.csv": "nothing" for n in range(40)} | {"signal.csv": example("withings")}
    recording = read_bytes(zipped(members))
    assert [channel.name for channel in recording.channels] == [
        "signal",
        "Recording 2 (2024-05-02 08:30): signal",
    ]


@pytest.mark.parametrize("limits", [Limits(channels=2), Limits(total_samples=2500)])
def test_further_recordings_never_cost_the_first_its_place(limits, example, read_bytes):
    data = zipped({f"{n}.npz": example("matlab 4") for n in range(5)})
    recording = read_bytes(data, limits=limits)
    assert len(recording.channels) == 2
    assert "open it on its own" in recording.notes[-1]


def test_an_export_does_not_carry_a_recordings_number_or_date(example, read_bytes):
    channel = read_bytes(example("withings")).channels[1]
    signal = export.Signal(channel.name, channel.unit, channel.fs, channel.samples)
    assert b"# Lead: signal\ntime (s),signal (uV)\n" in b"".join(
        export.chunks("csv", [signal], lead=channel.name)
    )
