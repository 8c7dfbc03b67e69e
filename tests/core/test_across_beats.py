import tracemalloc
from functools import partial

import numpy as np
import pytest

from fractaldash import adaptive_filter
from fractaldash.core.ecg.adaptive import ACROSS_REACH, adaptive_values, adaptive_window
from fractaldash.core.ecg.likeness import deviations
from fractaldash.core.ecg.qrs import BEAT_REACH, find_beats
from fractaldash.signals.builtin import SIGNALS
from tests.core.rhythms import PACED, QRST, P, pacing_spikes, rhythm, waves, with_noise

FS = 360
ECG = SIGNALS["ecg"].samples
SINUS, BEATS = rhythm("sinus")
# The least lead over adaptive time alone, in dB.
RHYTHMS = {
    "sinus": 2,
    "atrial fibrillation": 0.5,
    "bigeminy": 2,
    "tachycardia": 3,
    "heart block": 0.5,
    "pause": 2,
    "paced": 1.5,
}

across = partial(adaptive_filter, across_beats=True)


def lead_over_alone(clean, noisy, fs, **options):
    outputs = adaptive_filter(noisy, fs), adaptive_values(noisy, fs, across_beats=True, **options)
    alone, together = (np.nansum((output - clean) ** 2) for output in outputs)
    return 10 * np.log10(alone / together)


def share_of(wave, trace):
    """How much of `wave` is in `trace`, by their slopes, so that the baseline does not count."""
    return np.diff(trace) @ np.diff(wave) / (np.diff(wave) @ np.diff(wave))


@pytest.mark.parametrize("fs", [125, 360, 1000])
@pytest.mark.parametrize("name", RHYTHMS)
def test_every_beat_is_found_once(name, fs):
    clean, beats = rhythm(name, fs)
    assert find_beats(with_noise(clean, fs, level=12), fs) / fs == pytest.approx(beats, abs=0.08)


def test_beats_are_the_same_in_any_unit_and_any_window():
    whole = find_beats(ECG, FS)
    assert np.array_equal(find_beats(7 - 1e-6 * ECG, FS), whole)
    far = np.where(np.abs(np.arange(ECG.size) - 45_000) < 5_010 + BEAT_REACH * FS, ECG, np.inf)
    assert np.array_equal(find_beats(far, FS, 40_000, 50_000), whole[(whole >= 40_000) & (whole < 50_000)])


def test_no_beat_is_found_in_a_gap():
    trace = SINUS.copy()
    trace[5 * FS : 12 * FS] = np.nan
    assert find_beats(trace, FS) / FS == pytest.approx(BEATS[(BEATS < 5) | (BEATS > 12)], abs=0.02)


