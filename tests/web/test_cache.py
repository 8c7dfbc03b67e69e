import threading
from concurrent.futures import ThreadPoolExecutor

from fractaldash.web.results.cache import LARGE, BoundedCache


def test_large_and_small_values_do_not_evict_each_other():
    recent = BoundedCache(lambda size: size)
    recent.get("day", lambda: 20 * LARGE)
    for pupil in range(1000):
        recent.get(pupil, lambda: 1)
    assert (recent.get("day", lambda: 0), recent.get(0, lambda: 0)) == (20 * LARGE, 0)
    for name in ("second", "third"):
        recent.get(name, lambda: LARGE)
    assert (recent.get("day", lambda: 0), recent.get(999, lambda: 0)) == (0, 1)
    recent.drop(lambda key: key == 999)
    assert recent.get(999, lambda: 0) == 0


def test_a_value_asked_for_by_many_at_once_is_made_once():
    recent, made = BoundedCache(len), []

    def make():
        threading.Event().wait(0.02)
        made.append("value")
        return "value"

    with ThreadPoolExecutor(8) as threads:
        assert set(threads.map(lambda _: recent.get("key", make), range(8))) == {"value"}
    assert made == ["value"]
