"""One contract for every format, then each format's own quirks."""

import io

import h5py
import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from fractaldash.recordings import Limits, millivolts_per_unit, read_recording

EDF_SIGNALS = 3


def test_format_is_recognised_by_content_and_keeps_no_name(kind, example, read_bytes, ecg, caplog):
    recording = read_bytes(example(kind))
    channel = recording.default
    assert channel.fs == 250
    assert channel.samples.dtype == np.float64
    scale = 0.001 if kind == "wav" else millivolts_per_unit(channel.unit)
    assert_allclose(channel.samples * scale, ecg, atol=3e-5)
    assert "Roe" not in repr(recording) + caplog.text


def test_every_format_obeys_the_sample_limit(kind, example, read_bytes):
    with pytest.raises(ValueError, match="limit of 999 samples"):
        read_bytes(example(kind), limits=Limits(samples=999))


@pytest.mark.parametrize("kind", ["gzip", "excel", "npz", "matlab 7", "matlab 7.3", "dicom deflated"])
def test_packed_formats_obey_the_unpacked_limit(kind, example, read_bytes):
    with pytest.raises(ValueError, match="unpacks to more than the limit of 1,000 bytes"):
        read_bytes(example(kind), limits=Limits(unpacked_bytes=1000))


def patched(data, position, field):
    return data[:position] + field + data[position + len(field) :]


def test_edf_with_unknown_record_count(example, read_bytes, ecg):
    recording = read_bytes(patched(example("edf"), 236, b"-1      ") + b"\0\0")
    assert_allclose(recording.default.samples, ecg, atol=3e-5)
    assert "no record count" in recording.notes[0]


@pytest.mark.parametrize("field", [b"        ", b"nan     ", b"0       "])
def test_edf_with_a_broken_unused_channel(field, example, read_bytes):
    recording = read_bytes(patched(example("edf"), 256 + 112 * EDF_SIGNALS, field))
    assert [channel.name for channel in recording.channels] == ["ECG II"]
    assert "“Resp” was skipped" in recording.notes[0]


def test_edf_with_decimal_commas_and_a_micro_sign(example, read_bytes):
    data = patched(example("edf"), 244, b"0,5\0\0\0\0\0")
    channel = read_bytes(patched(data, 256 + 96 * EDF_SIGNALS + 8, "µV".encode())).default
    assert (channel.fs, channel.unit) == (500, "µV")


@pytest.mark.parametrize(
    "change",
    [
        lambda data: patched(data, 256 + 120 * EDF_SIGNALS + 8, b"-32768.0"),
        lambda data: patched(data, 8, b"Jane\r\nRoe"),
        lambda data: patched(data[:1024], 184, b"1280") + b" " * 256 + data[1024:],
        lambda data: patched(data, 184, b"1280"),
    ],
    ids=["decimal range", "line break", "padded header", "wrong header size"],
)
def test_edf_with_an_irregular_header(change, example, read_bytes, ecg):
    assert_allclose(read_bytes(change(example("edf"))).default.samples, ecg, atol=3e-5)


def test_edf_count_below_its_range_is_no_gap(example, read_bytes, ecg):
    data = patched(example("edf"), 256 + 120 * EDF_SIGNALS + 8, b"-32767  ")
    assert_allclose(read_bytes(data).default.samples, ecg, atol=1e-4)


@pytest.mark.parametrize("rate", [{"fsamp": 250}, {"sampFreq": 250}, {"fs": "250"}])
def test_matlab_signal_beside_what_was_derived_from_it(rate, ecg, tmp_path):
    savemat(tmp_path / "a.mat", {"x": ecg, "ecg_template": ecg[:200], "ecg_rr": ecg[:30] + 1} | rate)
    channel = read_recording(tmp_path / "a.mat").default
    assert (channel.name, channel.fs) == ("x", 250)


@pytest.mark.parametrize("kind", ["edf", "bdf"])
def test_interrupted_edf_keeps_its_gap(kind, example, read_bytes, ecg):
    data = example(kind).replace(b"DF+C", b"DF+D").replace(b"+3\x14\x14", b"+5\x14\x14")
    assert_allclose(read_bytes(data).default.samples, [*ecg[:750], *[np.nan] * 500, *ecg[750:]], atol=3e-5)


