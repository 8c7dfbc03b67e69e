"""JSON as apps, web APIs and people's own scripts write it."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

EPOCH = 1_700_000_000_000


def packets(values, size):
    return [(4 * start, values[start : start + size]) for start in range(0, len(values), size)]


def lines(objects):
    return "\n".join(map(json.dumps, objects))


def stamp(index):
    return f"2024-05-01T08:30:{index / 250:06.3f}Z"


def table(x):
    return pd.DataFrame({"time": np.arange(len(x)) / 250, "ecg": x})


# Each makes a text of one signal at 250 Hz, and gives the unit that it states.
SHAPES = {
    "a list beside a rate": (
        lambda x: {"fs": 250, "units": "mV", "data": x, "rPeaks": list(range(0, 900, 9))},
        "mV",
    ),
    "a rate with a unit": (
        lambda x: {"rate": 72, "samplingFrequency": {"value": 250, "unit": "Hz"}, "v": x},
        None,
    ),
    "an interval": (lambda x: {"meta": {"sample_interval_ms": 4}, "filter": {"fs": 50}, "signal": x}, None),
    "numbers in a string": (lambda x: {"sample_rate": "250 Hz", "ecg": " ".join(map(str, x))}, None),
    "a list of times": (lambda x: {"time": [i / 250 for i in range(len(x))], "voltage_mV": x}, "mV"),
    "pairs": (lambda x: {"points": [[stamp(i), v] for i, v in enumerate(x)]}, None),
    "keyed by time": (lambda x: {"ecg": {EPOCH + 4 * i: v for i, v in enumerate(x)}}, None),
    "keyed by ids": (
        lambda x: {f"-Nx{i:017}": {"ts": EPOCH + 4 * i, "val": v} for i, v in enumerate(x)},
        None,
    ),
    "another sensor beside it": (
        lambda x: {"acc": {"fs": 50, "x": x * 2}, "ecg": {"fs": 250, "data": x}},
        None,
    ),
    "pandas columns": (lambda x: table(x).to_json(), None),
    "pandas split": (lambda x: table(x).to_json(orient="split"), None),
    "pandas index": (lambda x: table(x).to_json(orient="index"), None),
    "pandas table": (lambda x: table(x).to_json(orient="table"), None),
    "Withings": (
        lambda x: {"status": 0, "body": {"signal": x, "sampling_frequency": 250, "wearposition": 1}},
        "uV",
    ),
    "Health Auto Export": (
        lambda x: {
            "data": {
                "ecg": [
                    {
                        "start": "2024-05-01 08:30:00 +0200",
                        "samplingFrequency": 250,
                        "voltageMeasurements": [
                            {"date": 1.7e9 + i / 250, "voltage": v, "units": "µV"} for i, v in enumerate(x)
                        ],
                    }
                ]
            }
        },
        "µV",
    ),
    "Polar AccessLink": (
        lambda x: [
            {
                "test_time": 1_700_000_000,
                "rri_ms": 800,
                "samples": [{"recording_time_delta_ms": 4 * i, "amplitude_mv": v} for i, v in enumerate(x)],
                "quality_measurements": [{"recording_time_delta_ms": 0, "quality_level": "ECG_QUALITY_HIGH"}],
            }
        ],
        "mv",
    ),
    "Polar SDK": (
        lambda x: lines(
            {
                "samples": [
                    {"timeStamp": 6 * 10**17 + (t + 4 * i) * 10**6, "voltage": v} for i, v in enumerate(part)
                ]
            }
            for t, part in packets(x, 73)
        ),
        None,
    ),
    "Movesense": (
        lambda x: {"data": [{"ecg": {"Samples": p, "Timestamp": 5000 + t}} for t, p in packets(x, 16)]},
        None,
    ),
    "short packets": (
        lambda x: lines({"Body": {"Samples": p, "Timestamp": t}} for t, p in packets(x, 8)),
        None,
    ),
    "packets of two sensors": (
        lambda x: lines(
            {"type": kind, "t": EPOCH + t, "values": p if kind == "ecg" else p[::-1]}
            for t, p in packets(x, 50)
            for kind in ("acc", "ecg")
        ),
        None,
    ),
    "packets as lists": (lambda x: {"hz": 250, "chunks": [p for _, p in packets(x, 25)]}, None),
    "a first line with the rate": (lambda x: lines([{"sampleRate": 250}, *({"raw": v} for v in x)]), None),
    "a key on some samples": (
        lambda x: [{"t": stamp(i), "ecg": v} | ({"peak": True} if v > 1 else {}) for i, v in enumerate(x)],
        None,
    ),
    "a long table": (
        lambda x: [
            {"time_ms": 4 * i, "sensor": name, "value": value}
            for i, v in enumerate(x)
            for name, value in [("ECG", v), ("HR", 70 + i % 3)][: 1 + (i % 20 == 0)]
        ],
        None,
    ),
    "a serial log": (
        lambda x: (
            "boot\n" + "".join(f'12:00:01 -> {{"ms":{4 * i},"ecg":{v}}}\n' for i, v in enumerate(x)) + '{"ms'
        ),
        None,
    ),
    "printed by Python": (
        lambda x: "\n".join(str({"t": i / 250, "ecg": v, "ok": True}) for i, v in enumerate(x)),
        None,
    ),
}


@pytest.fixture
def read_json(read_text):
    return lambda content: read_text(content if isinstance(content, str) else json.dumps(content))


@pytest.mark.parametrize("shape", SHAPES)
def test_one_signal_in_any_shape(shape, ecg, read_json):
    make, unit = SHAPES[shape]
    channel = read_json(make(ecg.tolist())).default
    assert (channel.fs, channel.unit) == (250, unit)
    assert_allclose(channel.samples, ecg)


@pytest.mark.parametrize(
    "make",
    [
        lambda one, two: {"leads": {"V1": one, "II": two}},
        lambda one, two: {"leads": {"V1": {"samples": one}, "II": {"samples": two}}},
        lambda one, two: {"signals": [{"name": "V1", "data": one}, {"name": "II", "data": two}]},
        lambda one, two: {"leads": ["V1", "II"], "data": [one, two]},
        lambda one, two: {
            "channels": [{"name": "V1"}, {"name": "II"}],
            "data": [*zip(one, two, strict=True)],
        },
        lambda one, two: {"rows": [{"V1": a, "II": b} for a, b in zip(one, two, strict=True)]},
        lambda one, two: {
            "log": [
                {"lead": lead, "samples": values[start : start + 50]}
                for start in range(0, 1000, 50)
                for lead, values in (("V1", one), ("II", two))
            ]
        },
    ],
)
def test_several_leads(make, ecg, read_json):
    recording = read_json({"name": "Roe", "sampleRate": 250} | make((1 - ecg).tolist(), ecg.tolist()))
    assert [(channel.name, channel.fs) for channel in recording.channels] == [("V1", 250), ("II", 250)]
    assert_allclose([channel.samples for channel in recording.channels], [1 - ecg, ecg])
    assert recording.default.name == "II"


def test_a_short_list_on_each_line_may_be_one_sample_of_several_channels(ecg, read_json):
    channels = read_json(
        lines({"t": i / 250, "values": [v, 2 - v, 3 * v]} for i, v in enumerate(ecg))
    ).channels
    assert_allclose([channel.samples for channel in channels], [ecg, 2 - ecg, 3 * ecg])


def test_leads_of_different_lengths(ecg, read_json):
    channels = read_json({"fs": 250, "V1": ecg[:500].tolist(), "II": ecg.tolist()}).channels
    assert [(channel.name, len(channel)) for channel in channels] == [("V1", 500), ("II", 1000)]


def test_fitbit_readings_are_recordings_in_millivolts(ecg, read_json):
    readings = [
        {"startTime": f"2022-09-2{day}T17:12:30.222", "resultClassification": "Inconclusive", "leadNumber": 1}
        | {
            "waveformSamples": np.rint(10922 * ecg).tolist(),
            "samplingFrequencyHz": "250",
            "scalingFactor": 10922,
        }
        for day in (7, 8)
    ]
    first, second = read_json({"ecgReadings": readings, "pagination": {"limit": 2}}).channels
    assert (first.fs, first.unit) == (250, "mV")
    assert_allclose(first.samples, ecg, atol=1e-4)
    assert second.name.startswith("Recording 2 (2022-09-28 17:12)")


def test_an_unknown_gain_is_not_applied_and_takes_the_unit_away(ecg, read_json):
    recording = read_json({"ecg": ecg.tolist(), "unit": "mV", "gain": 200})
    assert recording.default.unit is None
    assert "gain" in recording.notes[0]


def test_nulls_and_lost_packets_are_gaps(ecg, read_json):
    values = [None, *ecg[1:]]
    sent = [{"time": EPOCH + t, "ecg": part} for t, part in packets(values, 50) if t != 2000]
    ecg[0] = ecg[500:550] = np.nan
    assert_allclose(read_json(sent).default.samples, ecg)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"name": "Roe", "words": ["a", "b"], "ecg": [1, 2, 3]}', "no run of at least 16 numbers"),
        ('{"a":' * 40 + "1" + "}" * 40, "deeper than the limit"),
        ('{"ecg": [' + "1,\n" * 99, "cut short at line"),
        (json.dumps({"beats": np.random.default_rng(0).random((70, 80)).tolist()}), "one beat or segment"),
        ('{"ecg": [' + "1," * 5_000_001 + "1]}", "more JSON than can be read"),
    ],
    ids=range(5),
)
def test_refusals(text, cause, read_json):
    with pytest.raises(ValueError, match=cause):
        read_json(text)
