"""Unpack zip and gzip files within the limits, and never outside the given folder."""

import gzip
import re
import zipfile
import zlib
from pathlib import Path

from fractaldash.recordings.options import LimitError, Limits, UnreadableError

_MOST_MEMBERS = 10_000
_BLOCK = 2**20


def base_name(name: str) -> str:
    """The last part of a path as any system writes it, with nothing that another system would act on."""
    return re.sub(r'[\0-\x1f:*?"<>|]', "_", re.split(r"[/\\]", name)[-1])[-200:]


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
        target = folder / (base_name(path.stem).lstrip(".") or "unpacked")
        with gzip.open(path) as source, target.open("wb") as sink:
            while block := source.read(_BLOCK):
                limits.check_unpacked(sink.tell() + len(block))
                sink.write(block)
        return [target]

    folders: dict[str, int] = {}
    targets = []
    with zipfile.ZipFile(path) as archive:
        for member in checked_members(archive, limits):
            name = base_name(member.filename)
            if not name or name.startswith("."):
                continue
            parent = member.filename.replace("\\", "/").rpartition("/")[0]
            target = folder / str(folders.setdefault(parent, len(folders))) / name
            target.parent.mkdir(exist_ok=True)
            with archive.open(member) as packed, target.open("wb") as sink:
                while block := packed.read(_BLOCK):
                    sink.write(block)
            targets.append(target)
    return targets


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
