"""What names say of channels, the derived limb leads, and the warning about a rate."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fractaldash.recordings import (
    Channel,
    ChannelKind,
    Limits,
    channel_kind,
    ecg_leads,
    standard_lead,
    with_rate_warning,
)

SPELLINGS = {
    "I": [
        "i",
        "DI",
        "Lead I (Einthoven)",
        "MDC_ECG_ELEC_POTL_I",
        "リードI",
        "Ableitung I",
        "ECG_LA-RA_24BIT",
    ],
    "II": ["MLII", "ECG II", "leadII", "II_uV", "II (2)", "Recording 2: II", "Отведение II", "ecgii"],
    "III": ["iii", "DIII", "III (derived)", "ECG LL-LA"],
    "aVR": ["AVR", "Lead aVR", "aVR (derived)"],
    "V1": ["v1", "ECG V1", "Lead_V1"],
    "V4R": ["V4R"],
    None: [
        "ECG",
        "ECG1",
        "Lead 2",
        "I1",
        "V",
        "vx",
        "-aVR",
        "ECG V1-V2",
        "EEG II",
        "Leg II",
        "V10",
        "Resp I",
    ],
}


@pytest.mark.parametrize(("lead", "names"), SPELLINGS.items())
def test_standard_lead(lead, names):
    assert {name: standard_lead(name) for name in names} == dict.fromkeys(names, lead)


@pytest.mark.parametrize(
    ("name", "unit", "kind"),
    [
        ("V5", "mV", ChannelKind.ECG),
        ("EKG", None, ChannelKind.ECG),
        ("Column 2", "uV", ChannelKind.UNKNOWN),
        ("Resp", "mV", ChannelKind.OTHER),
        ("Accel X", None, ChannelKind.OTHER),
        ("x", "m/s^2", ChannelKind.OTHER),
        ("ECG marker", None, ChannelKind.OTHER),
        ("ECG", "bpm", ChannelKind.OTHER),
    ],
)
def test_channel_kind(name, unit, kind):
    assert channel_kind(name, unit) is kind


@pytest.mark.parametrize(
    ("names", "chosen", "leads"),
    [
        (["II", "Resp", "aux", "V1"], 0, [0, 3]),
        (["Column 1", "Marker", "Column 3"], 0, [0, 2]),
        (["Recording 1: I", "Recording 2: I", "Recording 2: II"], 2, [1, 2]),
    ],
)
def test_ecg_leads(names, chosen, leads):
    assert ecg_leads([Channel(name, None, []) for name in names], chosen) == leads


def test_limb_leads_follow_the_electrodes_and_come_last(ecg, read_text):
    right, left, foot = -ecg, np.roll(ecg, 3) / 2, np.roll(ecg, 7)
    rows = zip(1000 * (left - right), foot - right, ecg, strict=True)
    recording = read_text(["I (uV),II (mV),V1 (mV)", *(",".join(map(str, row)) for row in rows)])
    expected = {
        "III": foot - left,
        "aVR": right - (left + foot) / 2,
        "aVL": left - (right + foot) / 2,
        "aVF": foot - (right + left) / 2,
    }
    assert recording.default.name == "II"
    for channel, (name, samples) in zip(recording.channels[3:], expected.items(), strict=True):
        assert (channel.name, channel.unit) == (f"{name} (derived)", "mV")
        assert_allclose(channel.samples, samples, atol=1e-12)


@pytest.mark.parametrize(
    ("titles", "first", "added"),
    [("I,II,III", 1, 3), ("I,II,V1", 0, 0), ("I (mV),II (adu),V1", 1, 0), ("Lead 1,Lead 2,Lead 3", 1, 0)],
)
def test_only_missing_leads_are_derived_and_only_from_sound_ones(titles, first, added, ecg, read_text):
    assert len(read_text([titles, *(f"{first * x},{2 * x},{x}" for x in ecg)]).channels) == 3 + added


def test_derived_leads_never_push_a_record_past_the_limits(example, read_bytes):
    recording = read_bytes(example("ishne"), limits=Limits(total_samples=2000))
    assert len(recording.channels) == 2
    assert "not derived" in recording.notes[0]


def test_an_unusual_rate_is_warned_of_once_and_only_while_it_holds(ecg, read_text):
    notes = read_text(["time (s),II", *(f"{n / 30},{x}" for n, x in enumerate(ecg))]).notes
    assert ["unusual rate" in note for note in notes] == [True]
    assert with_rate_warning(notes, 1e6) == ["That is an unusual rate for an ECG."]
    assert with_rate_warning([*notes, "Another note."], 250) == ["Another note."]