@pytest.mark.parametrize("rate", [125, 360, 2500])
def test_like_beats_are_averaged_wherever_they_fall_between_samples(rate):
    times = 0.5 + 1.0137 * np.arange(15)
    clean = np.exp(-np.square((np.arange(16 * rate) / rate - times[:, None]) / 0.015) / 2).sum(axis=0)
    noise = 0.02 * np.random.default_rng(0).standard_normal(clean.size)
    beats = np.rint((times + 0.008 * np.sin(np.arange(15))) * rate).astype(int)
    deviation, share = deviations(clean + noise, clean, beats, rate)
    around = beats[:, None] + np.arange(-rate // 10, rate // 10)
    # The mean of 15 holds about a fifteenth of the noise power, and none of the beat is left outside it.
    assert 1 / 20 < np.median(share[around]) < 1 / 10
    assert np.var((noise - deviation)[around], axis=1).mean() < noise.var() / 6


@pytest.mark.parametrize("kind", ["white", "muscle"])
@pytest.mark.parametrize("fs", [125, 360, 1000])
@pytest.mark.parametrize("name", RHYTHMS)
@pytest.mark.slow
def test_the_error_falls(name, fs, kind):
    clean, _ = rhythm(name, fs)
    assert lead_over_alone(clean, with_noise(clean, fs, kind), fs) > RHYTHMS[name]


@pytest.mark.parametrize("fs", [250, 4000])
@pytest.mark.parametrize("name", RHYTHMS)
def test_a_ten_second_strip_gains_too(name, fs):
    clean, _ = rhythm(name, fs, seconds=10)
    assert lead_over_alone(clean, with_noise(clean, fs), fs) > 0


def test_the_error_falls_on_a_real_ecg_with_many_ventricular_beats():
    clean = ECG[: 60 * FS]
    assert lead_over_alone(clean, with_noise(clean, level=6), FS) > 1


def test_waves_keep_their_height():
    noisy, tops = with_noise(SINUS, level=6), np.rint(BEATS * FS).astype(int)

    def heights(trace):
        mean = trace[tops[:, None] + np.arange(-100, 10)].mean(axis=0)
        return np.array([mean[39], mean[100]]) - mean[0]

    assert heights(across(noisy, FS)) / heights(SINUS) == pytest.approx([1, 1], abs=0.07)
    assert heights(adaptive_filter(noisy, FS))[0] / heights(SINUS)[0] < 0.88


@pytest.mark.parametrize("name", RHYTHMS)
def test_a_clean_trace_stays_close(name):
    clean, _ = rhythm(name)
    assert np.abs(across(clean, FS) - clean).max() < 0.03 * np.abs(clean).max()


@pytest.mark.parametrize(
    ("beats", "change"),
    [
        pytest.param(BEATS[2::5], ((-0.17, 0.022, -0.15),), id="no P wave"),
        pytest.param(BEATS[9:12], ((0.13, 0.05, 0.2),), id="a raised ST segment"),
        pytest.param(BEATS[::2], ((0, 0.01, 0.3),), id="alternating R heights"),
        pytest.param(BEATS[9:10], ((0.26, 0.05, -0.6),), id="one inverted T wave"),
    ],
)
def test_a_change_in_some_beats_survives(beats, change):
    wave = waves(30, FS, beats, change)
    noisy = with_noise(SINUS, level=12)
    assert share_of(wave, across(noisy + wave, FS) - across(noisy, FS)) > 0.75


def test_no_beat_is_drawn_into_a_pause_even_where_one_is_claimed():
    clean, _ = rhythm("pause")
    noisy, pause = with_noise(clean), slice(round(13.7 * FS), round(16.5 * FS))
    for beats in (None, np.rint(BEATS * FS).astype(int)):
        assert np.abs(adaptive_values(noisy, FS, across_beats=True, beats=beats)[pause]).max() < 0.05


def test_fibrillation_waves_are_not_averaged_away():
    clean, beats = rhythm("atrial fibrillation")
    ventricles = waves(30, FS, beats, QRST)
    assert share_of(clean - ventricles, across(with_noise(clean, level=20), FS) - ventricles) > 0.8


@pytest.mark.parametrize("fs", [125, 360, 1000])
def test_pacing_spikes_survive_and_none_is_added(fs):
    clean, beats = rhythm("paced", fs)
    spikes = pacing_spikes(beats, fs)
    clean[spikes[10]] -= 2
    heights = (across(with_noise(clean, fs, level=25), fs) - waves(30, fs, beats, PACED))[spikes]
    assert np.median(heights) > 1.5
    assert abs(heights[10]) < 0.2


@pytest.mark.parametrize(
    "clean",
    [
        pytest.param(np.linspace(0, 1, 3600), id="no beat"),
        pytest.param(waves(10, FS, [5], P + QRST), id="one beat"),
        pytest.param(waves(10, FS, [2], QRST) + waves(10, FS, [4], PACED), id="two unlike beats"),
        pytest.param(waves(40, FS, [5, 35], QRST), id="two beats far apart"),
    ],
)
def test_with_no_beat_alike_it_is_plain_adaptive_time(clean):
    noisy = clean + 1e-3 * np.random.default_rng(0).standard_normal(clean.size)
    assert across(noisy, FS) == pytest.approx(adaptive_filter(noisy, FS), abs=1e-4)


def test_noise_alone_gets_no_beats_drawn_in():
    noise = np.random.default_rng(0).standard_normal(30 * FS)
    assert np.abs(across(noise, FS) - adaptive_filter(noise, FS)).max() < 0.03


def test_beats_may_come_from_another_lead():
    noisy = with_noise(SINUS)
    rough = np.rint((BEATS + 0.01 + 0.01 * np.sin(7 * BEATS)) * FS).astype(int)
    untidy = [10**9, *rough[::-1], *rough + 1, -5]
    own = lead_over_alone(SINUS, noisy, FS)
    assert lead_over_alone(SINUS, noisy, FS, beats=untidy) == pytest.approx(own, abs=0.3)
    assert lead_over_alone(SINUS, noisy, FS, beats=[]) == 0
    assert lead_over_alone(SINUS, noisy, FS, beats=np.arange(0, SINUS.size, 97)) > -0.5


@pytest.mark.parametrize("beats", [BEATS, [[1, 2]], SINUS > 1])
def test_beats_that_are_not_indices_are_refused(beats):
    with pytest.raises(ValueError, match="whole sample indices"):
        adaptive_values(SINUS, FS, across_beats=True, beats=beats)


def test_gaps_neither_spread_nor_leak_into_other_beats():
    noisy = with_noise(SINUS)
    for beat in np.rint(BEATS[::3] * FS).astype(int):
        noisy[beat + 2 : beat + 60] = np.nan
    noisy[4000:4500] = np.nan
    assert np.array_equal(np.isnan(across(noisy, FS)), np.isnan(noisy))
    assert lead_over_alone(SINUS, noisy, FS) > 1


@pytest.mark.parametrize(
    ("fs", "start", "stop"), [(360, 50_001, 53_600), (125, 40_000, 50_000), (360, 0, 900)]
)
def test_a_window_equals_that_part_of_the_whole_and_reads_only_its_margin(fs, start, stop):
    noisy = with_noise(ECG, kind="muscle")
    index, reach = np.arange(ECG.size), ACROSS_REACH * fs
    near = np.where((start - reach <= index) & (index < stop + reach), noisy, np.inf)
    window = adaptive_window(near, fs, start, stop, across_beats=True)
    assert window.values == pytest.approx(across(noisy, fs)[start:stop], abs=0.01)
    assert 0 <= window.local_time.min() < window.local_time.max() <= 1


@pytest.mark.parametrize("across_beats", [False, True])
def test_progress_rises_to_one_and_can_cancel(across_beats):
    shares = []
    adaptive_values(ECG, FS, 1000, 40_000, across_beats=across_beats, progress=shares.append)
    assert 0 < shares[0] < shares[1] < shares[-1] == 1

    def cancel(_):
        raise InterruptedError

    # The infinite sample would be refused, if the work went on.
    record = np.append(np.resize(ECG, 200_000), np.inf)
    with pytest.raises(InterruptedError):
        adaptive_values(record, FS, across_beats=across_beats, progress=cancel)


@pytest.mark.slow
def test_memory_beyond_the_output_does_not_grow_with_the_length():
    def peak(size):
        record = np.resize(ECG, size)
        tracemalloc.start()
        across(record, FS)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used - record.nbytes

    first = peak(300_000)  # which also fills the caches
    assert peak(600_000) < 1.05 * first < 45e6
