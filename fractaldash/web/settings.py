"""What whoever runs the server can set, and the environment variables that set it."""

import os
import re
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self
from urllib.parse import urlsplit

from fractaldash.recordings import Limits

MEBIBYTE = 2**20


def _default_workers() -> int:
    """One a core; at least two, so that one can die; at most eight, since each has its own caches."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(max(cores, 2), 8)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The server's settings. docs/deployment.md describes each."""

    prefix: str = "/"
    store_folder: Path = field(default_factory=lambda: Path(tempfile.gettempdir()))
    redis_url: str | None = field(default=None, repr=False)  # It can hold a password.
    limits: Limits = field(default_factory=Limits)
    store_bytes: int = 8192 * MEBIBYTE
    upload_seconds: float = 2 * 3600
    workers: int = field(default_factory=_default_workers)
    proxies: int = 0
    lessons_folder: Path | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "prefix", _prefix(self.prefix))

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> Self:
        """Read the FRACTALDASH_* variables; an empty one counts as unset. ValueError names a bad one."""
        values = {}
        for variable, (name, parse) in VARIABLES.items():
            if text := environment.get(variable, "").strip():
                try:
                    values[name] = parse(text)
                except ValueError as error:
                    raise ValueError(f"{variable}: {error}") from None
        return cls(**values)


def _prefix(text: str) -> str:
    parts = [part for part in text.split("/") if part]
    if not all(re.fullmatch(r"[\w~-][\w.~-]*", part, re.ASCII) for part in parts):
        raise ValueError(f"{text!r} is not a path of letters, digits and hyphens, such as /ecg/.")
    return "/" + "".join(f"{part}/" for part in parts)


def _whole_number(text: str, lowest: int = 1, highest: int = 1_000_000) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text) or not lowest <= int(text) <= highest:
        raise ValueError(f"{text!r} is not a whole number from {lowest} to {highest}.")
    return int(text)


def _folder(text: str) -> Path:
    with suppress(OSError, RuntimeError):
        if (folder := Path(text).expanduser().absolute()).is_dir():
            return folder
    raise ValueError(f"{text!r} is not a folder.")


def _redis_url(text: str) -> str:
    with suppress(ValueError):
        address = urlsplit(text)
        over_network = address.scheme in ("redis", "rediss") and address.hostname and address.port != 0
        if over_network or (address.scheme == "unix" and address.path):
            return text
    # The value is not repeated, because it can hold a password.
    raise ValueError("it is not an address such as redis://host:6379/0.")


VARIABLES: dict[str, tuple[str, Callable[[str], Any]]] = {
    "FRACTALDASH_PREFIX": ("prefix", _prefix),
    "FRACTALDASH_PROXIES": ("proxies", lambda text: _whole_number(text, 0, 8)),
    "FRACTALDASH_WORKERS": ("workers", lambda text: _whole_number(text, 1, 256)),
    "FRACTALDASH_UPLOAD_MIB": ("limits", lambda text: Limits(upload_bytes=_whole_number(text) * MEBIBYTE)),
    "FRACTALDASH_UPLOAD_MINUTES": ("upload_seconds", lambda text: _whole_number(text) * 60),
    "FRACTALDASH_STORE_FOLDER": ("store_folder", _folder),
    "FRACTALDASH_STORE_MIB": ("store_bytes", lambda text: _whole_number(text) * MEBIBYTE),
    "FRACTALDASH_REDIS_URL": ("redis_url", _redis_url),
    "FRACTALDASH_LESSONS": ("lessons_folder", _folder),
}
