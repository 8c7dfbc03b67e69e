"""Exports read back, keep their gaps, and cannot carry a formula."""

import csv
import io
import tracemalloc
import warnings
import zipfile

import edfio
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fractaldash.recordings import export
from fractaldash.recordings.export import Signal, chunks, table_csv

with warnings.catch_warnings(action="ignore"):
    import wfdb


def exported(form, columns, fs=250, unit="mV", comments=("λ = 1.5, a = 0.25", "from 100 Hz.csv"), **more):
    signals = [Signal(name, unit, fs, values) for name, values in columns.items()]
    return b"".join(chunks(form, signals, comments=comments, **more))


def wfdb_record(data, folder, **keywords):
    zipfile.ZipFile(io.BytesIO(data)).extractall(folder)
    (header,) = folder.glob("*.hea")
    return wfdb.rdrecord(str(header.with_suffix("")), **keywords)


@pytest.mark.parametrize(("form", "error"), [("csv", 0), ("wfdb", 1e-4), ("edf", 2e-3)])
@pytest.mark.parametrize("fs", [360, 512.508, 130.4406466])
def test_round_trip_with_gaps_and_an_offset(form, error, fs, ecg, read_bytes):
    signal = np.tile(ecg, 5)[:4999]
    signal[[*range(3100), 4000, 4998]] = np.nan
    columns = {"input": signal + 32768, "filtered": signal / 3}
    channels = read_bytes(exported(form, columns, fs)).channels
    for channel, (name, values) in zip(channels, columns.items(), strict=True):
        assert (channel.name, channel.unit) == (name, "mV")
        assert channel.fs == pytest.approx(fs, rel=1e-6 if form == "edf" else 1e-8)
        assert_allclose(channel.samples, values, rtol=0, atol=error)


@pytest.mark.parametrize("form", ["csv", "wfdb", "edf"])
def test_round_trip_of_a_memory_map_over_several_blocks(form, ecg, read_bytes, tmp_path):
    np.save(tmp_path / "x.npy", np.tile(ecg, 140).astype(np.float32))
    column = np.load(tmp_path / "x.npy", mmap_mode="r")
    assert_allclose(read_bytes(exported(form, {"II": column})).default.samples, column, atol=2e-5)


@pytest.mark.parametrize("whole", [False, True])
def test_csv_without_rate_or_unit(whole, ecg, read_bytes):
    signal = np.rint(1000 * ecg) if whole else ecg
    signal[:5] = np.nan
    data = exported("csv", {"filtered": signal}, None, None)
    assert b"\nsample,filtered\n0,\n" in data
    channel = read_bytes(data).default
    assert (channel.name, channel.fs, channel.unit) == ("filtered", None, None)
    assert_array_equal(channel.samples, signal)


@pytest.mark.parametrize("form", ["wfdb", "edf"])
def test_binary_formats_need_a_rate(form, ecg):
    with pytest.raises(ValueError, match="needs a sampling rate"):
        exported(form, {"II": ecg}, None)


def test_edfio_reads_the_signal_the_settings_and_the_gaps(ecg):
    ecg[250:500] = np.nan
    edf = edfio.read_edf(exported("edf", {"II": ecg}, unit="µV"))
    assert edf.signals[0].physical_dimension == "uV"
    assert_allclose(edf.signals[0].data[:250], ecg[:250], atol=2e-5)
    assert {(0, None, "λ = 1.5, a = 0.25"), (1, 1, "Gap")} <= set(edf.annotations)


def test_the_wfdb_package_reads_the_record(ecg, tmp_path):
    data = exported("wfdb", {"II\nx.dat 16": ecg}, comments=["two\nlines"])
    record = wfdb_record(data, tmp_path)
    assert (record.fs, record.sig_name, record.comments) == (250, ["II x.dat 16"], ["two lines"])
    assert_allclose(record.p_signal[:, 0], ecg, atol=1e-9)


@pytest.mark.parametrize("text", ["=1+1", " @A1", "a,=1", 'a;"+A1"', "a\n=1", "a\r-2+A1", "\t=1", 'a,"=1'])
@pytest.mark.parametrize("separator", ",;")
def test_text_never_starts_a_cell_as_a_formula(text, separator):
    signals = exported("csv", {text: np.ones(1)}, unit=text, comments=[text]).decode()
    for content, lines in ((signals, 4), (table_csv([text], [[text]], [text]), 3)):
        rows = list(csv.reader(content.splitlines(), delimiter=separator))
        assert len(content.splitlines()) == lines
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for row in rows for cell in row)


def test_table_keeps_numbers_as_numbers():
    assert table_csv(["x", "y"], [(-1.5, np.nan), (np.float64(2), None)], ["a"]) == "# a\nx,y\n-1.5,\n2.0,\n"


