"""Tell one signal that is wrapped over many rows from a table with a channel in each column."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np


def runs_on(rows: Sequence[Sequence[float]]) -> bool:
    """Whether the values change less along the rows, and from one row's end to the next, than downwards."""
    rows = [row for row in rows if len(row) > 1]
    if len(rows) < 3:
        return False
    along = np.mean([np.abs(np.diff(row)).mean() for row in rows])
    onward = np.mean([abs(row[0] - above[-1]) for above, row in pairwise(rows)])
    down = np.mean([np.abs(np.subtract(row[:2], above[:2])) for above, row in pairwise(rows)])
    return bool(max(along, onward) < 0.8 * down)
