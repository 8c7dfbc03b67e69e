"""One bridged copy of a stored channel, for all the cached values that need it, whatever their rate."""

from weakref import WeakValueDictionary

import numpy as np

from fractaldash.core.arrays import Floats
from fractaldash.core.gaps import bridge

# A copy goes when the last value that holds it does.
_copies: WeakValueDictionary[tuple[str, int], Floats] = WeakValueDictionary()


def shared_bridge(key: tuple[str, int], loaded: Floats) -> Floats:
    """`bridge(loaded)`, where `loaded` is from the source with this key. Never write to the result."""
    is_as_stored = not loaded.flags.owndata  # The user's gain would have made a new array.
    if not (is_as_stored and np.isnan(loaded).any()):
        return bridge(loaded)
    if (copy := _copies.get(key)) is None:
        copy = _copies[key] = bridge(loaded)
    return copy