@pytest.mark.parametrize(
    ("form", "fs", "unit"),
    [("csv", None, "mV"), ("csv", 250, "degC"), ("wfdb", 250, "uV"), ("edf", 250, None)],
)
@pytest.mark.parametrize("name", ["fractal", "adaptive"])
def test_export_opens_on_its_result_however_smooth(name, form, fs, unit, ecg, read_bytes):
    columns = {name: np.sin(np.arange(1000) / 30), "input": ecg}
    comments = ["Mains hum at 60 Hz removed first", "fractal: t=0.5 dt=0.002"]
    recording = read_bytes(exported(form, columns, fs, unit, comments))
    channel = recording.default
    assert (channel.name, channel.fs, channel.unit, recording.notes) == (name, fs, unit, ())


@pytest.fixture
def leads(ecg):
    """Channels of several units, rates and lengths, with a gap."""
    gapped = np.tile(ecg, 4)
    gapped[500:600] = np.nan
    return [
        Signal("MDC_ECG_ELEC_POTL_I", "MICROVOLTS", 250, 1000 * gapped),
        Signal("MDC_ECG_ELEC_POTL_V1", "мВ", 250, np.tile(ecg, 4)),
        Signal("Resp", "l/min", 25, np.sin(np.arange(400) / 9)),
        Signal("V5", "mv", 360, np.tile(ecg, 2)[:1777]),
        Signal("Temp", "degC", 0.5, 36 + np.sin(np.arange(8))),
        Signal("III (derived)", "V", 250, np.tile(ecg, 4) / 1000),
    ]


@pytest.mark.parametrize("form", export.SUFFIXES)
def test_all_leads_read_back_as_they_were(form, leads, read_bytes):
    lazy = [Signal(lead.name, lead.unit, lead.fs, lead.samples.copy) for lead in leads]
    marks = [(n / 1000, n / 1000 + 0.5, "Unreadable, at 60 Hz") for n in range(4000)]
    recording = read_bytes(b"".join(chunks(form, lazy, marks=marks)))
    assert [channel.unit for channel in recording.channels] == ["uV", "mV", "l/min", "mV", "degC", "V"]
    for channel, lead in zip(recording.channels, leads, strict=True):
        assert (channel.name, channel.fs) == (lead.name, pytest.approx(lead.fs, rel=1e-9))
        assert_allclose(channel.samples, lead.samples, rtol=0, atol=2e-5 * np.nanmax(lead.samples))
    assert recording.notes == ()


def test_other_libraries_read_all_leads(leads, tmp_path):
    data = {form: b"".join(chunks(form, leads, marks=[(1, 2.5, "Motion")])) for form in export.SUFFIXES}
    edf = edfio.read_edf(data["edf"])
    record = wfdb_record(data["wfdb"], tmp_path, smooth_frames=False)
    table = pd.read_csv(io.BytesIO(data["plain-csv"]))
    assert edf.labels == ("I", "V1", "Resp", "V5", "Temp", "III (derived)")
    assert (1, 1.5, "Motion") in edf.annotations
    assert "Mark from 1 s to 2.5 s: Motion" in record.comments
    assert b"\n# Mark from 1 s to 2.5 s: Motion\n" in data["csv"]
    assert_allclose(table["time 3 (s)"].dropna(), np.arange(1777) / 360, atol=1e-9)
    for values in (edf.signals[3].data, record.e_p_signal[3], table["V5 (mV)"]):
        assert_allclose(values[:1777], leads[3].samples, atol=2e-5)
    assert (edf.signals[3].sampling_frequency, record.fs * record.samps_per_frame[3]) == (360, 360)


@pytest.mark.parametrize("form", ["edf", "wfdb"])
def test_a_rate_that_fits_no_frame_keeps_its_timing(form, ecg, read_bytes):
    slow = Signal("Resp", None, 10.0371, np.sin(np.arange(20_000) / 10.0371))
    data = b"".join(chunks(form, [Signal("II", "mV", 250, ecg), slow]))
    channel = read_bytes(data).channels[1]
    assert_allclose(channel.samples, np.sin(np.arange(len(channel)) / channel.fs), atol=0.06)


@pytest.mark.parametrize("length", [38_400, 1009])
def test_edf_ends_without_a_step(length, ecg):
    samples = np.resize(ecg, length)
    read = edfio.read_edf(exported("edf", {"II": samples}, 1000)).signals[0].data
    assert len(read) == length or length == 1009
    assert_allclose(read[length - 1 :], samples[-1], atol=2e-5)


def test_edf_has_no_nanovolts_and_no_garbled_words(ecg):
    signals = [Signal("Отведение II", "nV", 250, 1e6 * ecg), Signal("呼吸", "усл", 250, ecg)]
    read = edfio.read_edf(b"".join(chunks("edf", signals))).signals
    assert [(signal.label, signal.physical_dimension) for signal in read] == [("II", "uV"), ("Channel 2", "")]
    assert_allclose(read[0].data, 1000 * ecg, atol=0.02)


