"""Compress answers: static files well and once, everything else lightly and each time."""

import gzip
import threading

import brotli
from flask import Response, request

from fractaldash.web.plots import packing

_COMPRESSIBLE = {
    "application/javascript",
    "application/json",
    packing.MEDIA_TYPE,
    "image/svg+xml",
    "image/vnd.microsoft.icon",
    "image/x-icon",
    "text/css",
    "text/html",
    "text/javascript",
}
_SMALLEST_BYTES = 1024
# Brotli's highest level takes many seconds over plotly.js, which the first visitor would wait for.
_STATIC_LEVELS = {"br": 6, "gzip": 6}
_LIGHT_LEVELS = {"br": 1, "gzip": 1}


class StaticCompressor:
    """Keeps what it compressed by the digest of the content, so made-up addresses cannot grow it."""

    def __init__(self) -> None:
        self._compressed: dict[tuple[str, str], bytes] = {}
        self._lock = threading.Lock()

    def compress(self, response: Response, digest: str) -> None:
        if not (encoding := _negotiate(response)):
            return
        key = (digest, encoding)
        if key not in self._compressed:
            with self._lock:  # A class arrives together; one thread does the work.
                if key not in self._compressed:
                    self._compressed[key] = _encode(response.get_data(), encoding, _STATIC_LEVELS)
        response.set_data(self._compressed[key])
        response.content_encoding = encoding


def compress_lightly(response: Response) -> None:
    if encoding := _negotiate(response):
        response.set_data(_encode(response.get_data(), encoding, _LIGHT_LEVELS))
        response.content_encoding = encoding


def _negotiate(response: Response) -> str | None:
    """The encoding to use, if any. Browsers offer Brotli only over HTTPS and to localhost."""
    if (
        response.mimetype not in _COMPRESSIBLE
        or response.is_streamed
        or response.content_encoding
        or (response.content_length or 0) < _SMALLEST_BYTES
    ):
        return None
    response.vary.add("Accept-Encoding")
    return request.accept_encodings.best_match(["br", "gzip"])


def _encode(data: bytes, encoding: str, levels: dict[str, int]) -> bytes:
    if encoding == "br":
        return brotli.compress(data, quality=levels[encoding])
    return gzip.compress(data, levels[encoding], mtime=0)
