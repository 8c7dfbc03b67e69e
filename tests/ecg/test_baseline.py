import numpy as np
import pytest

from fractaldash import clean_ecg, examine, remove_wander
from fractaldash.ecg import Cleaning, Lead, describe_cleaning


def pulse_on(fs, noise=0.0, at=10.0):
    """The standard's test pulse of 3 mV by 100 ms, and which samples are well in it and beside it."""
    seconds = np.arange(20 * fs) / fs - at
    trace = 3.0 * ((seconds >= 0) & (seconds < 0.1))
    trace += noise * np.random.default_rng(0).standard_normal(trace.size)
    return trace, np.abs(seconds - 0.05) < 0.03, np.abs(seconds - 0.05) > 0.07


@pytest.mark.parametrize("fs", [250, 500, 1000])
@pytest.mark.parametrize("noise", [0, 0.002, 0.01])
def test_a_kept_baseline_passes_the_pulse_test(fs, noise):
    trace, inside, beside = pulse_on(fs, noise)
    cleaned = clean_ecg(trace, fs, keep_baseline=True)
    assert cleaned[inside] == pytest.approx(3, abs=0.05)
    assert np.abs(cleaned[beside]).max() < 0.03


@pytest.mark.parametrize("step", [clean_ecg, remove_wander])
@pytest.mark.parametrize("at", [1.0, 4.0, 10.0, 19.0])
@pytest.mark.parametrize("line", [0, -7])
def test_a_pulse_on_a_flat_line_survives_levelling(step, at, line):
    trace, inside, beside = pulse_on(500, at=at)
    cleaned = step(trace + line, 500)
    assert cleaned[inside] == pytest.approx(3, abs=0.05)
    assert np.abs(cleaned[beside]).max() < 0.03


def test_a_kept_baseline_keeps_the_st_level_of_a_slow_heart_and_the_wander(heart):
    trace, beats = heart((2.0,), fs=500, noise=0)
    segment = beats[:-1, None] + np.arange(25, 150)
    trace[segment] += 0.3 * np.hanning(125) ** 0.3
    trace += 2 + 0.5 * np.sin(np.arange(trace.size) / 400)
    noise = 0.03 * np.random.default_rng(0).standard_normal(trace.size)
    error = clean_ecg(trace + noise, 500, keep_baseline=True) - trace
    assert abs(error[segment[:, 20:50]].mean()) < 0.005
    assert error.std() < noise.std() / 2


def test_limb_leads_keep_their_own_offsets_and_still_agree(heart):
    one, two = heart(noise=0.02)[0], 1.5 * heart(noise=0.02, seed=1)[0]
    leads = [Lead("I", "mV", one, 360), Lead("II", "mV", two, 360), Lead("III", "mV", two - one + 5, 360)]
    cleaning = Cleaning(leads, keep_baseline=True)
    assert cleaning.clean(2) == pytest.approx(cleaning.clean(1) - cleaning.clean(0) + 5, abs=1e-9)


def test_the_words_do_not_claim_to_have_removed_what_was_kept(heart):
    trace = heart()[0] + np.sin(np.arange(10800) / 200)
    findings = examine(trace, 360)
    assert describe_cleaning(findings, None)[0] == "Removed baseline wander."
    assert describe_cleaning(findings, None, keep_baseline=True)[0] == (
        "Kept the baseline, and found little else that a filter can remove."
    )


def test_removed_spikes_are_owned_up_to_beside_a_pacemaker(heart):
    trace, beats = heart()
    trace[beats[5] + 150] += 2
    assert "pacemaker" not in " ".join(describe_cleaning(examine(trace, 360), None))
    trace[beats - 20] += 2
    assert "may have been the pacemaker's" in " ".join(describe_cleaning(examine(trace, 360), None))
