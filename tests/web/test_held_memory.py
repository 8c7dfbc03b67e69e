"""What the ECG tab keeps of a long record does not grow with each correction."""

import gc
import tracemalloc

import numpy as np
import pytest

from fractaldash.recordings.export import Signal, write
from fractaldash.signals.builtin import SIGNALS
from fractaldash.web.results import cache
from fractaldash.web.results.bridging import shared_bridge


@pytest.mark.parametrize("gaps", ["keep", "bridge"])
@pytest.mark.slow
def test_memory_is_level_over_corrections_of_the_rate(you, monkeypatch, tmp_path, gaps):
    lead = np.resize(SIGNALS["ecg"].samples, 600_000)
    lead[300_000:300_100] = np.nan
    write(tmp_path / "a.edf", "edf", [Signal(name, "mV", 360, lead) for name in ("V1", "V5")])
    you.upload("a.edf", (tmp_path / "a.edf").read_bytes())
    monkeypatch.setattr(cache, "LARGE", lead.nbytes)  # So that this record counts as a long one.
    held = []
    tracemalloc.start()
    try:
        for rate in range(360, 366):
            page = you.page(f"signal=upload&tab=ecg&treatment=filter&gaps={gaps}&rate={rate}")
            assert not page["notice"]
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0] / lead.nbytes)
    finally:
        tracemalloc.stop()
    assert held[0] > 2  # A copy of each lead, with its gap bridged.
    assert held[-1] - held[2] < 0.5


def test_a_bridged_copy_is_shared_but_never_with_samples_that_a_gain_has_changed():
    stored = np.frombuffer(np.array([1, np.nan, 3]).tobytes())
    first = shared_bridge(("upload", 0), stored)
    assert shared_bridge(("upload", 0), stored[:]) is first
    assert shared_bridge(("upload", 0), stored / 2).tolist() == [0.5, 1, 1.5]
    assert shared_bridge(("upload", 1), stored) is not first
