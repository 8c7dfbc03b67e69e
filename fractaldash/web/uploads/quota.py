"""Who may keep how much. Nobody's upload is ever removed to make room for someone else's."""

from http import HTTPStatus

from fractaldash.web.settings import MEBIBYTE
from fractaldash.web.uploads.errors import UploadError, store_full
from fractaldash.web.uploads.model import Entry

_VISITOR_SHARE = 1 / 8
# A class shares one address, so its share is large. It is what stops a visitor who discards the cookie.
_ADDRESS_SHARE = 1 / 2
_MOST_FOR_A_VISITOR = 20
# Small uploads are charged this much of the cap, which keeps the accounts quick to read.
_LEAST_SHARE = 1 / 4096


def visitor_bytes(cap: int) -> int:
    return int(cap * _VISITOR_SHARE)


def too_large_to_keep(cap: int) -> UploadError:
    return UploadError(
        f"Its samples take more than the limit of {visitor_bytes(cap) / MEBIBYTE:,.6g} MiB that this server "
        "keeps for one visitor. Upload a shorter recording or fewer channels.",
        HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
    )


def make_room(new: Entry, cap: int, entries: list[Entry], spared: str | None = None) -> list[Entry]:
    """Pick the fewest of the visitor's oldest uploads that must go for `new` to fit, or raise.

    The one with the id `spared` is never picked.
    """
    if new.size > visitor_bytes(cap):
        raise too_large_to_keep(cap)

    def charge(charged: list[Entry]) -> float:
        return sum(max(entry.size, cap * _LEAST_SHARE) for entry in charged)

    others = [entry for entry in entries if entry.visitor != new.visitor or entry.is_newer]
    neighbours = [entry for entry in others if entry.address == new.address]
    room = min(visitor_bytes(cap), cap - charge(others), cap * _ADDRESS_SHARE - charge(neighbours))
    own = [entry for entry in entries if entry.visitor == new.visitor and not entry.is_newer]
    own.sort(key=lambda old: (old.id == spared, old.expires_at))
    for count in range(sum(old.id != spared for old in own) + 1):
        kept = [*own[count:], new]
        if len(kept) <= _MOST_FOR_A_VISITOR and charge(kept) <= room:
            return own[:count]
    raise store_full()
