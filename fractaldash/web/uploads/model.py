"""What is known of a stored upload, and what a store must do.

An upload is an `Entry` (whose it is, how large, until when), a JSON description, and one run of little-endian
float64 for each channel. `reader.py` writes the last two as files; a store takes them from there.
"""

import json
import re
import secrets
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Protocol, Self

import numpy as np

from fractaldash.recordings.axis import Axis
from fractaldash.recordings.model import Beats, Origin, Samples
from fractaldash.web.uploads.stored_picture import StoredPicture

# Raise it whenever the stored form changes. Every version must keep the entry's fields as they are, so that
# two releases can share a store.
FORMAT_VERSION = 2


def _without_axes(fields: dict[str, Any]) -> dict[str, Any]:
    """In version 1, every channel ran along time."""
    return fields | {"axes": [], "channels": [channel | {"axis": None} for channel in fields["channels"]]}


MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {1: _without_axes}
"""By version: what turns its description into the next version's. One that needs no change has no step.

They run at each reading, and the store is never rewritten, so the older release can still read its uploads.
"""

_ID = re.compile(r"[0-9a-f]{32}")


def new_id() -> str:
    return secrets.token_hex(16)


def is_id(text: object) -> bool:
    """Whether `text` is shaped like an id, and so is safe in a path or a key."""
    return isinstance(text, str) and _ID.fullmatch(text) is not None


@dataclass(frozen=True)
class Entry:
    """An upload's line in the accounts. `visitor` and `address` are digests."""

    id: str
    visitor: str
    address: str
    size: int
    expires_at: float
    version: int = field(default_factory=lambda: FORMAT_VERSION)

    @property
    def is_newer(self) -> bool:
        """Stored by a later release. It counts towards the cap and expires, but is otherwise left alone."""
        return self.version > FORMAT_VERSION

    def encode(self) -> bytes:
        return json.dumps(asdict(self)).encode()

    @classmethod
    def decode(cls, stored: bytes | None) -> Self | None:
        """None for an entry that is absent or damaged. Fields that a later release added are ignored."""
        try:
            fields = json.loads(stored or b"")
            size, expires_at, version = (
                int(fields["size"]),
                float(fields["expires_at"]),
                int(fields["version"]),
            )
            return cls(fields["id"], fields["visitor"], fields["address"], size, expires_at, version)
        except (ValueError, TypeError, KeyError, OverflowError):
            return None


def is_of_later_release(stored: bytes | None) -> bool:
    """Whether an entry that cannot be decoded still names a newer version, and so is not damage."""
    try:
        return bool(json.loads(stored or b"")["version"] > FORMAT_VERSION)
    except (ValueError, TypeError, KeyError):
        return False


@dataclass(frozen=True)
class ChannelInfo:
    """A channel without its samples. `missing` counts NaN samples, and `gaps` counts runs of them."""

    name: str
    unit: str | None
    fs: float | None
    rate_source: str
    size: int
    missing: int
    gaps: int
    axis: Axis | None = None


@dataclass(frozen=True, eq=False)
class Upload:
    """A recording without its samples. `default` indexes `channels`; `expires_at` is a Unix time."""

    id: str
    name: str
    format: str
    notes: tuple[str, ...]
    default: int
    channels: tuple[ChannelInfo, ...]
    beats: Beats | None
    expires_at: float
    origins: tuple[Origin, ...] = ()
    picture: StoredPicture | None = None
    """Where the upload is a picture, and so has no channels."""

    def origin(self, channel: int) -> Origin:
        """The file that a channel came from."""
        earlier = [origin for origin in self.origins if origin.first_channel <= channel]
        return earlier[-1] if earlier else Origin(self.name, self.format, 0)

    @classmethod
    def decode(cls, entry: Entry, description: bytes) -> Self:
        fields = json.loads(description)
        for version in sorted(MIGRATIONS):
            if version >= entry.version:
                fields = MIGRATIONS[version](fields)
        beats = None
        if fields["beats"]:
            times = np.array(fields["beats"]["times"], dtype=np.float64)
            times.flags.writeable = False
            beats = Beats(times, tuple(fields["beats"]["labels"]))
        axes = {
            number: Axis(**axis | {"places": np.array(axis["places"], dtype=np.float64)})
            for number, axis in enumerate(fields.get("axes", ()))
        }
        return cls(
            id=entry.id,
            name=fields["name"],
            format=fields["format"],
            notes=tuple(fields["notes"]),
            default=fields["default"],
            channels=tuple(
                ChannelInfo(**channel | {"axis": axes.get(channel["axis"])}) for channel in fields["channels"]
            ),
            beats=beats,
            expires_at=entry.expires_at,
            origins=tuple(Origin(*origin) for origin in fields.get("origins", ())),
            picture=StoredPicture.decode(fields["picture"]) if "picture" in fields else None,
        )


MakeRoom = Callable[[list[Entry]], list[Entry]]


class Store(Protocol):
    """Where uploads are kept. It checks no ownership. Any method can raise StoreUnavailable."""

    def add(self, entry: Entry, folder: Path, make_room: MakeRoom) -> None:
        """Take in the reader's `folder`, and remove what `make_room` picks of the entries, as one step."""

    def exists(self, upload_id: str) -> bool:
        """Cheap enough to ask on every frame."""

    def load(self, upload_id: str) -> tuple[Entry, bytes]:
        """The entry and the description. Raises UploadGone."""

    def samples(self, upload_id: str, channel: int, size: int) -> Samples:
        """A read-only array. Raises UploadGone."""

    def delete(self, upload_id: str) -> None: ...

    def sweep(self) -> None:
        """Remove what has expired."""
