"""Time columns that are rounded, repeated, late, broken or truly uneven."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

COUNT = 4000
VALUES = np.round(np.sin(np.arange(COUNT) / 7), 4)


@pytest.fixture
def read_timed(read_text):
    def read(times, values=VALUES, title="time (s)", **options):
        rows = (f"{t},{x}" for t, x in zip(times, values, strict=True))
        return read_text([f"{title},ecg", *rows], **options)

    return read


@pytest.mark.parametrize("fs", [128, 360, 720, 977, 4000])
def test_stamps_rounded_to_milliseconds(fs, read_timed):
    recording = read_timed(np.round(np.arange(COUNT) / fs, 3))
    assert recording.default.fs == pytest.approx(fs, rel=1e-3)
    assert recording.default.rate_source == "the time column"
    assert_array_equal(recording.default.samples, VALUES)


@pytest.mark.parametrize(("fs", "decimals"), [(250, 3), (360, 3), (512, 9)])
@pytest.mark.parametrize("lost", [[700], range(1000, 1900), range(50, 3900, 21), [5, 7, 3990]])
def test_lost_rows_become_gaps(fs, decimals, lost, read_timed):
    kept = np.delete(np.arange(COUNT), lost)
    recording = read_timed(np.round(kept / fs, decimals), VALUES[kept])
    assert recording.default.fs == pytest.approx(fs, rel=2e-3)
    assert_array_equal(np.flatnonzero(np.isnan(recording.default.samples)), lost)
    assert "kept as gaps" in " ".join(recording.notes)


def late_stamps(kind):
    index, random = np.arange(COUNT), np.random.default_rng(2)
    true = index / 250
    return {
        "packets": index // 73 * 73 / 250,
        "whole seconds": np.floor(true + 0.3),
        "coarse clock": np.round(np.floor(true * 64) / 64, 3),
        "bursts": index // 8 * 8 / 250 + index % 8 * 2e-5,
        "jittery packets": true + random.normal(0, 0.015, COUNT)[index // 73],
        "stall": np.where((index > 1000) & (index < 1300), 1300 / 250 + (index - 1300) * 1e-5, true),
        "restart": index % 2500 / 250,
        "garbled": np.where(np.isin(index, [0, 900, 901, 2000]), 777.0, true),
    }[kind]


@pytest.mark.parametrize(
    "kind",
    ["packets", "whole seconds", "coarse clock", "bursts", "jittery packets", "stall", "restart", "garbled"],
)
def test_faulty_stamps_leave_the_samples_alone(kind, read_timed):
    recording = read_timed(late_stamps(kind))
    assert recording.default.fs == pytest.approx(250, rel=0.005)
    assert_array_equal(recording.default.samples, VALUES)
    assert recording.notes


def test_gap_between_packets(read_timed):
    kept = np.delete(np.arange(COUNT), range(730, 876))
    channel = read_timed(late_stamps("packets")[kept], VALUES[kept]).default
    assert_array_equal(np.flatnonzero(np.isnan(channel.samples)), range(730, 876))


@pytest.mark.parametrize("kind", ["jitter", "rate change"])
def test_uneven_samples_are_interpolated(kind, read_timed):
    jitter = np.random.default_rng(3).uniform(0.002, 0.006, COUNT)
    times = np.cumsum(jitter if kind == "jitter" else np.where(np.arange(COUNT) < 2500, 0.002, 0.004))
    recording = read_timed(times, np.sin(20 * times))
    channel = recording.default
    assert_allclose(channel.samples, np.sin(20 * (times[0] + np.arange(len(channel)) / channel.fs)), atol=0.1)
    assert "interpolated" in " ".join(recording.notes)


def test_interpolation_does_not_bridge_a_gap(read_timed):
    times = np.cumsum(np.random.default_rng(3).uniform(0.002, 0.006, COUNT)) + 2 * (np.arange(COUNT) > 999)
    channel = read_timed(times).default
    assert np.isnan(channel.samples).sum() / channel.fs == pytest.approx(2, abs=0.02)


def test_clock_set_during_the_recording(read_timed):
    recording = read_timed(np.arange(COUNT) / 250 + 1.7e9 * (np.arange(COUNT) > 999))
    assert len(recording.default) < 2 * COUNT
    assert "shortened" in " ".join(recording.notes)


def test_newest_row_first(read_timed):
    assert_array_equal(read_timed(np.arange(COUNT)[::-1] / 250, VALUES[::-1]).default.samples, VALUES)


def test_guessed_unit_is_reported_and_can_be_corrected(read_timed):
    times = np.arange(COUNT) * 100
    assert any("10 Hz" in note and "another unit" in note for note in read_timed(times, title="time").notes)
    assert read_timed(times, title="time", time="us").default.fs == 10_000
    assert read_timed(times, title="time", time="none").default.fs is None
    assert "read as milliseconds" in read_timed(times // 50, title="time").notes[0]


def test_steps_of_one_give_no_rate(read_timed):
    assert read_timed(np.arange(COUNT), title="time").default.fs is None
    assert read_timed(np.arange(COUNT), title="time", time="ms").default.fs == 1000


def test_time_column_outranks_a_header_that_disagrees(read_timed):
    recording = read_timed(np.arange(COUNT) / 250, title="# Sampling rate: 500 Hz\ntime (s)")
    assert recording.default.fs == 250
    assert "states 500 Hz" in recording.notes[0]


@pytest.mark.parametrize(("size", "pauses"), [(5, (3, 60)), (5, (20, 21)), (50, (200, 900)), (2, (4, 30))])
def test_pauses_between_bursts_are_gaps(size, pauses, read_timed):
    steps = np.ones(COUNT, int)
    steps[::size] += np.random.default_rng(4).integers(*pauses, COUNT // size)
    places = np.cumsum(steps) - steps[0]
    values = np.round(np.sin(places / 7), 4)
    channel = read_timed(np.floor(8000 + 10.3719 * places), values, title="millis").default
    assert channel.fs == pytest.approx(1000 / 10.3719, rel=2e-3)
    assert len(channel) == pytest.approx(places[-1] + 1, rel=2e-3)
    assert_array_equal(channel.samples[~np.isnan(channel.samples)], values)


@pytest.mark.parametrize("delay", [0, 20])
def test_bursts_that_are_stamped_on_arrival_have_no_gaps(delay, read_timed):
    index = np.arange(COUNT)
    late = np.random.default_rng(4).integers(0, delay + 1, COUNT)[index // 10]
    channel = read_timed(index // 10 * 40 + index % 10 + late, title="millis").default
    assert channel.fs == pytest.approx(250, rel=0.005)
    assert_array_equal(channel.samples, VALUES)


@pytest.mark.parametrize(
    ("start", "step", "fs"),
    [(45000.5, 1 / 21_600_000, 250), (0.25, 1 / 21_600_000, 250), (-4e-4, 5e-7, None), (0, 1e-7, None)],
)
def test_small_steps_are_days_only_where_they_could_be(start, step, fs, read_timed):
    channel = read_timed(start + step * np.arange(COUNT), title="time").default
    assert channel.fs == (fs and pytest.approx(fs, rel=1e-4))
