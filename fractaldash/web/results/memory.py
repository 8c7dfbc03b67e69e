"""How much memory a value keeps alive, found by following its references, so that no part is forgotten."""

import gc
import sys
from types import FunctionType, ModuleType
from typing import NamedTuple

import numpy as np

# Smaller objects are not worth telling apart.
_BLOCK_BYTES = 64 * 1024


class Footprint(NamedTuple):
    """`blocks` has the bytes of each large object by its id, so that a shared one can count once."""

    blocks: dict[int, int]
    other_bytes: int

    @property
    def total_bytes(self) -> int:
        return sum(self.blocks.values()) + self.other_bytes


def footprint(value: object) -> Footprint:
    """A view counts as the array behind it. A memory map counts nothing, since the system can reclaim it."""
    blocks, other_bytes = {}, 0
    seen: dict[int, object] = {}  # Holding the objects keeps their ids from being used again meanwhile.
    waiting = [value]
    while waiting:
        part = waiting.pop()
        if id(part) in seen or isinstance(part, type | ModuleType):
            continue
        seen[id(part)] = part
        size = sys.getsizeof(part)
        if size >= _BLOCK_BYTES:
            blocks[id(part)] = size
        else:
            other_bytes += size
        if isinstance(part, np.ndarray):
            waiting.append(part.base)
        elif isinstance(part, FunctionType):
            waiting.append(part.__closure__)  # Not its globals, which belong to its module.
        else:
            waiting += gc.get_referents(part)
    return Footprint(blocks, other_bytes)
