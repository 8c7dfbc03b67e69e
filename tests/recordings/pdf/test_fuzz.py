"""Seeded damage to what printouts draw. Set FUZZ_ROUNDS for a longer run."""

import os
import random
import re

import numpy as np
import pytest

from fractaldash.recordings.options import UnreadableError

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "8"))
WORDS = [
    b"0",
    b"-1",
    b"99999",
    b".0001",
    b"9" * 40,
    b"m",
    b"l",
    b"S",
    b"h",
    b"c",
    b"re",
    b"cm",
    b"q",
    b"Q",
    b"W n",
]
WORDS += [
    b"(II) Tj",
    b"(V1) Tj",
    b"(0 mm/mV) Tj",
    b"0 0 0 0 0 0 cm",
    b"1 0 0 -1 0 200 cm",
    b".01 0 0 1 0 0 cm",
]


def damaged(data, seed):
    """Words are replaced in place, so that most of the file still parses and reaches our own code."""
    generator, words = random.Random(seed), re.split(rb"( )", data)
    for _ in range(generator.choice([1, 5, 40, 300])):
        position = 2 * generator.randrange(len(words) // 2)
        if generator.random() < 0.9:
            words[position] = generator.choice(WORDS)
        else:
            del words[position : position + 2 * generator.randrange(len(words) // 40)]
    return b"".join(words)


@pytest.mark.parametrize(
    "way",
    [
        {"seconds": 25, "times": True, "rows_a_page": 2, "path": "touching"},
        {"layout": "3x4", "pulse": "joined", "form": True},
        {"layout": "stacked", "names": ["I", "II", "x"], "seconds": 12, "path": "thinned", "grid": None},
    ],
    ids=str,
)
@pytest.mark.slow
def test_damage_gives_sound_channels_or_a_refusal_in_our_words(way, printout, read_pdf):
    original = printout(**{"fs": 100, "grid": "large"} | way).pdf()
    for seed in range(ROUNDS):
        try:
            contents = read_pdf(damaged(original, seed))
        except UnreadableError as refusal:
            assert "Roe" not in str(refusal)
            continue
        assert "Roe" not in repr(contents)
        for channel in contents.channels:
            assert not np.isinf(channel.samples).any()
            assert channel.fs is None or 0 < channel.fs < np.inf