def test_kardia_beats_and_checksum(example, read_bytes):
    recording = read_bytes(example("kardia"))
    assert (recording.beats.times.tolist(), recording.beats.labels) == ([0.2], ("V",))
    assert not any("checksum" in note for note in recording.notes)
    assert "checksum" in read_bytes(patched(example("kardia"), 100, b"\7\7")).notes[0]


def test_xml_entities_are_refused(read_bytes, tmp_path):
    (tmp_path / "secret").write_text("1 2 3")
    for entity in ('"aaaa"', f'SYSTEM "{(tmp_path / "secret").as_uri()}"'):
        with pytest.raises(ValueError, match="entities"):
            read_bytes(f'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY e {entity}>]><a>&e;</a>'.encode())


def test_hdf5_cannot_point_to_other_files(tmp_path, ecg):
    ecg.tofile(tmp_path / "raw")
    with h5py.File(tmp_path / "other.h5", "w") as other:
        other["ecg"] = ecg
    with h5py.File(tmp_path / "a.mat", "w") as store:
        store["linked"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "ecg")
        store.create_dataset("outside", (1000,), "f8", external=[(str(tmp_path / "raw"), 0, 8000)])
        layout = h5py.VirtualLayout((1000,), "f8")
        layout[:] = h5py.VirtualSource(tmp_path / "other.h5", "ecg", (1000,))
        store.create_virtual_dataset("virtual", layout)
    with pytest.raises(ValueError, match="no array"):
        read_recording(tmp_path / "a.mat")


def test_pickles_are_never_opened(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    np.save(tmp_path / "a.npy", np.array([Trap()]))
    with pytest.raises(ValueError, match="pickled"):
        read_recording(tmp_path / "a.npy")
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("transposed", [False, True])
def test_matrix_with_time_and_an_unnamed_ecg(transposed, tmp_path, ecg):
    noise = np.random.default_rng(0).normal(size=1000)
    matrix = np.column_stack([np.arange(1000) / 250, noise, ecg + 32768])
    np.save(tmp_path / "a.npy", matrix.T if transposed else matrix)
    channel = read_recording(tmp_path / "a.npy").default
    assert channel.fs == 250
    assert_array_equal(channel.samples, ecg + 32768)


@pytest.mark.parametrize(("shape", "cause"), [((500, 187), "one beat"), ((5, 100, 12), "many records")])
def test_arrays_of_many_beats_or_records(shape, cause, tmp_path):
    np.save(tmp_path / "a.npy", np.random.default_rng(0).normal(size=shape))
    with pytest.raises(ValueError, match=cause):
        read_recording(tmp_path / "a.npy")


def test_physiobank_matlab_file_with_its_info(tmp_path, ecg):
    savemat(tmp_path / "am.mat", {"val": np.rint(1000 * ecg + 24).astype("i2")}, format="4")
    assert "am.hea or .info" in read_recording(tmp_path / "am.mat").notes[0]
    (tmp_path / "am.info").write_text("Sampling frequency: 250 Hz\r\n1\tMLII\t1000\t24\tmV\r\n")
    channel = read_recording(tmp_path / "am.mat").default
    assert (channel.name, channel.unit, channel.fs) == ("MLII", "mV", 250)
    assert_allclose(channel.samples, ecg, atol=1e-12)


def test_labchart_matlab_file_is_split_into_channels(tmp_path, ecg):
    tables = {"datastart": [[1], [101]], "dataend": [[100], [1100]], "samplerate": [[25], [250]]}
    texts = {"titles": ["Flow", "ECG "], "unittext": ["V"], "unittextmap": [[-1], [1]]}
    savemat(tmp_path / "a.mat", {"data": np.concatenate([ecg[:100], ecg]), **tables, **texts})
    channel = read_recording(tmp_path / "a.mat").default
    assert (channel.name, channel.unit, channel.fs) == ("ECG", "V", 250)
    assert_array_equal(channel.samples, ecg)


def test_workbook_with_one_far_cell_does_not_end_the_process(read_bytes):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(file)
    with pytest.raises(ValueError, match="too large"):
        read_bytes(file.getvalue())
