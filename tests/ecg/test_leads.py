import numpy as np
import pytest

from fractaldash import clean_ecg
from fractaldash.core.ecg.clean import Cleaner
from fractaldash.ecg import Cleaning, Lead, WaveChanges, describe_cleaning, examine
from fractaldash.ecg.waves import measure_changes
from fractaldash.recordings.leads import LIMB_WEIGHTS
from fractaldash.signals.builtin import SIGNALS

FS = 360
ECG = SIGNALS["ecg"].samples


@pytest.fixture
def limbs(heart):
    one, two = 0.6 * heart(p=0.1, noise=0.08, seed=1)[0], heart(noise=0.05, seed=2)[0]
    return {"I": one, "II": two} | {name: a * one + b * two for name, (a, b) in LIMB_WEIGHTS.items()}


def cleaned(leads, units=None):
    cleaning = Cleaning([Lead(name, (units or {}).get(name, "mV"), x, FS) for name, x in leads.items()])
    return {name: cleaning.clean(index) for index, name in enumerate(leads)}


def test_one_lead_is_clean_ecg_and_any_window_is_nearly_its_slice():
    trace = ECG[120 * FS : 260 * FS] + 0.1 * np.sin(2 * np.pi * 60 * np.arange(140 * FS) / FS)
    whole, cleaning = clean_ecg(trace, FS), Cleaning([Lead("II", "mV", trace, FS)])
    assert np.array_equal(cleaning.clean(0), whole)
    for window in (slice(0, 900), slice(25_001, 28_000), slice(-77, None), slice(9, 9)):
        assert cleaning.clean(0, window.start, window.stop) == pytest.approx(whole[window], abs=0.02)


def test_a_window_of_a_week_reads_only_its_surroundings():
    week = np.broadcast_to(np.float32(0), 7 * 24 * 3600 * FS)
    cleaning = Cleaning([Lead(name, "mV", week, FS) for name in ("I", "II", "III")])
    assert np.array_equal(cleaning.clean(2, 10**8, 10**8 + 3600), np.zeros(3600))


def test_progress_rises_to_one_and_can_cancel():
    shares, cleaning = [], Cleaning([Lead("II", None, np.zeros(1000 * FS), FS)])
    cleaning.clean(0, progress=shares.append)
    assert shares == pytest.approx([0, 0.36, 0.72, 1])
    with pytest.raises(ZeroDivisionError):
        cleaning.clean(0, progress=lambda share: 1 / (share < 0.5))


def test_limb_leads_that_agreed_to_within_rounding_still_agree(limbs):
    leads = {name: np.round(lead / 0.005) * 0.005 for name, lead in limbs.items()}
    leads["aVF"] *= 1000
    output = cleaned(leads, {"aVF": "uV"})
    output["aVF"] /= 1000
    for name, (a, b) in LIMB_WEIGHTS.items():
        assert output[name] == pytest.approx(a * output["I"] + b * output["II"], abs=1e-9)
    alone = {name: clean_ecg(leads[name], FS) for name in ("I", "II", "III")}
    assert np.abs(alone["III"] - alone["II"] + alone["I"]).max() > 0.01


def test_any_two_limb_leads_hold_a_third(limbs):
    output = cleaned({name: limbs[name] for name in ("aVF", "III", "II")})
    assert output["aVF"] == pytest.approx((output["II"] + output["III"]) / 2, abs=1e-9)


def test_a_limb_lead_that_disagreed_keeps_its_own_waves(limbs):
    output = cleaned({"I": limbs["I"], "II": limbs["II"], "III": -limbs["III"]})
    assert np.corrcoef(output["III"], output["II"] - output["I"])[0, 1] < -0.9


def test_what_only_one_limb_lead_has_stays_its_own(limbs):
    leads = {name: limbs[name].copy() for name in ("I", "II", "III")}
    leads["III"] += np.exp(-np.square((np.arange(30 * FS) - 7000) / 10))
    leads["III"][500:600] = leads["I"][3000:3500] = np.nan
    output = cleaned(leads)
    for name, lead in leads.items():
        assert np.array_equal(np.isnan(output[name]), np.isnan(lead))
    assert (output["III"] - output["II"] + output["I"])[7000] == pytest.approx(1, abs=0.1)


def test_beats_are_found_once_in_the_most_readable_lead(heart, monkeypatch):
    clear, _ = heart()
    asked, beats = [], Cleaner.beats
    monkeypatch.setattr(
        Cleaner, "beats", lambda self, *span: asked.append((self, span)) or beats(self, *span)
    )
    cleaned({"V1": heart(noise=0.3)[0], "V2": clear, "V3": np.zeros(clear.size)})
    assert all(cleaner.record is clear for cleaner, _ in asked)
    assert len(asked) == len(set(asked)) > 0


def test_leads_of_other_rates_are_cleaned_apart(heart):
    fast, slow = heart(seconds=10)[0], heart(seconds=10, fs=125)[0]
    cleaning = Cleaning([Lead("I", "mV", fast, FS), Lead("II", "mV", slow, 125)])
    assert np.array_equal(cleaning.clean(1), clean_ecg(slow, 125))


def test_known_changes_are_measured(heart):
    (before, beats), (after, _) = heart(noise=0), heart(noise=0, p=0.12)
    after[beats[:, None] + np.arange(-5, 16)] *= 0.9
    after[beats[:-1, None] + np.arange(30, 60)] += 0.05
    changes = measure_changes([before], [after], [beats[:-1]], FS, 1.0)
    assert (changes.p, changes.qrs) == pytest.approx((-0.2, -0.1), abs=0.005)
    assert changes.st_microvolts == pytest.approx(50, abs=1)
    assert changes.st == pytest.approx(0.05 / before.max(), rel=0.03)


@pytest.mark.parametrize("p", [0, 0.15])
def test_cleaning_reports_small_changes_and_no_p_wave_where_there_is_none(heart, p):
    trace, _ = heart(p=p, noise=0.04)
    changes = Cleaning([Lead("II", None, trace, FS)]).changes(0, examine(trace, FS))
    assert changes.p == (pytest.approx(0, abs=0.1) if p else None)
    assert (changes.qrs, changes.st) == pytest.approx((0, 0), abs=0.02)
    assert changes.st_microvolts is None


def test_the_words_say_what_went_and_what_it_cost(heart):
    trace, beats = heart()
    trace[beats[5] + 150] += 2
    trace += 0.1 * np.sin(2 * np.pi * 50 * np.arange(trace.size) / FS)
    assert describe_cleaning(examine(trace, FS), WaveChanges(36, -0.04, 0.002, 0.01, -12.0), "II") == [
        "Removed 1 spike and 50 Hz hum.",
        "In the average of 36 beats of II, the P wave is 4% lower, the QRS's peak kept its height and the ST "
        "level moved down by 12 µV.",
    ]
