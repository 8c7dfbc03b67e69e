import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from fractaldash.web.results import cache
from fractaldash.web.results.cache import LARGE, BoundedCache
from fractaldash.web.results.memory import footprint

MEGABYTE = 10**6


def holding(size):
    return np.empty(size, np.uint8)


def has(recent, key):
    return recent.get(key, lambda: None) is not None


def test_large_and_small_values_do_not_evict_each_other():
    recent = BoundedCache()
    recent.get("day", lambda: holding(2 * LARGE))
    for pupil in range(1000):
        recent.get(pupil, lambda: 1)
    assert (has(recent, "day"), has(recent, 0)) == (True, False)
    for name in ("second", "third"):
        recent.get(name, lambda: holding(LARGE))
    assert (has(recent, "day"), has(recent, 999)) == (False, True)
    recent.drop(lambda key: key == 999)
    assert not has(recent, 999)


def test_a_value_asked_for_by_many_at_once_is_made_once():
    recent, made = BoundedCache(), []

    def make():
        threading.Event().wait(0.02)
        made.append("value")
        return "value"

    with ThreadPoolExecutor(8) as threads:
        assert set(threads.map(lambda _: recent.get("key", make), range(8))) == {"value"}
    assert made == ["value"]


def test_what_a_value_gains_after_it_is_made_counts():
    recent, gained = BoundedCache(), []
    for rate in range(6):
        value = recent.get(rate, SimpleNamespace)
        value.copies = {"lead": holding(LARGE)}
        gained.append(weakref.ref(value.copies["lead"]))
    assert [reference() is not None for reference in gained] == [False] * 3 + [True] * 3


def test_growth_is_noticed_though_nothing_new_comes_in(monkeypatch):
    monkeypatch.setattr(cache, "_MEASURING_SECONDS", 0)
    recent = BoundedCache()
    values = [recent.get(key, list) for key in range(3)]
    for key, value in enumerate(values):
        value.append(holding(LARGE))
        recent.get(key, list)
    assert [has(recent, key) for key in range(3)] == [False, True, True]


def test_an_array_that_a_class_shares_is_counted_once():
    recent, shared = BoundedCache(), holding(LARGE // 2)
    for pupil in range(30):
        recent.get(pupil, lambda: [shared, holding(MEGABYTE)])
    assert has(recent, 0)
    for pupil in range(30, 40):
        recent.get(pupil, lambda: holding(LARGE // 2))
    assert not has(recent, 30)


def in_a_cache(array):
    inner = BoundedCache()
    inner.get("window", lambda: array)
    return inner


@pytest.mark.parametrize(
    "hidden",
    [
        lambda array: SimpleNamespace(parts={1: [(array, array)]}),
        lambda array: array[:10],
        lambda array: np.frombuffer(array.tobytes()),
        lambda array: np.frombuffer(memoryview(bytearray(array.size))),
        lambda array: partial(print, array),
        lambda array: lambda: array,
        in_a_cache,
    ],
)
def test_a_footprint_finds_an_array_wherever_it_is_held(hidden):
    assert footprint(hidden(holding(MEGABYTE))).total_bytes == pytest.approx(MEGABYTE, rel=0.01)


def test_a_memory_map_has_no_footprint(tmp_path):
    mapped = np.memmap(tmp_path / "lead", np.uint8, "w+", shape=MEGABYTE)
    assert footprint(np.asarray(mapped)[1:]).total_bytes < MEGABYTE / 100
