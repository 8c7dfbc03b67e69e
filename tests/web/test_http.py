import base64
import gzip
import hashlib
import io
import re

import brotli
import pytest
from dash import Dash, Input, Output, html
from flask import Response, request

from fractaldash.web.server import compression
from fractaldash.web.server.middleware import LARGEST_REQUEST, harden
from fractaldash.web.settings import Settings
from fractaldash.web.uploads.service import Uploads

STYLES = b"body { margin: 0 }\n" * 200
FOR_A_YEAR = "public, max-age=31536000, immutable"


@pytest.fixture
def new_client(tmp_path):
    def build(**changes):
        settings = Settings(prefix="/ecg/", store_folder=tmp_path, **changes)
        (tmp_path / "assets").mkdir(exist_ok=True)
        (tmp_path / "assets" / "page.css").write_bytes(STYLES)
        app = Dash(__name__, url_base_pathname=settings.prefix, assets_folder=str(tmp_path / "assets"))
        app.layout = html.Div([html.Button(id="button"), html.P("text " * 500, id="text")])
        app.clientside_callback("clicks => clicks", Output("text", "title"), Input("button", "n_clicks"))
        views = {
            "frame": lambda: Response(bytes(5000), mimetype="application/octet-stream"),
            "download": lambda: Response(iter([b"1," * 5000]), mimetype="application/json"),
            "sender": lambda: f"{request.remote_addr} {request.host_url}",
        }
        for name, view in views.items():
            app.server.add_url_rule(f"/ecg/{name}", name, view)
        Uploads(settings).register(app.server)
        harden(app, settings)
        return app.server.test_client()

    return build


@pytest.fixture
def client(new_client):
    return new_client()


def linked(client, part):
    return re.search(rf'(?:src|href)="([^"]*{part}[^"]*)"', client.get("/ecg/").text)[1]


def test_the_policy_allows_our_scripts_and_no_others(client):
    page = client.get("/ecg/")
    policy = dict(part.split(" ", 1) for part in page.headers["Content-Security-Policy"].split("; "))
    markup = re.sub(r"<!--.*?-->", "", page.text, flags=re.S)
    inline = re.findall(r"<script(?![^>]*(?:src=|application/json))[^>]*>(.*?)</script>", markup, re.S)
    digests = [base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in inline]

    assert len(inline) == 2
    assert set(policy["script-src"].split()) == {"'self'", *(f"'sha256-{digest}'" for digest in digests)}
    assert policy["default-src"] == policy["frame-ancestors"] == "'self'"


@pytest.mark.parametrize(
    "path",
    ["/ecg/", "/ecg/_dash-layout", "/ecg/frame?m=1", "/ecg/download", "/ecg/assets/no.css?m=1", "/elsewhere"],
)
def test_only_shipped_files_may_be_stored(client, path):
    headers = client.get(path).headers
    assert (headers["Cache-Control"], headers["X-Content-Type-Options"]) == ("no-store", "nosniff")


@pytest.mark.parametrize("path", ["/healthz", "/ecg/healthz"])
def test_health(client, path):
    response = client.get(path)
    assert (response.status_code, response.text) == (200, "ok\n")


@pytest.mark.parametrize("part", ["page.css", "dash_renderer"])
def test_a_fingerprinted_file_is_cached_for_long(client, part):
    assert client.get(linked(client, part)).headers["Cache-Control"] == FOR_A_YEAR


def test_a_file_without_a_fingerprint_is_revalidated(client):
    first = client.get("/ecg/assets/page.css", headers={"Accept-Encoding": "gzip"})
    again = client.get("/ecg/assets/page.css", headers={"If-None-Match": first.headers["ETag"]})
    assert first.headers["Cache-Control"] == "no-cache"
    assert (again.status_code, again.data) == (304, b"")


@pytest.mark.parametrize("path", ["/ecg/assets/page.css", "/ecg/", "/ecg/_dash-layout"])
@pytest.mark.parametrize(
    ("accepted", "encoding", "decode"),
    [
        ("gzip, deflate, br, zstd", "br", brotli.decompress),
        ("gzip, deflate", "gzip", gzip.decompress),
        ("br;q=0, gzip;q=0", None, bytes),
    ],
)
def test_compression_follows_what_the_browser_accepts(client, path, accepted, encoding, decode):
    response = client.get(path, headers={"Accept-Encoding": accepted})
    assert (response.content_encoding, response.headers["Vary"]) == (encoding, "Accept-Encoding")
    assert response.content_length == len(response.data)
    assert len(decode(response.data)) == len(client.get(path).data)


def test_a_static_file_is_compressed_once_until_it_changes(client, monkeypatch, tmp_path):
    encoded = []
    monkeypatch.setattr(compression, "_encode", lambda data, *_: encoded.append(data) or b"packed")
    for number in range(3):
        assert client.get(f"/ecg/assets/page.css?m={number}", headers={"Accept-Encoding": "br"}).data
    (tmp_path / "assets" / "page.css").write_bytes(STYLES * 2)
    client.get("/ecg/assets/page.css", headers={"Accept-Encoding": "br"})
    assert encoded == [STYLES, STYLES * 2]


@pytest.mark.parametrize("path", ["/ecg/frame", "/ecg/download"])
def test_frames_and_downloads_are_not_compressed(client, path):
    assert client.get(path, headers={"Accept-Encoding": "br, gzip"}).content_encoding is None


def test_only_the_upload_route_takes_a_large_body(client):
    callback = "/ecg/_dash-update-component"
    large = b" " * (LARGEST_REQUEST + 1)
    assert client.post(callback, data=large, content_type="application/json").status_code == 413
    assert (
        client.post(callback, data=gzip.compress(large), headers={"Content-Encoding": "gzip"}).status_code
        == 415
    )

    part = b'--edge\r\nContent-Disposition: form-data; name="other"\r\n\r\n'
    body = io.BytesIO(part + large + b"\r\n--edge--\r\n")
    response = client.post(
        "/ecg/upload", input_stream=body, content_type="multipart/form-data; boundary=edge"
    )
    assert response.json["error"] == "No file was sent."


@pytest.mark.parametrize(
    ("proxies", "seen"),
    [
        (0, "127.0.0.1 http://localhost/"),
        (1, "10.0.0.2 https://ecg.test/"),
        (2, "10.0.0.1 https://ecg.test/"),
    ],
)
def test_forwarded_headers_count_only_from_declared_proxies(new_client, proxies, seen):
    headers = {
        "X-Forwarded-For": "10.9.9.9, 10.0.0.1, 10.0.0.2",
        "X-Forwarded-Proto": "https",
        "X-Forwarded-Host": "ecg.test",
    }
    assert new_client(proxies=proxies).get("/ecg/sender", headers=headers).text == seen
