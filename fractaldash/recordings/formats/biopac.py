"""BIOPAC AcqKnowledge `.acq` files."""

import logging
import math
from pathlib import Path
from typing import IO, Any

from fractaldash.recordings.archives import inflated_size
from fractaldash.recordings.model import Channel, Contents, scaled
from fractaldash.recordings.options import Limits, ReadOptions, UnreadableError

_LONGEST_PATTERN = 2**22


def read(path: Path, options: ReadOptions, limits: Limits) -> Contents:
    import bioread

    # Its messages can quote the journal, where people write down who was recorded.
    logging.getLogger("bioread").setLevel(logging.CRITICAL)
    with path.open("rb") as file:
        _check_sizes(bioread.read_headers(file), file, path.stat().st_size, limits)
        file.seek(0)
        stored = bioread.read(file).channels
    return Contents(
        [
            Channel(
                c.name, c.units, scaled(c.raw_data, c.raw_scale_factor, c.raw_offset), c.samples_per_second
            )
            for c in stored
        ]
    )


def _check_sizes(headers: Any, file: IO[bytes], size: int, limits: Limits) -> None:
    """bioread allocates whatever the headers ask for."""
    if headers is None:
        raise UnreadableError("Its AcqKnowledge headers are damaged or cut short.")
    lengths = [channel.point_count for channel in headers.channels]
    limits.check_shape(len(lengths), max(lengths), sum(lengths))
    dividers = [channel.frequency_divider for channel in headers.channels]
    if min(lengths) < 0 or min(dividers) < 1 or math.lcm(*dividers) * len(dividers) > _LONGEST_PATTERN:
        raise UnreadableError("Its AcqKnowledge headers give impossible lengths or rates.")
    if headers.is_compressed:
        unpacked = 0
        for block in headers.channel_compression_headers:
            file.seek(block.compressed_data_offset)
            unpacked += inflated_size(
                file.read(min(block.compressed_data_len, size)), limits, already=unpacked
            )
    elif sum(channel.data_length for channel in headers.channels) > size:
        raise UnreadableError("It is cut short: it holds fewer samples than its headers announce.")
