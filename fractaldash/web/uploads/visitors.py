"""Who sent a request.

A browser proves that an upload is its own with a random secret in a cookie. Only the secret's digest is
stored, so workers need no shared key, and a copy of the store lets nobody pose as a visitor.
"""

import hashlib
import ipaddress
from http import HTTPStatus

from flask import Response, request

from fractaldash.web.uploads.errors import UploadError
from fractaldash.web.uploads.model import is_id

_COOKIE = "fractaldash_visitor"


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def secret() -> str | None:
    value = request.cookies.get(_COOKIE)
    return value if is_id(value) else None


def remember(response: Response, value: str, prefix: str) -> None:
    # No lifetime: on a shared computer, closing the browser should end access.
    response.set_cookie(
        _COOKIE, value, path=prefix, httponly=True, samesite="Strict", secure=request.is_secure
    )


def address() -> str:
    """A digest of the sender's address. One IPv6 subscriber has a whole /64, so that counts as one."""
    text = request.remote_addr or ""
    try:
        parsed = ipaddress.IPv6Address(text)
    except ValueError:
        return digest(text)
    return digest(str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), 64), strict=False)))


def refuse_other_sites() -> None:
    """Browsers send Sec-Fetch-Site only to HTTPS and localhost, and Origin always. Scripts send neither."""
    if site := request.headers.get("Sec-Fetch-Site"):
        allowed = site == "same-origin"
    else:
        origin = request.headers.get("Origin")
        allowed = origin is None or origin.partition("://")[2] == request.host
    if not allowed:
        raise UploadError("Uploads are accepted only from this server's own page.", HTTPStatus.FORBIDDEN)
