import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d
from scipy.signal import resample_poly

from fractaldash import FractalFilter, adaptive_filter
from fractaldash.core.ecg.adaptive import adaptive_window
from fractaldash.core.ecg.ladder import WIDTHS, Ladder
from fractaldash.core.ecg.smoothing import smooth
from fractaldash.core.metrics import snr
from fractaldash.signals.builtin import SIGNALS
from fractaldash.signals.noise import make_noise

FS = 360
ECG = SIGNALS["ecg"].samples
SYNTHETIC = SIGNALS["synthetic-ecg"].samples


def with_noise(clean, kind="white", level=10, fs=FS):
    return clean + make_noise(kind, clean.size, fs, power=clean.var(), snr=level, seed=3)


@pytest.mark.parametrize("fs", [125, 360, 4000])
@pytest.mark.parametrize("steps", [1, 3, 6])
def test_at_an_even_local_time_the_ladder_is_the_heat_equation(fs, steps):
    samples = np.random.default_rng(0).standard_normal(3 * fs)
    ladder = Ladder(samples, fs)
    openings = np.zeros_like(ladder.fluxes)
    openings[:steps] = 1
    heat = FractalFilter(a=WIDTHS[steps - 1] ** 2 / 2, b=0, lam=1).apply(samples, fs)
    # Above 2 kHz the thin grid leaves the fastest waves to the first step, which removes all of them.
    assert np.abs(samples - ladder.removed(openings * ladder.fluxes, openings) - heat).max() < (
        1e-4 if fs < 2000 else 1e-2
    )


def test_an_uneven_local_time_conserves_mass():
    samples = np.pad(np.random.default_rng(0).standard_normal(FS), FS)
    ladder = Ladder(samples, FS)
    openings = np.random.default_rng(1).random(ladder.fluxes.shape)
    assert abs(ladder.removed(openings * ladder.fluxes, openings).sum()) < 1e-3


@pytest.mark.parametrize(
    ("kind", "fs", "floor"),
    [("white", 125, 6.5), ("white", 360, 9.5), ("white", 2000, 14), ("muscle", 360, 8), ("muscle", 1000, 8)],
)
def test_accuracy_floor_on_the_shipped_ecg(kind, fs, floor):
    clean = resample_poly(ECG[: 40 * FS], fs, FS, padtype="line")
    noisy = with_noise(clean, kind, 5, fs)
    assert snr(clean, adaptive_filter(noisy, fs)) - snr(clean, noisy) > floor


def test_time_runs_long_between_beats_and_briefly_across_a_qrs():
    local_time = adaptive_window(with_noise(SYNTHETIC), FS, 0, SYNTHETIC.size).local_time
    assert 0 <= local_time.min() <= local_time.max() <= 1
    assert local_time[SYNTHETIC > 0.8].max() < 0.5
    assert np.median(local_time[np.abs(SYNTHETIC) < 1e-3]) > 0.75


def test_other_beats_have_no_say():
    noisy = with_noise(SYNTHETIC)
    changed = -3 * noisy[::-1]
    changed[10 * FS : 16 * FS] = noisy[10 * FS : 16 * FS]
    middle = slice(int(12.5 * FS), int(13.5 * FS))
    assert adaptive_filter(changed, FS)[middle] == pytest.approx(adaptive_filter(noisy, FS)[middle], abs=1e-4)


def test_a_pacing_spike_survives():
    paced = with_noise(SYNTHETIC, level=20)
    paced[1000] += 2
    assert adaptive_filter(paced, FS)[1000] > 1.9


def test_fibrillation_is_not_taken_for_noise():
    seconds = np.arange(10 * FS) / FS
    waves = np.sin(2 * np.pi * 5.5 * seconds + 2 * np.sin(2 * seconds))
    assert adaptive_filter(with_noise(waves), FS) @ waves / (waves @ waves) > 0.95


