"""Unpack zip and gzip files within the limits, and never outside the given folder."""

import gzip
import re
import zipfile
import zlib
from collections.abc import Iterator
from io import BufferedIOBase
from pathlib import Path
from typing import IO

from fractaldash.recordings.options import LimitError, Limits, UnreadableError
from fractaldash.recordings.temporary import write_temporary

_MOST_MEMBERS = 10_000
_BLOCK_BYTES = 2**20
# With its folders, a name must stay within the 260 characters of a path on Windows.
_LONGEST_NAME_BYTES = 120
_UNSAFE_IN_NAMES = re.compile(r'[\x00-\x1f<>:"/\\|?*]')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$)", re.IGNORECASE)


def base_name(name: str) -> str:
    """The last part of a path as any system writes it, with nothing that another system would act on."""
    return _UNSAFE_IN_NAMES.sub("_", re.split(r"[/\\]", name)[-1])[-200:]


def storable_name(name: str) -> str:
    """A name under which every system makes an ordinary file. To Windows, `aux.csv` is a device."""
    encoded = _UNSAFE_IN_NAMES.sub("_", name).encode(errors="replace")
    name = encoded[-_LONGEST_NAME_BYTES:].decode(errors="ignore").rstrip(". ")
    if not name or _WINDOWS_DEVICE.match(name):
        return f"_{name}"
    return name


def checked_members(archive: zipfile.ZipFile, limits: Limits) -> list[zipfile.ZipInfo]:
    """A zip's files. Their declared sizes can be trusted, since `zipfile` reads no further."""
    members = [member for member in archive.infolist() if not member.is_dir()]
    if len(members) > _MOST_MEMBERS:
        raise LimitError(f"It holds more than the limit of {_MOST_MEMBERS:,} files.")
    limits.check_unpacked(sum(member.file_size for member in members))
    if any(member.flag_bits & 1 for member in members):
        raise UnreadableError("It is protected by a password. Unpack it first.")
    # zipfile does not bound the output of one read for the other methods.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise UnreadableError("It is packed with a method other than deflate. Unpack it first.")
    return members


def unpack(path: Path, folder: Path, limits: Limits) -> list[Path]:
    """Unpack into `folder`. Files that shared a folder still do, but that folder gets a number for a name."""
    with path.open("rb") as file:
        is_gzip = file.read(2) == b"\x1f\x8b"
    if is_gzip:
        target = folder / storable_name(base_name(path.stem).lstrip(".") or "unpacked")
        with gzip.open(path) as packed:
            write_temporary(target, _blocks(packed, limits))
        return [target]

    folders: dict[str, int] = {}
    targets: list[Path] = []
    with zipfile.ZipFile(path) as archive:
        for member in checked_members(archive, limits):
            name = base_name(member.filename)
            if not name or name.startswith("."):
                continue
            parent = member.filename.replace("\\", "/").rpartition("/")[0]
            target = folder / str(folders.setdefault(parent, len(folders))) / storable_name(name)
            if target.exists():  # Two names may differ only in what this system ignores.
                target = folder / f"namesake-{len(targets)}" / target.name
            with archive.open(member) as source:
                write_temporary(target, _blocks(source, limits))
            targets.append(target)
    return targets


def _blocks(source: IO[bytes] | BufferedIOBase, limits: Limits) -> Iterator[bytes]:
    size = 0
    while block := source.read(_BLOCK_BYTES):
        size += len(block)
        limits.check_unpacked(size)
        yield block


def inflated_size(data: bytes | memoryview, limits: Limits, *, raw: bool = False, already: int = 0) -> int:
    """Measure a zlib stream without keeping it, and refuse as soon as it passes the limit."""
    inflater = zlib.decompressobj(-zlib.MAX_WBITS if raw else zlib.MAX_WBITS)
    size = 0
    for start in range(0, len(data), 2**14):
        try:
            size += len(inflater.decompress(data[start : start + 2**14]))
        except zlib.error:
            raise UnreadableError("Its compressed data are damaged.") from None
        limits.check_unpacked(already + size)
        if inflater.eof:
            break
    return size
