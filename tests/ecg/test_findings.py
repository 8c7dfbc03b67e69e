from pathlib import Path

import numpy as np
import pytest
from marks import marked_shares
from scipy.signal import butter, sosfiltfilt

from fractaldash.core.ecg.spans import between, covered, mask_of, merged, overlaps
from fractaldash.ecg import (
    Cleaning,
    Lead,
    MarkKind,
    combine,
    describe_cleaning,
    describe_findings,
    examine,
    join,
)
from fractaldash.signals.builtin import SIGNALS
from fractaldash.signals.noise import make_noise
from tests.beat_report import measure_beats

FS = 360
SHARED = Path(__file__).parents[3] / "shared" / "ecg"
RANDOM = np.random.default_rng(0)


def motion(size):
    noise = np.random.default_rng(1).standard_normal(size)
    slow = sosfiltfilt(butter(2, (1, 8), "bandpass", fs=FS, output="sos"), noise)
    return 0.4 * slow / slow.std()


def stretches(findings):
    return [(start / findings.fs, stop / findings.fs, kind) for start, stop, kind in findings.marks]


@pytest.mark.parametrize("seed", range(20))
def test_spans_behave_as_the_masks_they_stand_for(seed):
    random = np.random.default_rng(seed)
    starts = random.integers(-5, 60, seed % 7)
    spans = np.column_stack([starts, starts + random.integers(0, 12, starts.size)])
    mask = np.array([any(start <= index < stop for start, stop in spans) for index in range(60)])
    assert np.array_equal(mask_of(spans, 60), mask)
    assert np.array_equal(mask_of(between(spans, 60), 60), ~mask)
    assert np.array_equal(overlaps(merged(spans), np.arange(60), np.arange(1, 61)), mask)


@pytest.mark.parametrize(
    "rhythm",
    [
        {"intervals": (2.0,)},
        {"intervals": (0.28,)},
        {"intervals": (0.8,) * 12 + (2.9,) + (0.8,) * 40},
        {"intervals": (0.5, 1.1), "is_wide": lambda beat: beat % 2},
        {"intervals": (0.35,), "is_wide": lambda beat: True},
        {"intervals": (0.8,) * 15 + (0.4,) * 6 + (0.8,) * 40, "is_wide": lambda beat: 15 < beat < 22},
        {"intervals": RANDOM.uniform(0.4, 1.2, 99), "p": 0},
    ],
)
def test_an_irregular_rhythm_is_not_marked_and_every_beat_counts(heart, rhythm):
    trace, beats = heart(**rhythm)
    if rhythm.get("p") == 0:
        time = np.arange(trace.size) / FS
        trace += 0.06 * np.sin(2 * np.pi * 6 * time + 4 * np.sin(1.3 * time))
    findings = examine(trace, FS)
    assert not findings.marks
    assert findings.heart_rate == pytest.approx(60 * FS / np.diff(beats).mean(), rel=0.01)


def test_under_motion_beats_are_counted_but_not_measured(heart):
    trace, beats = heart()
    trace[10 * FS : 20 * FS] += motion(10 * FS)
    findings = examine(trace, FS)
    assert stretches(findings) == [(pytest.approx(10, abs=1), pytest.approx(20, abs=1), MarkKind.UNSTEADY)]
    assert np.abs(beats[:, None] - findings.beats).min(axis=1).max() < 0.15 * FS
    assert findings.heart_rate == pytest.approx(75, abs=3)
    halved = np.where(mask_of(findings.spans(), trace.size), trace / 2, trace)
    assert measure_beats(trace, {"halved": halved}, FS).methods["halved"].r_height_change == 0


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        (0, MarkKind.FLAT),
        (0.02 * RANDOM.standard_normal(6 * FS), MarkKind.NO_BEATS),
        (np.sin(2 * np.pi * 50 * np.arange(6 * FS) / FS), MarkKind.NO_BEATS),
        (np.nan, MarkKind.MISSING),
        (np.minimum(5, 10 * np.hanning(6 * FS) ** 0.4), MarkKind.CLIPPED),
    ],
)
def test_a_dead_stretch_is_marked_with_its_kind(heart, values, kind):
    trace, _ = heart()
    trace[int(10.5 * FS) : int(16.5 * FS)] = values
    findings = examine(trace, FS)
    assert findings.spans(kind).ravel() / FS == pytest.approx([10.5, 16.5], abs=0.8)
    assert findings.seconds() < 7.5
    assert findings.heart_rate == pytest.approx(75, abs=1)