@pytest.mark.parametrize("form", export.SUFFIXES)
def test_every_export_names_its_lead(form, ecg, read_bytes):
    data = exported(form, {"fractal": ecg / 2, "input": ecg}, lead="V5")
    assert b"V5" in (
        zipfile.ZipFile(io.BytesIO(data)).read("filtered.hea") if form == "wfdb" else data[:2000]
    )
    assert_allclose(read_bytes(data).default.samples, ecg / 2, atol=2e-5)


def test_each_wfdb_record_has_its_own_name(ecg, tmp_path):
    names = ["100-filtered", "101 (1)", "心電図", "心电图", "a" * 60 + "1", "a" * 60 + "2"]
    for name in names:
        export.write(tmp_path / f"{name}.zip", "wfdb", [Signal("II", "mV", 250, ecg)])
        zipfile.ZipFile(tmp_path / f"{name}.zip").extractall(tmp_path)
    found = {wfdb.rdrecord(str(path.with_suffix(""))).record_name for path in tmp_path.glob("*.hea")}
    assert len(found) == len(names)
    assert "100_filtered" in found


@pytest.mark.parametrize("form", ["edf", "wfdb", "plain-csv"])
def test_memory_holds_one_lead_at_a_time(form, ecg):
    exported(form, {"II": ecg})
    signals = [Signal(f"V{n}", "mV", 250, lambda: np.zeros(10**6)) for n in (1, 2, 3)]
    tracemalloc.start()
    try:
        assert sum(map(len, chunks(form, signals)))
        assert tracemalloc.get_traced_memory()[1] < 1.3 * 8 * 10**6
    finally:
        tracemalloc.stop()


def test_a_refusal_comes_before_any_byte_or_file(ecg, tmp_path):
    with pytest.raises(ValueError, match="too large for EDF"):
        export.write(tmp_path / "a.edf", "edf", [Signal("II", "mV", 250, lambda: 1e12 * ecg)])
    assert not list(tmp_path.iterdir())


def test_wfdb_marks_are_changes_in_the_quality_of_their_own_signals(ecg, tmp_path):
    signals = [Signal(f"V{number}", "mV", 360, ecg) for number in range(1, 7)]
    marks = [(1, 2.5, "Unsteady", (1,)), (2, 3, "Clipped", (0, 5)), (400, 401, "Flat", (2,))]
    zipfile.ZipFile(io.BytesIO(b"".join(chunks("wfdb", signals, marks=marks)))).extractall(tmp_path)
    with warnings.catch_warnings(action="ignore"):
        read = wfdb.rdann(str(tmp_path / "filtered"), "ann")
    assert_allclose(read.sample / read.fs, [1, 2, 2, 2.5, 3, 3, 400, 401])
    assert (set(read.symbol), list(read.chan)) == ({"~"}, [1, 0, 5, 1, 0, 5, 2, 2])
    assert list(read.subtype) == [0b10, 0b11, 0b11, 0b01, 0, 0, 0b100, 0]
    assert read.aux_note == ["Unsteady", "Clipped", "Clipped", "", "", "", "Flat", ""]


def test_edf_pads_under_a_second_and_drifts_under_half_a_sample(ecg):
    random = np.random.default_rng(0)
    for fs in [512.844, 250, 130.4406466, *random.uniform(100, 1100, 20).round(3)]:
        length = round(30 * fs) + random.integers(3)
        read = edfio.read_edf(exported("edf", {"II": np.resize(ecg, length)}, fs)).signals[0]
        assert 0 <= len(read.data) - length < fs
        assert abs(read.sampling_frequency / fs - 1) * length < 0.5


def test_a_wfdb_header_of_mixed_rates_says_how_to_get_every_sample(ecg, tmp_path):
    signals = [Signal("II", "mV", 256, np.resize(ecg, 7680)), Signal("Resp", None, 25, ecg[:750])]
    record = wfdb_record(b"".join(chunks("wfdb", signals)), tmp_path, smooth_frames=False)
    assert record.comments[0] == export.MIXED_RATES
    assert [len(samples) for samples in record.e_p_signal] == [7680, 750]


def test_a_hash_in_a_name_does_not_start_a_comment(ecg, read_bytes):
    data = exported("csv", {"ECG #1": ecg, "ECG #2": -ecg})
    table = pd.read_csv(io.BytesIO(data), comment="#")
    assert list(table) == ["time (s)", "ECG #1 (mV)", "ECG #2 (mV)"]
    assert_allclose(table["ECG #2 (mV)"], -ecg)
    assert [channel.name for channel in read_bytes(data).channels] == ["ECG #1", "ECG #2"]


@pytest.mark.parametrize(("name", "start"), [("II", b"time"), ("Отведение II", b"\xef\xbb\xbftime")])
def test_plain_csv_has_a_byte_order_mark_only_where_excel_needs_it(name, start, ecg, read_bytes):
    data = exported("plain-csv", {name: ecg})
    assert data.startswith(start)
    assert list(pd.read_csv(io.BytesIO(data))) == ["time (s)", f"{name} (mV)"]
    assert read_bytes(data).default.name == name
