import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.signal import resample_poly

from fractaldash.ecg.detection import likely_rates
from fractaldash.signals.builtin import SIGNALS
from fractaldash.signals.noise import make_noise
from tests.beat_report import measure_beats

FS = 360
SYNTHETIC = SIGNALS["synthetic-ecg"].samples
BEATS, HEART_RATE = 34, 60 / 0.86


def pulses(width, fs=FS):
    """Gaussian beats of height 1, 75 a minute."""
    seconds = np.arange(16 * fs) / fs
    return np.exp(-np.square((seconds % 0.8 - 0.4) / width) / 2)


@pytest.mark.parametrize("fs", [100, 360, 2000])
@pytest.mark.parametrize("sign", [1, -1])
def test_known_beats_are_counted_and_measured_in_either_polarity(fs, sign):
    trace = sign * resample_poly(SYNTHETIC, fs, FS) + 7
    report = measure_beats(trace, {"halved": trace / 2}, fs)
    assert report.count == BEATS
    assert report.heart_rate == pytest.approx(HEART_RATE, abs=0.5)
    assert report.r_height == pytest.approx(sign * 1.25, rel=0.07)
    assert report.times[np.argmax(sign * report.before)] == 0
    halved = report.methods["halved"]
    assert (halved.r_height_change, halved.qrs_width_change) == pytest.approx((-0.5, 0), abs=1e-9)
    assert halved.average == pytest.approx(report.before / 2)


def test_blurring_a_gaussian_beat_changes_it_as_theory_says():
    width, blur = 0.012, 0.009
    report = measure_beats(pulses(width), {"blurred": gaussian_filter1d(pulses(width), blur * FS)}, FS)
    stretch = np.hypot(width, blur) / width
    assert report.methods["blurred"].r_height_change == pytest.approx(1 / stretch - 1, abs=0.005)
    assert report.methods["blurred"].qrs_width_change / report.qrs_width == pytest.approx(
        stretch - 1, abs=0.04
    )


@pytest.mark.parametrize(("kind", "level"), [("white", 0), ("muscle", 5), ("hum50", -10), ("wander", -10)])
def test_noise_does_not_change_the_heart_rate(kind, level):
    noisy = SYNTHETIC + make_noise(kind, SYNTHETIC.size, FS, power=SYNTHETIC.var(), snr=level, seed=0)
    assert measure_beats(noisy, {}, FS).heart_rate == pytest.approx(HEART_RATE, abs=2.5)


def test_a_gap_or_a_huge_artefact_does_not_change_the_heart_rate():
    trace = SYNTHETIC.copy()
    trace[3000:5000] = np.nan
    trace[180:190] += 50
    report = measure_beats(trace, {"same": trace}, FS)
    assert report.heart_rate == pytest.approx(HEART_RATE, abs=1)
    assert report.r_height == pytest.approx(1.25, rel=0.07)


def test_a_rodents_heart_is_followed():
    assert measure_beats(SYNTHETIC, {}, 5 * FS).heart_rate == pytest.approx(5 * HEART_RATE, rel=0.01)


def test_the_real_ecg_is_measured_on_its_narrow_beats():
    report = measure_beats(SIGNALS["ecg"].samples[: 60 * FS], {}, FS)
    assert 95 < report.heart_rate < 120
    assert 0.04 < report.qrs_width < 0.1


@pytest.mark.parametrize("kind", ["white", "muscle", "wander", "hum60"])
@pytest.mark.parametrize("seconds", [4, 30])
def test_noise_has_no_beats(kind, seconds):
    noise = make_noise(kind, seconds * FS, FS, power=1, snr=0, seed=seconds)
    assert measure_beats(noise, {}, FS) is None
    assert likely_rates(noise) == []


@pytest.mark.parametrize("frequency", [0, 0.2, 1, 1.2, 3, 5, 10, 25, 50, 100])
def test_a_sine_or_a_flat_line_has_no_beats(frequency):
    assert measure_beats(np.sin(2 * np.pi * frequency * np.arange(10 * FS) / FS), {}, FS) is None


@pytest.mark.parametrize("fs", [125, 360, 1000])
def test_likely_rates_hold_the_true_one(fs):
    rates = dict(likely_rates(resample_poly(SYNTHETIC, fs, FS)))
    assert rates[fs] == pytest.approx(HEART_RATE, abs=1)
    assert all(40 <= heart_rate <= 180 for heart_rate in rates.values())


def test_where_no_usual_rate_gives_a_resting_heart_such_rates_are_added():
    rates = dict(likely_rates(resample_poly(SYNTHETIC, 54, FS)))
    assert [round(rates[fs] / 5) * 5 for fs in rates if fs < 100] == [75, 90]  # 60 needs less than 50 Hz
    assert min(rates) >= 50
    assert 100 in rates
