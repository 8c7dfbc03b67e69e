"""Uploads in Redis, shared by any number of machines."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from fractaldash.recordings.model import Samples
from fractaldash.web.uploads.errors import StoreUnavailable, UploadGone, logger, store_full
from fractaldash.web.uploads.model import Entry, MakeRoom
from fractaldash.web.uploads.reader import DESCRIPTION, SAMPLE_TYPE, channel_file

# Redis answers one command at a time, so short ones let other people's frames through. A full
# mebibyte would, with its header, fall in the allocator's next size and take a quarter more memory.
CHUNK_BYTES = 2**20 - 64
_TIMEOUT_SECONDS = 2.0
_UNFINISHED_SECONDS = 60
_IDS = "fractaldash:ids"


class RedisStore:
    """One hash an upload, so that it appears, expires and is deleted as a whole; and a set of their ids."""

    def __init__(self, url: str) -> None:
        # Untyped, because the library declares every answer as possibly awaitable.
        self._redis: Any = redis.Redis.from_url(
            url,
            socket_timeout=_TIMEOUT_SECONDS,
            socket_connect_timeout=_TIMEOUT_SECONDS,
            retry=Retry(NoBackoff(), 0),
        )
        self._next_attempt = 0.0
        self._failing = False

    def add(self, entry: Entry, folder: Path, make_room: MakeRoom) -> None:
        unfinished = f"fractaldash:unfinished:{entry.id}"

        def publish(transaction: Any) -> None:
            surplus = make_room(self._live_entries())
            transaction.multi()
            transaction.rename(unfinished, _key(entry.id))
            transaction.pexpireat(_key(entry.id), int(entry.expires_at * 1000))
            transaction.sadd(_IDS, entry.id)
            for old in surplus:
                transaction.unlink(_key(old.id))

        with self._errors():
            make_room(self._live_entries())  # Send nothing that is sure to be refused.
            try:
                for name, value in _fields(entry, folder):
                    writing = self._redis.pipeline().hset(unfinished, name, value)
                    writing.expire(unfinished, _UNFINISHED_SECONDS).execute()
                # Runs again if another upload is published meanwhile, so that the two cannot pass the cap.
                self._redis.transaction(publish, _IDS)
            finally:
                with suppress(redis.RedisError):
                    self._redis.unlink(unfinished)

    def exists(self, upload_id: str) -> bool:
        with self._errors():
            return bool(self._redis.exists(_key(upload_id)))

    def load(self, upload_id: str) -> tuple[Entry, bytes]:
        with self._errors():
            stored, description = self._redis.hmget(_key(upload_id), ["entry", "description"])
        entry = Entry.decode(stored)
        if entry is None or description is None:
            raise UploadGone
        return entry, description

    def samples(self, upload_id: str, channel: int, size: int) -> Samples:
        samples = np.empty(size, SAMPLE_TYPE)
        raw = samples.view(np.uint8)
        with self._errors():
            for start in range(0, raw.size, CHUNK_BYTES):
                chunk = self._redis.hget(_key(upload_id), f"{channel_file(channel)}:{start}")
                if chunk is None:
                    raise UploadGone
                raw[start : start + CHUNK_BYTES] = np.frombuffer(chunk, np.uint8)
        samples.flags.writeable = False
        return samples

    def delete(self, upload_id: str) -> None:
        with self._errors():
            self._redis.unlink(_key(upload_id))

    def sweep(self) -> None:
        """Redis removes expired uploads itself, even while no server runs."""

    def _live_entries(self) -> list[Entry]:
        """List the uploads, forgetting on the way the ids of those that are gone."""
        ids = [member.decode() for member in self._redis.smembers(_IDS)]
        reading = self._redis.pipeline(transaction=False)
        for upload_id in ids:
            reading.hget(_key(upload_id), "entry")
        stored = dict(zip(ids, reading.execute(), strict=True))
        if gone := [upload_id for upload_id, value in stored.items() if value is None]:
            self._redis.srem(_IDS, *gone)
        return [entry for value in stored.values() if (entry := Entry.decode(value))]

    @contextmanager
    def _errors(self) -> Iterator[None]:
        if time.monotonic() < self._next_attempt:
            raise StoreUnavailable
        try:
            yield
        except redis.OutOfMemoryError:
            logger.error("Redis is out of memory; raise its maxmemory or lower FRACTALDASH_STORE_MIB.")
            raise store_full() from None
        except redis.RedisError as error:
            if isinstance(error, redis.TimeoutError):
                # Or every thread would soon be waiting on a Redis that hangs.
                self._next_attempt = time.monotonic() + _TIMEOUT_SECONDS
            if not self._failing:
                # Only the type is logged: the text can quote the command, and so a file's name.
                logger.error("Redis cannot be used: %s", type(error).__name__)
            self._failing = True
            raise StoreUnavailable from None
        self._failing = False


def _key(upload_id: str) -> str:
    return f"fractaldash:upload:{upload_id}"


def _fields(entry: Entry, folder: Path) -> Iterator[tuple[str, bytes]]:
    yield "entry", entry.encode()
    yield "description", (folder / DESCRIPTION).read_bytes()
    for path in folder.iterdir():
        if path.name != DESCRIPTION:
            with path.open("rb") as file:
                for start in range(0, path.stat().st_size, CHUNK_BYTES):
                    yield f"{path.name}:{start}", file.read(CHUNK_BYTES)
