"""A background thread that repeats a clean-up, so that data expires on an idle server too."""

import os
import threading
import time
import weakref
from collections.abc import Callable

from fractaldash.web.uploads.errors import StoreUnavailable, logger

SWEEP_SECONDS = 5.0


class Sweeper:
    """Calls a bound method for as long as its object lives."""

    def __init__(self, sweep: Callable[[], None]) -> None:
        self._sweep = weakref.WeakMethod(sweep)
        self._process_id: int | None = None
        self._lock = threading.Lock()

    def keep_running(self) -> None:
        """Start the thread unless this process has it. A forked worker does not inherit its server's."""
        with self._lock:
            if self._process_id != os.getpid():
                self._process_id = os.getpid()
                threading.Thread(target=self._run, name="upload sweeper", daemon=True).start()

    def _run(self) -> None:
        while sweep := self._sweep():
            try:
                sweep()
            except StoreUnavailable:
                pass  # The store has logged why.
            except Exception:
                logger.exception("Sweeping the uploads failed.")
            del sweep
            time.sleep(SWEEP_SECONDS)
