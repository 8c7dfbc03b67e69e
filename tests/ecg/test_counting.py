import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import resample_poly

from fractaldash import examine

FS = 360
SECONDS = np.arange(30 * FS) / FS
SHARED = Path(__file__).parents[3] / "shared"


def waves(times, width, height):
    return height * np.exp(-np.square((SECONDS[:, None] - times) / width) / 2).sum(axis=1)


def assert_counted(trace, beats, fs=FS):
    found = examine(trace, fs)
    assert found.beats / fs == pytest.approx(beats / FS, abs=0.02)
    return found


@pytest.mark.parametrize("fs", [60, 128, 360, 5000])
@pytest.mark.parametrize("gain", [1e-6, -400])
def test_beats_do_not_depend_on_the_rate_the_unit_or_the_polarity(heart, fs, gain):
    trace, beats = heart(np.random.default_rng(1).uniform(0.45, 1.3, 99))
    assert_counted(gain * (resample_poly(trace, fs, FS) + 9), beats, fs)


@pytest.mark.parametrize(("height", "width"), [(1.5, 0.04), (2.5, 0.045), (-2, 0.03)])
def test_a_tall_t_wave_does_not_double_the_rate(heart, height, width):
    trace, beats = heart()
    assert_counted(trace + waves(beats / FS + 0.28, width, height), beats)


def test_small_beats_between_large_ones_do_not_halve_it(heart):
    trace, beats = heart((0.45, 1.1), is_wide=lambda beat: beat % 2)
    assert_counted(trace + waves(beats[1::2] / FS, 0.035, -4), beats)


@pytest.mark.parametrize("gain", [0.3, 0.1])
def test_beats_that_shrink_are_still_counted(heart, gain):
    trace, beats = heart()
    trace[3750:7200] *= gain
    assert_counted(trace, beats)


@pytest.mark.parametrize("interval", [1.5, 2.2, 3.5])
@pytest.mark.parametrize("is_wide", [False, True])
def test_p_waves_between_slow_beats_are_not_counted(heart, interval, is_wide):
    trace, beats = heart((interval,), p=0, is_wide=lambda beat: is_wide)
    assert_counted(trace + waves(np.arange(0.1, 30, 0.7), 0.022, 0.2), beats)


def test_p_waves_that_go_on_after_the_qrs_stops_are_marked(heart):
    trace, beats = heart((0.8,) * 10 + (10.4,) + (0.8,) * 40)
    found = assert_counted(trace + waves(beats[10] / FS - 0.17 + 0.8 * np.arange(1, 13), 0.022, 0.15), beats)
    assert found.marks == ((pytest.approx(8.7 * FS, abs=3), pytest.approx(18.7 * FS, abs=3), "no-beats"),)


def test_a_strip_of_p_waves_alone_has_no_beats():
    noise = 0.005 * np.random.default_rng(0).standard_normal(SECONDS.size)
    found = examine(waves(np.arange(0.1, 30, 0.88), 0.022, 0.15) + noise, FS)
    assert (found.heart_rate, found.marks) == (None, ((0, SECONDS.size, "no-beats"),))


@pytest.mark.parametrize("seed", range(4))
def test_noise_does_not_make_p_waves_alone_pass_for_beats(seed):
    noise = 0.03 * np.random.default_rng(seed).standard_normal(SECONDS.size)
    found = examine((waves(np.arange(0.1, 30, 0.88), 0.022, 0.15) + noise)[: 10 * FS], FS)
    assert found.heart_rate is None
    assert found.seconds() > 8


@pytest.mark.parametrize("seed", range(4))
def test_noise_is_not_counted_where_the_qrs_stops(heart, seed):
    trace, beats = heart((0.8,) * 10 + (10.4,) + (0.8,) * 40, noise=0.15, seed=seed)
    assert_counted(trace + waves(beats[10] / FS - 0.17 + 0.8 * np.arange(1, 13), 0.022, 0.15), beats)


def test_blunt_beats_with_no_t_wave_get_a_rate_if_they_do_not_keep_time():
    random = np.random.default_rng(0)
    times = 0.5 + np.cumsum(random.uniform(0.5, 1.2, 32))
    found = examine(waves(times, 0.022, 1) + 0.03 * random.standard_normal(SECONDS.size), FS)
    assert found.heart_rate == pytest.approx(60 / np.diff(times).mean(), rel=0.01)


@pytest.mark.parametrize("interval", [0.27, 0.35, 0.45])
def test_a_fast_run_of_wide_beats_gets_its_rate(heart, interval):
    trace, _ = heart((interval,), is_wide=lambda beat: True)
    assert examine(trace, FS).heart_rate == pytest.approx(60 / interval, rel=0.01)


@pytest.mark.skipif(not SHARED.exists(), reason="needs the reference records")
def test_electrode_motion_alone_is_always_marked_and_seldom_gets_a_rate():
    strips = np.load(SHARED / "ecg/beats.npz")["motion"].reshape(-1, 10 * FS)
    findings = [examine(strip, FS) for strip in strips]
    assert all(found.marks for found in findings)
    assert sum(found.heart_rate is not None for found in findings) <= 2


def test_the_triangles_of_a_test_signal_are_beats():
    trace = np.maximum(0, 1 - np.abs(SECONDS % 0.75 - 0.4) / 0.045)
    assert examine(trace, FS).heart_rate == pytest.approx(80)


@pytest.mark.parametrize("seed", range(8))
def test_a_continuous_oscillation_is_neither_flat_nor_calm(heart, seed):
    random = np.random.default_rng(seed)
    hertz, height = (
        np.interp(SECONDS, np.arange(61) / 2, random.uniform(*ends, 61)) for ends in ((3, 7), (0.3, 1))
    )
    phase = 2 * np.pi * np.cumsum(hertz) / FS
    swinging = height * (np.sin(phase) + 0.2 * np.sin(2 * phase + seed)) + 0.01 * random.standard_normal(
        phase.size
    )
    found = examine(swinging, FS)
    assert (found.heart_rate, {kind for _, _, kind in found.marks}) == (None, {"no-beats"})
    later = examine(np.where(SECONDS < 20, heart()[0], swinging), FS)
    assert later.spans("no-beats").ravel() / FS == pytest.approx([20, 30], abs=2)


def test_where_r_and_s_are_of_a_size_the_intervals_do_not_jitter():
    times = np.arange(0.5, 29.6, 0.8)
    noise = 0.02 * np.random.default_rng(0).standard_normal(SECONDS.size)
    trace = waves(times, 0.01, 1) - waves(times + 0.04, 0.01, 1) + noise
    assert examine(trace, FS).intervals() == pytest.approx(0.8 * FS, abs=1.1)


@pytest.mark.skipif(not SHARED.exists(), reason="needs the reference records")
@pytest.mark.slow
def test_real_records_meet_every_target():
    scored = subprocess.run(
        [sys.executable, SHARED / "tools/score_beats.py"], capture_output=True, text=True, check=False
    )
    assert scored.returncode == 0, scored.stdout
