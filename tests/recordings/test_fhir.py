"""FHIR observations, as the standard and as phone apps write them."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose


def observation(values, lead="MDC_ECG_ELEC_POTL_I", at=None, **fields):
    sampled = {"origin": {"value": 0, "code": "mV"}, "period": 4, "data": " ".join(map(str, values))} | fields
    return {"resourceType": "Observation", "effectiveDateTime": at, "code": {"text": lead}} | {
        "valueSampledData": {key: value for key, value in sampled.items() if value is not None}
    }


@pytest.mark.parametrize(
    "timing",
    [{}, {"period": "4.0"}, {"period": 0.004}, {"period": None, "interval": 4, "intervalUnit": "ms"}],
)
def test_the_rate(timing, ecg, read_text):
    channel = read_text(json.dumps(observation(ecg, **timing), indent=1), "utf-8-sig").default
    assert (channel.fs, channel.unit) == (250, "mV")


@pytest.mark.parametrize("spell", [list, lambda x: ",".join(map(str, x)), lambda x: str(list(x))])
def test_data_that_are_not_separated_by_spaces(spell, ecg, read_text):
    assert_allclose(read_text(json.dumps(observation([], data=spell(ecg.tolist())))).default.samples, ecg)


def test_dimensions_are_interleaved_and_codes_are_gaps(ecg, read_text):
    values = np.column_stack([ecg, -ecg]).ravel().tolist()
    values[2:5] = "ELU"
    one, two = read_text(json.dumps(observation(values, "ECG", dimensions=2))).channels
    assert_allclose(one.samples, [ecg[0], np.nan, np.nan, *ecg[3:]])
    assert_allclose(two.samples, [-ecg[0], np.nan, *-ecg[2:]])


def test_observations_are_leads_pieces_or_recordings_by_their_times(ecg, read_text):
    moments = [
        ("I", "08:30:00"),
        ("V1", "08:30:00"),
        ("I", "08:30:04"),
        ("V1", "08:30:04"),
        ("I", "09:00:00"),
    ]
    lines = [json.dumps(observation(ecg, lead, f"2024-05-01T{at}+02:00")) for lead, at in moments]
    found = [(channel.name, len(channel)) for channel in read_text(lines).channels]
    assert found == [("I", 2000), ("V1", 2000), ("Recording 2 (2024-05-01 09:00): I", 1000)]


def test_xml(ecg, read_text):
    channel = read_text(f"""<Observation xmlns="http://hl7.org/fhir"><component>
    <code><coding><code value="131330"/></coding></code><valueSampledData><period value="4"/>
    <origin><value value="1"/><unit value="mV"/></origin><data value="{" ".join(map(str, ecg))}"/>
    </valueSampledData></component></Observation>""").default
    assert (channel.name, channel.unit, channel.fs) == ("II", "mV", 250)
    assert_allclose(channel.samples, ecg + 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"resourceType": "Patient"}', "no run of at least 16 numbers"),
        (json.dumps(observation(range(99)))[:-20], "cut short at line 1"),
        (json.dumps(observation(["1", "Roe"])), "other than numbers"),
        (json.dumps(observation([])), "hold no samples"),
        ('{"valueSampledData":' + "[" * 10**5, "broken"),
    ],
    ids=range(5),
)
def test_refusals(text, cause, read_text):
    with pytest.raises(ValueError, match=cause):
        read_text(text)


@pytest.mark.parametrize("display", ["ECG", None])
def test_components_with_different_codes_are_different_channels(display, ecg, read_text):
    parts = [
        observation(n * ecg) | {"code": {"coding": [{"code": n, "display": display}]}} for n in (1, 2, 3)
    ]
    channels = read_text(json.dumps({"component": parts})).channels
    assert_allclose([channel.samples for channel in channels], [ecg, 2 * ecg, 3 * ecg])


def test_joining_components_that_have_no_code_is_noted(ecg, read_text):
    recording = read_text(json.dumps({"component": [observation(ecg), observation(ecg)]}))
    assert len(recording.default) == 2000
    assert "joined in order" in recording.notes[0]