def test_clipped_peaks_are_marked_but_still_give_a_heart_rate(heart):
    trace = np.minimum(heart()[0], 0.7)
    findings = examine(trace, FS)
    assert [stretch.kind for stretch in findings.marks] == [MarkKind.CLIPPED]
    assert findings.heart_rate == pytest.approx(75, abs=0.5)
    assert measure_beats(trace, {}, FS) is None


def test_what_a_filter_can_remove_is_found_and_not_marked(heart):
    trace, _ = heart()
    assert describe_findings(examine(trace, FS))[1:] == []
    for kind, level in (("white", 8), ("wander", 0), ("hum60", 3)):
        trace = trace + make_noise(kind, trace.size, FS, power=0.04, snr=level, seed=0)
    findings = examine(trace, FS)
    assert describe_findings(findings) == [
        "The counted beats average 75 a minute, and the longest interval between two is 0.80 s.",
        "The trace has baseline wander, 60 Hz hum and noise.",
    ]
    assert findings.snr == pytest.approx(8, abs=2)


@pytest.mark.parametrize("kind", ["white", "muscle", "wander", "hum50"])
def test_noise_alone_is_marked(kind):
    findings = examine(make_noise(kind, 20 * FS, FS, power=1, snr=0, seed=3), FS)
    assert findings.heart_rate is None
    assert findings.seconds() > 16


@pytest.mark.parametrize(
    "samples", [[], [1.0], np.full(999, np.nan), np.zeros(999), np.sin(np.arange(9999) / 50)]
)
def test_what_is_no_ecg_has_no_heart_rate_and_is_not_praised(samples):
    findings = examine(samples, FS)
    assert findings.heart_rate is None
    assert "no heart rate" in describe_findings(findings)[0] or "Too few" in describe_findings(findings)[0]


def test_a_rodents_heart_is_followed(heart):
    findings = examine(heart(fs=400)[0], 2000)
    assert (findings.heart_rate, findings.marks) == (pytest.approx(375, rel=0.01), ())


def test_a_mark_across_two_pieces_is_one_stretch_and_progress_can_cancel(heart):
    trace = np.tile(heart(seconds=8)[0], 60)
    trace[355 * FS : 375 * FS] += motion(20 * FS)
    shares = []
    found = stretches(examine(trace, FS, shares.append))
    assert found == [(pytest.approx(355, abs=1), pytest.approx(375, abs=1), MarkKind.UNSTEADY)]
    assert shares == sorted(shares)
    assert shares[-1] == 1
    with pytest.raises(ZeroDivisionError):
        examine(trace, FS, lambda share: 1 / (share < 0.5))


def test_one_bad_lead_is_named_and_marks_no_other(heart):
    good, _ = heart()
    off = good.copy()
    off[10 * FS : 16 * FS] = 0
    findings = combine([examine(off[::2], FS / 2), examine(good, FS)], ["V1", "II"])
    assert (findings.marks, findings.counted_lead) == ((), 1)
    assert findings.heart_rate == pytest.approx(75, abs=0.5)
    assert findings.spans_in_any_lead().ravel() / findings.fs == pytest.approx([10, 16], abs=0.01)
    for sentences in (describe_findings(findings), describe_cleaning(findings, None)):
        assert "The value does not change for 6 s, in V1." in sentences


