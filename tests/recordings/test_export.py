"""Exports read back, keep their gaps, and cannot carry a formula."""

import csv
import io
import warnings
import zipfile

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fractaldash.recordings.export import csv_chunks, table_csv, write_edf, write_wfdb_zip


def write_csv(target, columns, **keywords):
    target.write(b"".join(csv_chunks(columns, **keywords)))


def exported(write, columns, fs=250, unit="mV", comments=("λ = 1.5, a = 0.25", "from 100 Hz.csv")):
    file = io.BytesIO()
    write(file, columns, fs=fs, unit=unit, comments=comments)
    return file.getvalue()


@pytest.mark.parametrize(("write", "error"), [(write_csv, 0), (write_wfdb_zip, 1e-4), (write_edf, 2e-3)])
@pytest.mark.parametrize("fs", [360, 512.508, 130.4406466])
def test_round_trip_with_gaps_and_an_offset(write, error, fs, ecg, read_bytes):
    signal = np.tile(ecg, 5)[:4999]
    signal[[*range(3100), 4000, 4998]] = np.nan
    columns = {"input": signal + 32768, "filtered": signal / 3}
    channels = read_bytes(exported(write, columns, fs)).channels
    for channel, (name, values) in zip(channels, columns.items(), strict=True):
        assert (channel.name, channel.unit) == (name, "mV")
        assert channel.fs == pytest.approx(fs, rel=1e-8)
        assert_allclose(channel.samples, values, rtol=0, atol=error)


@pytest.mark.parametrize("write", [write_csv, write_wfdb_zip, write_edf])
def test_round_trip_of_a_memory_map_over_several_blocks(write, ecg, read_bytes, tmp_path):
    np.save(tmp_path / "x.npy", np.tile(ecg, 140).astype(np.float32))
    column = np.load(tmp_path / "x.npy", mmap_mode="r")
    assert_allclose(read_bytes(exported(write, {"II": column})).default.samples, column, atol=2e-5)


@pytest.mark.parametrize("whole", [False, True])
def test_csv_without_rate_or_unit(whole, ecg, read_bytes):
    signal = np.rint(1000 * ecg) if whole else ecg
    signal[:5] = np.nan
    data = exported(write_csv, {"filtered": signal}, None, None)
    assert b"\nsample,filtered\n0,\n" in data
    channel = read_bytes(data).default
    assert (channel.name, channel.fs, channel.unit) == ("filtered", None, None)
    assert_array_equal(channel.samples, signal)


@pytest.mark.parametrize("write", [write_wfdb_zip, write_edf])
def test_binary_formats_need_a_rate(write, ecg):
    with pytest.raises(ValueError, match="needs a sampling rate"):
        exported(write, {"II": ecg}, None)


def test_edfio_reads_the_signal_the_settings_and_the_gaps(ecg):
    ecg[250:500] = np.nan
    edf = edfio.read_edf(exported(write_edf, {"II": ecg}, unit="µV"))
    assert edf.signals[0].physical_dimension == "uV"
    assert_allclose(edf.signals[0].data[:250], ecg[:250], atol=2e-5)
    assert {(0, None, "λ = 1.5, a = 0.25"), (1, 1, "Gap")} <= set(edf.annotations)


def test_the_wfdb_package_reads_the_record(ecg, tmp_path):
    with warnings.catch_warnings(action="ignore"):
        import wfdb
    data = exported(write_wfdb_zip, {"II\nx.dat 16": ecg}, comments=["two\nlines"])
    zipfile.ZipFile(io.BytesIO(data)).extractall(tmp_path)
    record = wfdb.rdrecord(str(tmp_path / "filtered"))
    assert (record.fs, record.sig_name, record.comments) == (250, ["II x.dat 16"], ["two lines"])
    assert_allclose(record.p_signal[:, 0], ecg, atol=1e-9)


@pytest.mark.parametrize("text", ["=1+1", " @A1", "a,=1", 'a;"+A1"', "a\n=1", "a\r-2+A1", "\t=1", 'a,"=1'])
@pytest.mark.parametrize("separator", ",;")
def test_text_never_starts_a_cell_as_a_formula(text, separator):
    signals = exported(write_csv, {text: np.ones(1)}, unit=text, comments=[text]).decode()
    for content, lines in ((signals, 4), (table_csv([text], [[text]], [text]), 3)):
        rows = list(csv.reader(content.splitlines(), delimiter=separator))
        assert len(content.splitlines()) == lines
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for row in rows for cell in row)


def test_table_keeps_numbers_as_numbers():
    assert table_csv(["x", "y"], [(-1.5, np.nan), (np.float64(2), None)], ["a"]) == "# a\nx,y\n-1.5,\n2.0,\n"


@pytest.mark.parametrize(
    ("write", "fs", "unit"),
    [(write_csv, None, "mV"), (write_csv, 250, "degC"), (write_wfdb_zip, 250, "uV"), (write_edf, 250, None)],
)
@pytest.mark.parametrize("name", ["fractal", "adaptive"])
def test_export_opens_on_its_result_however_smooth(name, write, fs, unit, ecg, read_bytes):
    columns = {name: np.sin(np.arange(1000) / 30), "input": ecg}
    comments = ["Mains hum at 60 Hz removed first", "fractal: t=0.5 dt=0.002"]
    recording = read_bytes(exported(write, columns, fs, unit, comments))
    channel = recording.default
    assert (channel.name, channel.fs, channel.unit, recording.notes) == (name, fs, unit, ())
