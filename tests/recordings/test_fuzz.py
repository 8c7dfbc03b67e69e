"""Seeded damage to valid files. Set FUZZ_ROUNDS for a longer run."""

import importlib
import json
import os
import random
from contextlib import suppress

import numpy as np
import pytest

from fractaldash.recordings import Limits, ReadOptions, read_files
from fractaldash.recordings.formats import json as json_reader
from fractaldash.recordings.options import UnreadableError

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "25"))
LIMITS = Limits(samples=10**6, total_samples=10**6, unpacked_bytes=10**7)
OWN_PARSERS = {"text": "text", "edf": "edf", "bdf": "edf", "kardia": "kardia", "ishne": "ishne"}
OWN_PARSERS |= {"aecg": "xml", "muse": "xml", "matlab 5": "matlab", "matlab 7": "matlab"}
OWN_PARSERS |= {"fhir": "fhir", "withings": "text", "long table": "text"}
OWN_PARSERS |= {"json packets": "json", "json samples": "json", "philips": "xml"}
SPLICES = [
    b"[",
    b"]",
    b"{",
    b"null",
    b"...",
    b"\n",
    b",",
    b";",
    b'"',
    b"-",
    b"0",
    b" ",
    b":",
    b"#",
    b"1e999",
    b"nan",
    b"9" * 12,
    b"\xff" * 4,
]


def damaged(data, seed):
    generator, data = random.Random(seed), bytearray(data)
    for _ in range(generator.choice([1, 2, 8])):
        # Headers decide the most, so most damage goes there.
        position = generator.randrange(min(len(data), generator.choice([64, 300, 1200, len(data)])) or 1)
        splice = generator.choice([*SPLICES, bytes(4), *(generator.randbytes(1) for _ in range(6))])
        action = generator.random()
        if action < 0.7:
            data[position : position + len(splice)] = splice
        elif action < 0.95:
            data[position : position + generator.randrange(9)] = splice
        else:
            del data[position + 1 :]
    return bytes(data)


def assert_sound(channels):
    for channel in channels:
        assert channel.samples.shape == (len(channel),)
        assert not np.isinf(channel.samples).any()
        assert channel.fs is None or 0 < channel.fs < np.inf


@pytest.mark.parametrize("kind", OWN_PARSERS)
def test_our_parsers_read_or_refuse_in_their_own_words(kind, example, tmp_path):
    """The readers are called directly, past the net that catches a library's exceptions."""
    reader = importlib.import_module(f"fractaldash.recordings.formats.{OWN_PARSERS[kind]}")
    original = example(kind)
    for seed in range(ROUNDS):
        (tmp_path / "a").write_bytes(damaged(original, seed))
        try:
            with np.errstate(all="ignore"):
                channels = reader.read(tmp_path / "a", ReadOptions(), LIMITS).channels
        except UnreadableError:
            continue
        assert_sound(channels)


@pytest.mark.parametrize("kind", ["gzip", "dicom", "matlab 4", "npz", "wav", "wfdb"])
def test_any_damage_gives_a_recording_or_a_plain_refusal(kind, example, tmp_path, ecg):
    if kind == "wfdb":
        (tmp_path / "a.dat").write_bytes(ecg.tobytes())
        name, original = "a.hea", b"a 2 250 1000\na.dat 212x2:1+4 200(3)/mV 12 0 0 0 0 II\na.dat 212 0\n"
    else:
        name, original = "a", example(kind)
    for seed in range(ROUNDS):
        (tmp_path / "a.atr").write_bytes(random.Random(seed).randbytes(100) + bytes(2))
        (tmp_path / name).write_bytes(damaged(original, seed))
        try:
            assert_sound(read_files([tmp_path / name], limits=LIMITS).channels)
        except UnreadableError as refusal:
            assert str(refusal).startswith(f"{name}: ")
            assert "Roe" not in str(refusal)
            assert str(tmp_path) not in str(refusal)


@pytest.mark.parametrize("kind", ["fhir", "json packets"])
def test_json_with_any_value_in_any_place(kind, example, tmp_path):
    """Damage to bytes seldom leaves valid JSON, so this replaces whole values."""
    odd = [None, True, -1, 0, 1e308, 10**400, "", "x", "1 2 E", [], {}, [[1]], [{"value": []}], float("nan")]

    def places(item):
        keys = item if isinstance(item, dict) else range(len(item))[:3] if isinstance(item, list) else ()
        return [place for key in keys for place in [(item, key), *places(item[key])]]

    for seed in range(8 * ROUNDS):
        generator, bundle = random.Random(seed), json.loads(example(kind))
        if kind == "fhir":
            bundle["entry"][1]["resource"]["effectiveDateTime"] = "2024-05-01T08:30:00Z"
            bundle["entry"].append(json.loads(json.dumps(bundle["entry"][1])))
        for parent, key in generator.sample(places(bundle), 2):
            parent[key] = generator.choice(odd)
        (tmp_path / "a").write_text(json.dumps(bundle))
        with suppress(UnreadableError), np.errstate(all="ignore"):
            assert_sound(json_reader.read(tmp_path / "a", ReadOptions(), LIMITS).channels)


@pytest.mark.parametrize("form", ["text", "jcamp"])
def test_damaged_spectra_are_read_or_refused_in_our_own_words(form, tmp_path):
    lines = {
        "text": ["XUNITS\t1/CM", "Shift (cm-1)\tAbs", *(f"{900 - 1.5 * i}\t{i % 7}" for i in range(40))],
        "jcamp": [
            "##FIRSTX=119",
            "##LASTX=100",
            "##NPOINTS=20",
            "##XYDATA=(X++(Y..Y))",
            "119AJT%jX",
            "110cJ3J2U%Uo1J5N",
        ],
    }
    reader = importlib.import_module(f"fractaldash.recordings.formats.{form}")
    for seed in range(4 * ROUNDS):
        (tmp_path / "a").write_bytes(damaged("\n".join(lines[form]).encode(), seed))
        with suppress(UnreadableError), np.errstate(all="ignore"):
            channels = reader.read(tmp_path / "a", ReadOptions(), LIMITS).channels
            assert_sound(channels)
            assert all(np.isfinite(channel.x).all() for channel in channels)
