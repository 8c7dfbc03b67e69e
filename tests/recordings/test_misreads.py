"""Files that could pass for something else without a word: wrong rates, false samples and false joins."""

import base64
import io
import re

import numpy as np
import pydicom
import pytest
from numpy.testing import assert_allclose


def says(recording, *words):
    return any(all(word in note for word in words) for note in recording.notes)


@pytest.mark.parametrize(("title", "step"), [([], 0.007), (["time,ecg"], 7), (["t,ecg"], 7000)])
def test_stamps_beat_a_stated_rate_and_a_note_gives_both(title, step, ecg, read_text):
    recording = read_text(["# Rate: ~200 Hz", *title, *(f"{i * step:.3f},{v}" for i, v in enumerate(ecg))])
    assert recording.default.fs == pytest.approx(1000 / 7)
    assert says(recording, "200 Hz", "142.857 Hz")


@pytest.mark.parametrize(("step", "other"), [(64, "15625 Hz"), (1.98, "505.051 Hz")])
def test_a_stated_rate_stands_against_unknown_ticks_or_a_small_difference(step, other, ecg, read_text):
    recording = read_text(["# fs = 500", "time,ecg", *(f"{i * step:.2f},{v}" for i, v in enumerate(ecg))])
    assert recording.default.fs == 500
    assert says(recording, "500 Hz, which is used")
    assert says(recording, other)


@pytest.mark.parametrize(
    "names", ["# Columns: time(s),ECG(mV)", "% time (s)\tECG (mV)", "Fields = time [s] ECG [mV]"]
)
@pytest.mark.parametrize("below", [[], ["# Bench 2", "# Gain 100", "# Warmed up", "# Second try"]])
def test_names_in_any_comment(names, below, ecg, read_text):
    channel = read_text([names, *below, *(f"{i / 250},{v}" for i, v in enumerate(ecg))]).default
    assert (channel.name, channel.unit, channel.fs) == ("ECG", "mV", 250)


@pytest.mark.parametrize(
    ("above", "fs"),
    [(["1700000123,"], None), (["ECG", "1700000123456"], None), (["1700000123.000000", "64.000000"], 64)],
)
def test_a_start_time_is_no_sample(above, fs, ecg, read_text):
    recording = read_text([*above, *map(str, ecg)])
    assert_allclose(recording.default.samples, ecg)
    assert recording.default.fs == fs
    assert says(recording, "start time")


@pytest.mark.parametrize(
    ("titles", "time"),
    [("timestamp,", "2024-01-01 10:00:{:06.3f},"), ("time,", "{},"), ("a,", "{},"), ("", "")],
)
def test_text_in_the_first_cell_is_a_gap(titles, time, ecg, read_text):
    rows = [time.format(i / 250) + str(v) for i, v in enumerate(["about 0", *ecg[1:]])]
    channel = read_text([f"{titles}ECG (uV)", *rows]).default
    assert (channel.name, channel.unit) == ("ECG", "uV")
    assert_allclose(channel.samples, [np.nan, *ecg[1:]])


@pytest.mark.parametrize(
    ("title", "spelling", "count"), [("recording_id", "r{}", 300), ("patient", "{}", 1100)]
)
def test_many_recordings_are_not_joined(title, spelling, count, ecg, read_text):
    rows = (f"{spelling.format(n)},{v}" for n in range(count) for v in ecg[: 3 if n == 5 else 60])
    recording = read_text([f"{title},ecg", *rows])
    assert [len(channel) for channel in recording.channels] == [60] * 256
    assert says(recording, "Only its first 256")


@pytest.mark.parametrize(
    "row",
    [
        lambda i, v: f"{i / 250:.3f}:{v}",
        lambda i, v: f"{4 * i}: {v}",
        lambda i, v: f"(u'{v} 0', {1.7e9 + i / 250:.3f}, {i})",
        lambda i, v: f"({i / 250}, b'{v}\\r\\n')",
        lambda i, v: f"(np.float64({i / 250}), np.float64({v}))",
        lambda i, v: f"{'' if i % 73 else 1_700_000_000_000 + 4 * i},{v}",
        lambda i, v: f"{'' if i % 25 < 24 else i / 250};{v}",
        lambda i, v: f"{v}" if i % 50 else f"{1_700_000_000_000 + 4 * i},{v}",
        lambda i, v: f"{'' if i % 250 else f'10:00:0{i // 250}'},{v}",
    ],
)
def test_logs_of_times_and_values(row, ecg, read_text):
    channel = read_text([row(i, v) for i, v in enumerate(ecg)]).default
    assert channel.fs == 250
    assert_allclose(channel.samples, ecg)


@pytest.mark.parametrize("header", [["Sample Rate,512"], ["fs,250", "time,ecg"], ["Gain: 5", "Rate: 250"]])
def test_a_header_alone_has_no_samples(header, read_text):
    with pytest.raises(ValueError, match="header, but no samples"):
        read_text(header)


def test_dicom_groups_stand_at_their_own_times(example, ecg, read_bytes):
    dataset, file = pydicom.dcmread(io.BytesIO(example("dicom"))), io.BytesIO()
    short, long = dataset.WaveformSequence
    short.WaveformOriginality, short.MultiplexGroupTimeOffset, long.MultiplexGroupTimeOffset = (
        "ORIGINAL",
        2500,
        500,
    )
    dataset.save_as(file)
    strip, column = read_bytes(file.getvalue()).channels
    assert_allclose(strip.samples, 1000 * ecg)
    assert_allclose(column.samples, np.pad(1000 * ecg[:200], (500, 300), constant_values=np.nan))


def test_aecg_sets_stand_at_their_own_times(example, ecg, read_bytes):
    text = re.sub(r"</?deriv\w+>", "", example("aecg").decode())
    for head in ("20240501083002.000", "20240501083000.000"):
        text = text.replace("<value><increment", f'<value><head value="{head}"/><increment', 1)
    _, column = read_bytes(text.encode()).channels
    assert_allclose(column.samples, np.pad(1000 * ecg[:200], (500, 300), constant_values=np.nan))


def test_philips_limb_leads_are_rebuilt_only_from_xli(example, ecg, read_bytes):
    compressed = read_bytes(example("philips")).channels
    assert_allclose([c.samples for c in compressed[2:6]], np.outer([500, -750, 0, 750], ecg), atol=1.5)
    counts = np.array([channel.samples for channel in compressed], "<i2")
    text = example("philips").decode().replace("XLI", "Uncompressed")
    text = re.sub(r"[^>]*(?=</parsed)", base64.b64encode(counts.tobytes()).decode(), text, count=1)
    assert_allclose([channel.samples for channel in read_bytes(text.encode()).channels], counts)


def test_philips_chunks_unpack_no_further_than_the_stated_length(example, read_bytes):
    with pytest.raises(ValueError, match="damaged"):
        read_bytes(example("philips").replace(b'"4000"', b'"1000"'))


def test_mfer_is_refused_by_name(read_bytes):
    with pytest.raises(ValueError, match="MFER"):
        read_bytes(b"@ MFR Standard 12 leads ECG       \x01\x01\x00" + bytes(range(256)))
