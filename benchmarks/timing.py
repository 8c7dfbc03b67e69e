"""The timer that the benchmarks of cost share."""

import time
from collections.abc import Callable


def cpu_seconds(call: Callable[[], object]) -> float:
    started = time.process_time()
    call()
    return time.process_time() - started
