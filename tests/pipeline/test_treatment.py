import numpy as np
import pytest

from fractaldash import adaptive_filter, clean_ecg
from fractaldash.pipeline import outputs, treatment
from fractaldash.pipeline.treatment import Recipe, Treatment, treat_leads
from fractaldash.printing import SheetOptions
from fractaldash.recordings import LIMB_WEIGHTS, Channel
from tests.limb_record import FS, limb_columns

ADAPTIVE = {"adaptive": {"strength": 1.0}}
FRACTAL = {
    "fractal": {"a": 5e-5, "b": 0.05, "lam": 0.5, "t": 1.0, "edges": "reflect", "solver": "fft", "dt": None}
}
RECIPES = [Recipe(ADAPTIVE), Recipe(FRACTAL), Recipe(FRACTAL, wander=True, mains=50), Recipe(clean=True)]


def channels_of(columns):
    return [Channel(name, "mV", samples, FS) for name, samples in columns.items()]


def treated(columns, recipe):
    return {channel.name: channel.samples for channel in treat_leads(channels_of(columns), recipe)}


@pytest.mark.parametrize("recipe", RECIPES)
def test_limb_leads_still_agree_and_waiting_on_disk_changes_nothing(recipe, monkeypatch):
    columns = limb_columns()
    leads = treated(columns, recipe)
    for name, (of_one, of_two) in LIMB_WEIGHTS.items():
        assert leads[name] == pytest.approx(of_one * leads["I"] + of_two * leads["II"], abs=1e-9)
    assert np.array_equal(leads["Resp"], columns["Resp"])
    assert np.std(np.diff(leads["III"])) < 0.6 * np.std(np.diff(columns["III"]))
    monkeypatch.setattr(treatment, "_PIECE", 1000)
    np.testing.assert_equal(treated(columns, recipe), leads)


def test_a_lead_that_did_not_agree_is_filtered_by_itself():
    columns = limb_columns()
    columns["III"] = -columns["III"]
    assert np.array_equal(treated(columns, Recipe(ADAPTIVE))["III"], adaptive_filter(columns["III"], FS))


def test_a_limb_lead_keeps_what_is_its_own_and_takes_no_gap_from_another():
    columns = limb_columns()
    columns["I"][1000:1200] = np.nan
    columns["III"][3000:3100] += np.hanning(100)
    leads = treated(columns, Recipe(ADAPTIVE))
    assert np.isnan(leads["I"]).sum() == 200
    assert leads["III"][1000:1200] == pytest.approx(adaptive_filter(columns["III"], FS)[1000:1200])
    assert (leads["III"] - leads["II"] + leads["I"])[3050] == pytest.approx(1, abs=0.02)


def test_franks_leads_are_treated_beside_standard_ones():
    columns = limb_columns()
    leads = treated({"ii": columns["II"], "vx": columns["V1"]}, Recipe(ADAPTIVE))
    assert np.array_equal(leads["vx"], adaptive_filter(columns["V1"], FS))


def test_a_slow_channel_is_left_alone_and_the_others_are_cleaned():
    lead, slow = limb_columns()["II"], np.arange(20.0)
    channels = [Channel("ECG level", "mV", slow, 1), Channel("II", "mV", lead, FS)]
    left, cleaned = treat_leads(channels, Recipe(clean=True, keep_baseline=True))
    assert np.array_equal(left.samples, slow)
    assert cleaned.samples == pytest.approx(clean_ecg(lead, FS, keep_baseline=True))


def test_only_clean_up_can_keep_the_baseline():
    with pytest.raises(ValueError, match="needs clean=True"):
        Recipe(keep_baseline=True)


def test_a_corrected_rate_moves_every_channel_in_proportion():
    channels = [Channel("II", "mV", np.zeros(400), 200), Channel("Resp", None, np.zeros(50), 25)]
    assert [channel.fs for channel in treat_leads(channels, Recipe(), fs=400)] == [400, 50]


@pytest.mark.parametrize("recipe", RECIPES)
def test_a_sheet_treats_only_its_own_stretch_and_shows_what_an_export_holds(recipe):
    leads = Treatment(channels_of({"II": limb_columns(400)["II"]}), recipe, [0])
    excerpt, offset = outputs.sheet_excerpt(leads, [0], SheetOptions(pages=1), 200.3)
    assert len(excerpt.channels[0]) < 200 * FS
    first = round(200.3 * FS)
    shown = excerpt.samples(0)[first - round(offset * FS) :][: 60 * FS]
    assert shown == pytest.approx(leads.samples(0)[first:][: 60 * FS], abs=0.01)  # 0.1 mm


@pytest.mark.parametrize("format", ["csv", "edf", "wfdb"])
def test_progress_only_rises_and_reaches_the_writing(format):
    shares = []
    leads = Treatment.of_recording(channels_of(limb_columns()), Recipe(ADAPTIVE), 0)
    assert b"".join(outputs.all_leads(leads, progress=shares.append).chunks(format, "leads"))
    assert np.diff(shares).min() > -1e-12
    assert (shares[0] < 0.05, 0.8 <= shares[-1] <= 1) == (True, True)