def test_a_recording_is_as_long_as_its_longest_lead_and_marked_where_all_are(heart):
    trace, _ = heart()
    trace[20 * FS : 26 * FS] = 0
    findings = combine([examine(trace[: 5 * FS], FS), examine(trace, FS)])
    assert findings.size == trace.size
    assert stretches(findings) == [(pytest.approx(20), pytest.approx(26), "flat")]


def test_a_pause_across_two_parts_is_found_when_they_are_joined(heart):
    trace, beats = heart((0.8,) * 16 + (4.0,) + (0.8,) * 40)
    whole, parts = examine(trace, FS), join([examine(part, FS) for part in np.split(trace, [int(15.3 * FS)])])
    assert (parts.marks, parts.longest_interval) == (whole.marks, whole.longest_interval)
    assert whole.longest_interval == pytest.approx((beats[16], 4 * FS), abs=2)


def test_an_interval_across_missing_samples_is_unknown(heart):
    trace, _ = heart()
    trace[10 * FS : 16 * FS] = np.nan
    findings = examine(trace, FS)
    assert np.isnan(findings.intervals()).sum() == 1
    assert findings.longest_interval.length == pytest.approx(0.8 * FS, abs=2)


def test_a_pause_is_stated_and_its_cause_left_open(heart):
    trace, _ = heart((0.8,) * 10 + (8.4,) + (0.8,) * 40)
    assert " ".join(describe_findings(examine(trace, FS))) == (
        "The counted beats average 75 a minute, and the longest interval between two is 8.40 s. "
        "The rate leaves out any stretch without beats. "
        "No beats were found for 8 s. "
        "The electrodes can cause this, and so can the heart; this tool cannot tell which."
    )


def test_where_most_of_a_record_has_no_beats_there_is_no_rate_and_no_p_wave(heart):
    trace, _ = heart((0.8,) * 11 + (99,))
    findings = examine(trace, FS)
    changes = Cleaning([Lead("II", "mV", trace, FS)]).changes(0, findings)
    assert (findings.beats.size, findings.heart_rate, changes) == (12, None, None)
    text = " ".join(describe_findings(findings) + describe_cleaning(findings, changes))
    assert "no heart rate is given" in text
    assert "P wave" not in text


def test_a_strip_with_too_few_beats_to_compare_is_not_taken_for_motion():
    strips = SIGNALS["ecg"].samples[: 100 * FS].reshape(-1, round(2.5 * FS))
    assert not any(examine(strip, FS).spans(MarkKind.UNSTEADY).size for strip in strips)


@pytest.mark.parametrize(("shown", "marked"), [([0, 1, 2, 3], 0), ([0, 0, 1, 1], 30), ([2], 22.5)])
def test_leads_that_take_turns_as_on_a_printout_are_not_marked(heart, shown, marked):
    trace, _ = heart()
    column = np.arange(trace.size) * 4 // trace.size
    leads = [trace, *(np.where(column == place, trace, np.nan) for place in shown)]
    findings = combine([examine(lead, FS) for lead in leads])
    assert not findings.marks
    assert covered(findings.spans_in_any_lead()) / FS == pytest.approx(marked, abs=0.1)


@pytest.mark.skipif(not SHARED.exists(), reason="needs the reference records")
def test_real_electrode_motion_is_marked():
    records = np.load(SHARED / "beats.npz")
    shares = marked_shares(records["ecg"], records["motion"], snr=0)
    assert shares["spoilt"] >= 0.8
    assert max(shares["beside"], shares["untouched"]) <= 0.05
    swamped = np.loadtxt(SHARED / "files" / "heartpy" / "118e00.csv")
    marked = mask_of(examine(swamped, FS).spans(), swamped.size)
    assert marked[52 * FS : 58 * FS].all()
    assert not marked[16 * FS : 39 * FS].any()
