"""One contract for every format, then each format's own quirks."""

import io
import struct

import h5py
import numpy as np
import openpyxl
import pydicom
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat, wavfile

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


@pytest.mark.parametrize(("code", "padded"), [(0, slice(0)), (0, slice(700, 1000)), (-32768, slice(5, 6))])
def test_dicom_padding_is_told_from_a_signal_that_passes_through_it(code, padded, example, read_bytes, ecg):
    dataset = pydicom.dcmread(io.BytesIO(example("dicom")))
    counts = np.rint(100 * ecg + 15).astype("<i2")
    counts[699], counts[padded] = 1, code
    group = dataset.WaveformSequence[1]
    group.WaveformData = counts.tobytes()
    group.add_new("WaveformPaddingValue", "OW", np.array(code, "<i2").tobytes())
    dataset.save_as(file := io.BytesIO())
    expected = counts.astype(float)
    expected[padded] = np.nan
    assert np.count_nonzero(expected == 0) > 100
    assert_allclose(read_bytes(file.getvalue()).default.samples, expected)


def test_labchart_counts_are_scaled_for_each_channel(ecg, tmp_path):
    counts = np.rint(1000 * ecg).astype("i2")
    variables = {"data": np.tile(counts, 2), "datastart": [[1], [1001]], "dataend": [[1000], [2000]]}
    variables |= {"samplerate": [[250], [250]], "titles": ["BP ", "ECG"], "unittext": ["V"]}
    variables |= {"unittextmap": [[1], [1]], "scaleunits": [[3.0], [1e-6]], "scaleoffset": [[0], [500]]}
    savemat(tmp_path / "a.mat", variables)
    channel = read_recording(tmp_path / "a.mat").default
    assert (channel.name, channel.unit) == ("ECG", "V")
    assert_allclose(channel.samples, ecg / 1000 + 5e-4, atol=1e-12)


@pytest.mark.parametrize(("kind", "gain", "base"), [("u1", 50, 128), ("i2", 1000, 0), ("i4", 10**6, 0)])
def test_wfdb2mat_with_its_bare_signature_and_its_gaps(kind, gain, base, ecg, tmp_path):
    counts = np.rint(gain * ecg + base).astype(kind)
    counts[5], ecg[5] = np.iinfo(kind).min, np.nan
    savemat(file := io.BytesIO(), {"val": counts})
    (tmp_path / "am.mat").write_bytes(b"MATLAB 5.0".ljust(124, b"\0") + file.getvalue()[124:])
    (tmp_path / "am.info").write_text(f"Sampling frequency: 250 Hz\n1\tMLII\t{gain:g}\t{base}\tmV\n")
    assert_allclose(read_recording(tmp_path / "am.mat").default.samples, ecg, atol=0.51 / gain)


@pytest.mark.parametrize("version", [b"0\xa0      ", b"\xff       ", b"       0", b"EDF+C   ", bytes(8)])
@pytest.mark.parametrize("date", [b"01.01.85", b"1/1/1985"])
def test_edf_with_an_odd_version(version, date, example, read_bytes, ecg):
    data = example("edf")
    assert_allclose(read_bytes(version + data[8:168] + date + data[176:]).default.samples, ecg, atol=1e-4)


@pytest.mark.parametrize("kind", ["<i2", "<f4"])
@pytest.mark.parametrize(("cut", "length"), [(1, None), (6, None), (0, 0), (0, 2**32 - 1)])
def test_wav_that_was_not_finished(kind, cut, length, ecg, read_bytes):
    values = np.rint(1000 * np.column_stack([ecg, -ecg])).astype(kind)
    wavfile.write(file := io.BytesIO(), 250, values)
    data = bytearray(file.getvalue())
    if length is not None:
        struct.pack_into("<I", data, data.index(b"data") + 4, length)
    recording = read_bytes(data[: len(data) - cut])
    frames = (values.nbytes - cut) // values[0].nbytes
    assert_allclose(recording.channels[1].samples, values[:frames, 1])
    assert "cut short" in recording.notes[0] or "no length" in recording.notes[0]
