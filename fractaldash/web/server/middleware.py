"""What every request and answer goes through: proxies, size limit, security headers and caching."""

import hashlib
from http import HTTPStatus
from pathlib import PurePosixPath

from dash import Dash
from flask import Flask, Response, abort, request
from werkzeug.middleware.proxy_fix import ProxyFix

from fractaldash.web.server.compression import StaticCompressor, compress_lightly
from fractaldash.web.settings import MEBIBYTE, Settings

LARGEST_REQUEST = 4 * MEBIBYTE

_HEADERS = {
    "Cross-Origin-Resource-Policy": "same-origin",
    "Permissions-Policy": "camera=(), geolocation=(), microphone=()",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "SAMEORIGIN",
}
_CODE_TYPES = {"application/javascript", "text/css", "text/javascript"}
# Flask and Dash ask the system. Windows' registry may say text/plain, which under nosniff no browser runs.
_STATIC_TYPES = {
    ".css": "text/css",
    ".js": "text/javascript",
    ".json": "application/json",
    ".svg": "image/svg+xml",
    ".woff2": "font/woff2",
}


def harden(app: Dash, settings: Settings) -> None:
    """Prepare the app for strangers. Call it last: the policy lists the inline scripts known by then."""
    server: Flask = app.server
    headers = {**_HEADERS, "Content-Security-Policy": _content_security_policy(app)}
    compressor = StaticCompressor()

    if settings.proxies:
        # Each proxy appends to X-Forwarded-For, but replaces the other two.
        server.wsgi_app = ProxyFix(  # type: ignore[method-assign]
            server.wsgi_app, x_for=settings.proxies, x_proto=1, x_host=1
        )
    server.config["MAX_CONTENT_LENGTH"] = LARGEST_REQUEST  # The upload route reads past it by itself.
    server.before_request(_refuse_compressed_requests)
    for path in {"/healthz", f"{settings.prefix}healthz"}:
        server.add_url_rule(path, "healthz", _health)

    @server.after_request
    def finish(response: Response) -> Response:
        response.headers.update(headers)
        if _is_static(response):
            _finish_static(response, compressor)
        else:
            response.headers["Cache-Control"] = "no-store"
            compress_lightly(response)
        return response


def _content_security_policy(app: Dash) -> str:
    sources = {
        "default-src": "'self'",
        "script-src": " ".join(["'self'", *app.csp_hashes()]),
        "style-src": "'self' 'unsafe-inline'",  # Plotly, Dash and MathJax add style elements.
        "img-src": "'self' data: blob:",  # Plotly's image export, and Bootstrap's icons.
        "object-src": "'none'",
        "base-uri": "'none'",
        "form-action": "'self'",
        "frame-ancestors": "'self'",
    }
    return "; ".join(f"{directive} {allowed}" for directive, allowed in sources.items())


def _health() -> Response:
    """Independent of the store: without Redis an instance still serves everything but uploads."""
    return Response("ok\n", mimetype="text/plain")


def _refuse_compressed_requests() -> None:
    """Dash would unpack one to far more than the size limit."""
    if request.content_encoding:
        abort(HTTPStatus.UNSUPPORTED_MEDIA_TYPE)


def _is_static(response: Response) -> bool:
    """Whether this is a file that ships with the app, and so the same for everyone."""
    if response.status_code not in (HTTPStatus.OK, HTTPStatus.NOT_MODIFIED):
        return False
    endpoint = request.endpoint or ""
    return (
        endpoint.rpartition(".")[2] == "static"
        or "_dash-component-suites/" in endpoint
        or endpoint.endswith("_favicon.ico")
        or response.mimetype in _CODE_TYPES
    )


def _finish_static(response: Response, compressor: StaticCompressor) -> None:
    if media_type := _STATIC_TYPES.get(PurePosixPath(request.path).suffix):
        response.mimetype = media_type
    # Dash gives a lifetime to the bundles that it has fingerprinted, and adds ?m=<time> to assets.
    fingerprinted = response.cache_control.max_age or "m" in request.args
    response.headers["Cache-Control"] = "public, max-age=31536000, immutable" if fingerprinted else "no-cache"
    if response.status_code == HTTPStatus.OK:
        response.direct_passthrough = False
        digest = hashlib.sha1(response.get_data(), usedforsecurity=False).hexdigest()
        response.close()  # The file has been read.
        response.set_etag(digest, weak=True)  # Weak, because it stands for every encoding.
        compressor.compress(response, digest)
        response.make_conditional(request)
