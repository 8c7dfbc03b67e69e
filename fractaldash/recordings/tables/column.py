"""One column of a table, and what its name and its values say that it is."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fractaldash.recordings import names
from fractaldash.recordings.model import Samples
from fractaldash.recordings.options import SECONDS_PER_TIME_UNIT
from fractaldash.recordings.units import folded, is_other_quantity, millivolts_per_unit, seconds_per_unit

_EXCERPT = 20_000
_SHIMMER_TICK = 1 / 32768
_SIEMENS_TICK = 0.0025


@dataclass(eq=False)
class Column:
    """`name` is the file's, or blank; `place` is what to call it then. A clock's values are in seconds.

    A column of text has `labels`, and its values index them. `is_axis` is set where the header shows that
    the column is not time.
    """

    name: str
    unit: str | None
    values: NDArray[Any]
    place: str
    is_clock: bool = False
    labels: list[str] | None = None
    is_axis: bool = False

    def excerpt(self) -> Samples:
        """Up to some thousand consecutive values from the middle, without the missing ones."""
        start = max(0, (len(self.values) - _EXCERPT) // 2)
        values = np.asarray(self.values[start : start + _EXCERPT], dtype=np.float64)
        return values[np.isfinite(values)]

    def rises(self) -> bool:
        """Whether it advances like a clock or a counter, which may wrap around."""
        values = self.excerpt()
        steps = np.diff(values)
        up, down = int(np.sum(steps > 0)), int(np.sum(steps < 0))
        if self.is_clock or self.is_named_time():
            return up > 2 * down
        if names.says(names.INDEX, self.name) or (self.name == "i" and self.counts_rows()):
            return up > 0 and up >= 10 * down
        # Unix time in whole seconds stands still for hundreds of rows.
        if up > 1 and not down and unix_time_unit(values[0]) == 1:
            return True
        return up > 0.1 * len(steps) and up >= 50 * down and not names.says(names.ECG, self.name)

    def counts_rows(self) -> bool:
        steps = np.diff(self.excerpt())
        return len(steps) > 0 and bool(
            np.mean(steps == 1) > 0.995 or (steps.min() < 0 and np.mean(steps == 1) > 0.9)
        )

    def is_named_time(self) -> bool:
        in_seconds = bool(seconds_per_unit(self.unit)) and not names.says(names.HEART_RATE, self.name)
        return in_seconds or names.says(names.TIME, self.name)

    def is_named_quantity(self) -> bool:
        """Whether it is a measurement, even if it rises like a clock."""
        is_count = not self.name or self.is_named_time() or names.says(names.INDEX, self.name)
        has_unit = millivolts_per_unit(self.unit) or is_other_quantity(self.unit)
        return bool(has_unit) and not (is_count or self.is_clock)

    def stated_unit(self) -> float | None:
        """The seconds in one step of 1, where the file tells."""
        if folded(self.unit or "") == "ticks" and self.name.endswith("_UNCAL"):
            return _SHIMMER_TICK
        if re.fullmatch(r"(acq_)?time_tics", folded(self.name)):
            return _SIEMENS_TICK
        words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.name))
        return (
            1.0
            if self.is_clock
            else next(filter(None, map(seconds_per_unit, [self.unit, *words[::-1]])), None)
        )


def unix_time_unit(stamp: float) -> float | None:
    """The unit, in seconds, that makes a stamp a Unix time between 1998 and 2049."""
    return next((unit for unit in SECONDS_PER_TIME_UNIT.values() if 9e8 < stamp * unit < 2.5e9), None)
