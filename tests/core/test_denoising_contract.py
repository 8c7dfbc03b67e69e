"""What every public filter promises, whatever the trace."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fractaldash import FractalFilter, adaptive_filter, clean_ecg, remove_hum, remove_wander, tune
from fractaldash.core.ecg.hum import detect_mains
from fractaldash.core.ecg.wander import has_wander
from fractaldash.core.tuning.search import tune_with_report
from fractaldash.ecg.detection import likely_rates
from fractaldash.signals.builtin import SIGNALS
from tests.beat_report import measure_beats

FS = 360
TRACE = SIGNALS["ecg"].samples[:4000] + 0.2 * np.sin(2 * np.pi * 50 / FS * np.arange(4000))


def fractal_filter(samples, fs, **options):
    return FractalFilter(a=5e-5, b=0.0085, lam=1.5).apply(samples, fs, **options)


def across_beats(samples, fs, **options):
    return adaptive_filter(samples, fs, across_beats=True, **options)


ECG_STEPS = [adaptive_filter, remove_wander, remove_hum, clean_ecg]
STEPS = [fractal_filter, across_beats, *ECG_STEPS]


@st.composite
def awkward_traces(draw):
    size = draw(st.sampled_from([0, 1, 2, 3, 9, 17, 40, 200, 1100, 4000]))
    random = np.random.default_rng(draw(st.integers(0, 99)))
    index = np.arange(size)
    shapes = [TRACE[:size], np.zeros(size), index, index % 2, index == size // 2, random.random(size)]
    scale = draw(st.sampled_from([1e-200, 1.0, 1e200]))
    trace = scale * (shapes[draw(st.integers(0, 5))] + draw(st.sampled_from([0.0, 1e6])))
    holes = [index < 0, random.random(size) < 0.5, index % 400 > 20, index < size - 1, index >= 0]
    return np.where(holes[draw(st.integers(0, 4))], np.nan, trace)


@settings(max_examples=120, deadline=None, derandomize=True)
@given(awkward_traces(), st.sampled_from([100, 128.5, 360, 10_000]))
@pytest.mark.slow
def test_awkward_traces_keep_their_gaps_and_stay_finite(trace, fs):
    trace.flags.writeable = False
    for output in (*(step(trace, fs) for step in STEPS), remove_hum(trace, fs, 50)):
        assert np.array_equal(np.isfinite(output), np.isfinite(trace))
    assert detect_mains(trace, fs) in (None, 50, 60)
    assert has_wander(trace, fs) in (True, False)
    report = measure_beats(trace, {"same": trace}, fs)
    assert report is None or report.methods["same"].r_height_change == 0
    assert all(40 <= heart_rate <= 180 for _, heart_rate in likely_rates(trace))


@settings(max_examples=50, deadline=None, derandomize=True)
@given(awkward_traces(), st.sampled_from([1e-3, 1, 100, 10_000]))
def test_awkward_traces_are_tuned_tamely_or_refused(trace, fs):
    try:
        tuning = tune_with_report(trace, fs)
    except ValueError as error:
        assert "known samples" in str(error)
    else:
        assert tuning.fractal.peak_gain < 1.26
        assert np.isfinite([tuning.snr, tuning.noise_rms]).all()
        assert tuning.noise_kind


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("scale", [-1e-6, 1e9])
def test_units_and_polarity_do_not_matter(step, scale):
    assert step(scale * TRACE, FS) / scale == pytest.approx(step(TRACE, FS), abs=1e-6)


@pytest.mark.parametrize("step", STEPS)
def test_each_lead_is_filtered_alone_along_any_axis(step):
    leads = np.stack([TRACE[:2000], -3 * TRACE[2000:]])
    leads[1, 700:720] = np.nan
    expected = np.stack([step(lead, FS) for lead in leads])
    np.testing.assert_array_equal(step(leads, FS), expected)
    np.testing.assert_array_equal(step(leads.T.tolist(), FS, axis=0), expected.T)
    np.testing.assert_array_equal(step(leads.T[None], FS, axis=1), expected.T[None])
    assert step(np.empty((0, 99)), FS).shape == (0, 99)
    with pytest.raises(ValueError, match="axis must be"):
        step(leads, FS, axis=2)


@pytest.mark.parametrize("step", STEPS)
def test_any_kind_of_numbers_gives_a_new_float64_array(step):
    counts = np.rint(200 * TRACE[:1500])
    expected = step(counts, FS)
    assert not np.shares_memory(expected, counts)
    for kind in (counts.astype(np.int16), counts.astype(">f4"), counts.tolist(), np.repeat(counts, 2)[::2]):
        output = step(kind, FS)
        assert output.dtype == np.float64
        assert output == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("step", STEPS)
def test_a_masked_sample_is_a_missing_one(step):
    masked = np.ma.masked_array(TRACE, np.arange(TRACE.size) // 30 == 40)
    np.testing.assert_array_equal(step(masked, FS), step(masked.filled(np.nan), FS))


@pytest.mark.parametrize("step", [*STEPS, tune])
@pytest.mark.parametrize(
    ("samples", "fs", "cause"),
    [
        (TRACE, 0, "fs must be"),
        (np.full(99, 1j), FS, "complex"),
        (np.full(99, np.inf), FS, "infinite"),
        (TRACE, None, "fs must be"),
        (TRACE, 1e200, "fs must be"),
        ({"ecg": TRACE}, FS, "list of numbers"),
    ],
)
def test_bad_input_is_refused_with_its_cause(step, samples, fs, cause):
    with pytest.raises(ValueError, match=cause):
        step(samples, fs)


@pytest.mark.parametrize("step", [*STEPS, tune])
def test_a_rate_may_be_a_small_numpy_integer(step):
    np.testing.assert_equal(step(TRACE, np.uint8(250)), step(TRACE, 250.0))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: remove_hum(TRACE, FS, mains=1e-9), "mains must be"),
        (lambda: FractalFilter(1, 1, 1e-9).apply(TRACE, solver="fd-causal"), "needs lam"),
        (lambda: FractalFilter(1e308, 0, 1), "4π²a must be"),
        (lambda: FractalFilter.from_band(1e200, 2, 1.5), "do not fit a float"),
    ],
)
def test_settings_past_what_can_be_computed_are_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_a_kernel_too_narrow_for_a_float_is_a_spike():
    assert FractalFilter(1e-300, 0, 1.9, 1e-300).kernel([0, 1]).tolist() == [np.inf, 0]


@pytest.mark.parametrize("step", [*ECG_STEPS, tune])
@pytest.mark.slow
def test_a_record_on_disk_is_worked_through_in_bounded_memory(step, tmp_path):
    np.save(tmp_path / "long.npy", np.resize(TRACE[:3600], 1_200_000).astype(np.float32))
    record = np.load(tmp_path / "long.npy", mmap_mode="r")
    tracemalloc.start()
    step(record, FS)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    output = 8 * record.size
    assert peak < output + {tune: 0, clean_ecg: 80e6}.get(step, 20e6)
