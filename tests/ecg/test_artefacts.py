"""Jumps, saturation, clipping and spikes, through the public steps."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from fractaldash import clean_ecg, remove_hum, remove_wander
from fractaldash.ecg import examine
from fractaldash.signals.builtin import SIGNALS

FS = 360
ECG = SIGNALS["ecg"].samples


def hum(size, fs=FS):
    return 0.2 * np.sin(2 * np.pi * 50 * np.arange(size) / fs + 1)


@pytest.mark.parametrize("fs", [125, 360, 1000])
@pytest.mark.parametrize("height", [-5, 0.8])
@pytest.mark.parametrize("after_beat", [0.1, 0.27, 0.5])
def test_a_jump_leaves_no_ramp(heart, fs, height, after_beat):
    trace, beats = heart(fs=fs)
    step = height * (np.arange(trace.size) >= beats[15] + after_beat * fs)
    assert np.abs(remove_wander(trace + step, fs) - remove_wander(trace, fs)).max() < 0.03


def test_jumps_are_followed_through_a_recorders_filter_and_across_pieces():
    trace = np.tile(ECG[150 * FS : 200 * FS], 10)
    places = [20 * FS, 130_900, 131_900, 400 * FS]
    steps = gaussian_filter1d(np.cumsum(np.isin(np.arange(trace.size), places) * 4.0), 1)
    assert examine(trace + steps, FS).jumps == pytest.approx(places, abs=6)
    assert np.abs(remove_wander(trace + steps, FS) - remove_wander(trace, FS)).max() < 0.3


def test_a_real_record_with_wide_beats_and_much_wander_has_no_breaks_or_spikes():
    findings = examine(ECG, FS)
    assert (findings.jumps, findings.saturations, findings.spikes) == ((), 0, 0)


@pytest.mark.parametrize("step", [remove_wander, clean_ecg])
@pytest.mark.parametrize(("level", "seconds"), [(5, 0.5), (-4, 3), (0, 8)])
def test_a_saturated_or_flat_stretch_does_not_bend_its_neighbours(heart, step, level, seconds):
    trace, beats = heart()
    stuck = slice(beats[12] + 170, beats[12] + 170 + int(seconds * FS))
    spoilt, expected = trace.copy(), step(trace, FS)
    spoilt[stuck], expected[stuck] = level, 0
    assert np.abs(step(spoilt, FS) - expected).max() < 0.1


def test_hum_removal_cuts_no_notch_in_a_clipped_complex(heart):
    trace, _ = heart(is_wide=lambda beat: True)
    clipped = np.maximum(trace + hum(trace.size), -0.9)
    result, at_limit = remove_hum(clipped, FS), clipped == -0.9
    assert at_limit.sum() > 500
    assert (result[at_limit] == -0.9).all()
    assert np.abs(result - trace)[~at_limit].max() < 0.02


def test_hum_is_not_written_into_a_flat_stretch(heart):
    trace, _ = heart()
    trace += hum(trace.size)
    trace[3000:4000] = 0
    assert not remove_hum(trace, FS)[3000:4000].any()


def test_peaks_that_rounding_has_flattened_are_not_clipped(heart):
    trace, _ = heart(fs=1000, noise=0)
    assert not examine(np.round(trace * 20), 1000).marks
    assert not examine(np.repeat(trace[::4], 4), 1000).marks


@pytest.mark.parametrize(("fs", "width"), [(125, 1), (360, 1), (360, 3), (1000, 1), (1000, 5)])
def test_isolated_spikes_are_removed(heart, fs, width):
    trace, beats = heart(fs=fs)
    spiked = trace.copy()
    for beat, delay, height in zip(beats[3::8], [0.2, 0.3, 0.4, 0.55], [2, -3, 10, -2], strict=False):
        spiked[beat + int(delay * fs) :][:width] += height
    assert examine(spiked, fs).spikes == 4
    assert np.abs(clean_ecg(spiked, fs) - clean_ecg(trace, fs)).max() < 0.05


@pytest.mark.parametrize("fs", [250, 1000])
@pytest.mark.parametrize(("delays", "every"), [([0.05], 1), ([0.05], 50), ([0.2], 1), ([0.22, 0.05], 1)])
def test_pacing_spikes_stay_whole_while_another_goes(heart, fs, delays, every):
    trace, beats = heart(fs=fs, noise=0.02)
    pacing = np.concatenate([beats[1::every] - int(delay * fs) for delay in delays])
    stray = beats[10] + int(0.35 * fs)
    spiked = trace.copy()
    spiked[[*pacing, stray]] += 1.5
    kept = clean_ecg(spiked, fs) - clean_ecg(trace, fs)
    assert kept[pacing] == pytest.approx(1.5, abs=0.1)
    assert abs(kept[stray]) < 0.05


@pytest.mark.parametrize(("made_at", "played_at"), [(60, 60), (100, 100), (200, 1000), (800, 4000)])
def test_narrow_r_waves_are_not_spikes(heart, made_at, played_at):
    trace, _ = heart((0.8, 0.83, 0.77), fs=made_at)
    assert examine(trace, played_at).spikes == 0


@pytest.mark.parametrize("fs", [125, 360, 1000])
@pytest.mark.parametrize("intervals", [(0.8,), (0.5, 1.1, 0.7, 0.9, 0.6)])
def test_a_clean_trace_keeps_every_peak(heart, fs, intervals):
    trace, beats = heart(intervals, fs=fs)
    heights = [samples[beats] - samples[beats - int(0.06 * fs)] for samples in (clean_ecg(trace, fs), trace)]
    assert heights[0] == pytest.approx(heights[1], rel=0.03)


def test_every_fault_at_once_is_removed(heart):
    trace, beats = heart(noise=0)
    time = np.arange(trace.size) / FS
    spoilt = heart(noise=0.04)[0] + hum(trace.size) + np.sin(1.3 * time) + 3 * (time > 14.1)
    spoilt[beats[6] + 150] += 3
    spoilt[8000:8020] = np.nan
    error = clean_ecg(spoilt, FS) - remove_wander(trace, FS)
    assert np.array_equal(np.isnan(error), np.isnan(spoilt))
    assert np.sqrt(np.nanmean(error**2)) < 0.02
    assert np.nanmax(np.abs(error)) < 0.15


@pytest.mark.parametrize("step", [remove_wander, remove_hum, clean_ecg])
def test_each_lead_along_an_axis_is_treated_alone(step):
    leads = np.array([ECG[:2000] + hum(2000), ECG[2000:4000]])
    expected = np.array([step(lead, FS) for lead in leads])
    assert np.array_equal(step(leads, FS), expected)
    assert np.array_equal(step(leads.T, FS, axis=0), expected.T)


@pytest.mark.parametrize("step", [clean_ecg, examine])
def test_a_rate_that_no_ecg_has_is_refused(step):
    with pytest.raises(ValueError, match="from 50 to 50,000 Hz; got 1"):
        step(ECG, 1)


@pytest.mark.parametrize("phase", range(6))
def test_the_downstroke_of_a_wide_beat_on_a_falling_baseline_is_no_jump(phase):
    time = np.arange(60 * FS) / FS
    assert not examine(ECG[110 * FS : 170 * FS] + np.sin(1.5 * time + phase), FS).jumps