def test_a_clean_trace_stays_close():
    assert snr(SYNTHETIC, adaptive_filter(SYNTHETIC, FS)) > 40


def test_strength_goes_from_untouched_to_smoother():
    noisy = with_noise(SYNTHETIC)
    changes = [np.std(noisy - adaptive_filter(noisy, FS, strength=value)) for value in (0, 0.2, 0.5, 1, 3)]
    assert changes[0] == 0
    assert (np.diff(changes) > 0).all()


@pytest.mark.parametrize("strength", [-0.1, 3.1, np.nan])
def test_a_strength_out_of_range_is_refused(strength):
    with pytest.raises(ValueError, match="strength must be from 0 to 3"):
        adaptive_filter(SYNTHETIC, FS, strength=strength)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.sampled_from([1, 128, 360, 2500]), st.integers(0, 2**32))
@pytest.mark.slow
def test_a_window_equals_that_part_of_the_whole(fs, seed):
    random = np.random.default_rng(seed)
    noisy = with_noise(ECG[:24_000], "muscle", 8)
    for start in random.integers(0, noisy.size, 6):
        noisy[start : start + int(np.exp(random.uniform(0, 7)))] = np.nan
    start, stop = np.sort(random.integers(0, noisy.size, 2))
    whole, window = adaptive_filter(noisy, fs), adaptive_window(noisy, fs, start, stop)
    np.testing.assert_allclose(window.values, whole[start:stop], atol=1e-3)
    assert np.array_equal(np.isnan(whole), np.isnan(noisy))
    assert np.array_equal(np.isnan(window.local_time), np.isnan(window.values))


def test_a_window_reads_only_its_neighbourhood():
    record = np.concatenate([with_noise(SYNTHETIC), [np.inf]])
    assert np.isfinite(adaptive_window(record, FS, 0, 10 * FS).values).all()


def test_noise_beside_a_gap_is_removed_too():
    noise = np.random.default_rng(0).standard_normal(20 * FS)
    noise[gaussian_filter1d(np.random.default_rng(1).standard_normal(noise.size), 30) > 0.02] = np.nan
    assert np.nanstd(adaptive_filter(noise, FS)) < 0.35


@pytest.mark.parametrize(
    ("fs", "released"),
    [
        (125, [-0.2003054, 1.7133313, -0.745925, -0.3719276, -0.5198457, 0.2420689]),
        (360, [-0.2021764, 1.7209901, -0.7422579, -0.3758922, -0.5223331, 0.2143141]),
        (4000, [-0.0717633, -0.0255433, -0.619178, -0.1902722, -0.4814649, 0.0889362]),
    ],
)
def test_the_default_gives_the_first_release_s_results(fs, released):
    trace = ECG[:20_000] + 0.1 * np.sin(np.arange(20_000.0) ** 2)
    trace[9000:9050] = np.nan
    assert adaptive_filter(trace, fs)[[0, 125, 4321, 9050, 16_200, -1]] == pytest.approx(released, abs=1e-6)


def test_a_huge_artefact_costs_the_rest_no_precision():
    noisy = with_noise(SYNTHETIC)
    spoilt = noisy + 1e5 * np.exp(-np.square(np.arange(noisy.size) / FS - 1) / 0.01)
    assert adaptive_filter(spoilt, FS)[5 * FS :] == pytest.approx(
        adaptive_filter(noisy, FS)[5 * FS :], abs=1e-4
    )


@pytest.mark.parametrize("size", [1, 5, 64, 1001])
@pytest.mark.parametrize(("width", "cut"), [(0.3, 4), (2.5, None), (15, 4), (12.5, None), (130, None)])
def test_smoothing_by_matrix_products_is_scipy_s(size, width, cut):
    rows = np.random.default_rng(0).standard_normal((2, size))
    expected = gaussian_filter1d(rows, width, truncate=cut or 8)
    assert smooth(rows.astype(np.float32), width, cut) == pytest.approx(expected, abs=1e-6)
