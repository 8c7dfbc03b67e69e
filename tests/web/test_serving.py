"""The production servers, run for real on loopback."""

import json
import os
import re
import signal
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection, IncompleteRead
from pathlib import Path
from types import SimpleNamespace

import pytest
from flask import Flask

from fractaldash.web.server import serving
from fractaldash.web.settings import Settings

pytestmark = pytest.mark.server
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="It needs gunicorn or POSIX signals.")

PROGRAM = """
import os, signal, sys
from functools import partial
from flask import Flask, Response, request
from threadpoolctl import threadpool_info
from fractaldash.web.callbacks import frames, routes
from fractaldash.web.results.progress import Transfer
from fractaldash.web.results.waiting import ExportQueue
from fractaldash.web.server import serving
from fractaldash.web.settings import Settings
from fractaldash.web.uploads import receiving
from fractaldash.web.uploads.service import Uploads

def make_app():
    app = Flask("test")
    Uploads(settings).register(app)
    threads = lambda: max((pool["num_threads"] for pool in threadpool_info()), default=1)
    app.get("/ecg/about")(lambda: {"process": os.getpid(), "debug": app.debug, "threads": threads()})
    add_export(app)

    @app.get("/ecg/_frame")
    def frame():
        frames._askers.length = int(request.args["waiting"])
        return "The next request finds so many waiting."

    return app

def add_export(app):
    turns = ExportQueue()

    @app.get("/ecg/export/<int:megabytes>")
    def export(megabytes):
        hang_up = partial(routes._hang_up, request.environ.get("gunicorn.socket"))
        transfer = Transfer(lambda _: (bytes(10**6) for _ in range(megabytes)), turns, hang_up)
        response = Response(transfer.plain())
        response.call_on_close(transfer.close)
        return response

signal.signal(signal.SIGINT, signal.default_int_handler)
settings = Settings.from_environment()
receiving.STALLED_SECONDS = float(sys.argv[2])
if sys.argv[1] == "waitress":
    serving._run_gunicorn = serving._run_waitress
serving.serve(make_app, settings, port=0)
"""
FILE_PART = b'--edge\r\nContent-Disposition: form-data; name="files"; filename="heart.csv"\r\n\r\n'


@contextmanager
def running(kind, folder, stalled_seconds=600, workers=2):
    variables = {
        "FRACTALDASH_PREFIX": "ecg",
        "FRACTALDASH_STORE_FOLDER": str(folder),
        "FRACTALDASH_WORKERS": str(workers),
        "FLASK_DEBUG": "1",
    }
    with subprocess.Popen(
        [sys.executable, "-c", PROGRAM, kind, str(stalled_seconds)],
        cwd=Path(__file__).parents[2],
        env=os.environ | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        try:
            line = process.stdout.readline()
            announced = re.match(r"Open http://127\.0\.0\.1:(\d+)/ecg/ ", line)
            assert announced, line
            yield SimpleNamespace(process=process, port=int(announced[1]), folder=folder)
        finally:
            process.terminate()


@pytest.fixture(scope="module")
def gunicorn(tmp_path_factory):
    with running("gunicorn", tmp_path_factory.mktemp("store")) as server:
        yield server


def connect(server):
    return closing(HTTPConnection("127.0.0.1", server.port, timeout=60))


def about(connection):
    connection.request("GET", "/ecg/about?name=Jane")
    return json.load(connection.getresponse())


def begin_upload(connection, declared=10**7, sent=b"1\n" * 1000):
    headers = {"Content-Type": "multipart/form-data; boundary=edge", "Content-Length": str(declared)}
    connection.request("POST", "/ecg/upload", FILE_PART + sent, headers)


def scratch(server):
    return list(server.folder.glob("*/scratch-*"))


@posix_only
@pytest.mark.parametrize("kind", ["gunicorn", "waitress"])
def test_it_serves_quietly_and_ctrl_c_ends_it_mid_upload(kind, tmp_path, wait_until):
    with running(kind, tmp_path) as server, connect(server) as connection:
        answer = about(connection)
        assert (answer["debug"], answer["threads"]) == (False, 1)
        begin_upload(connection)
        if kind == "gunicorn":  # Waitress calls the app only once the body has arrived.
            wait_until(lambda: scratch(server))

        server.process.send_signal(signal.SIGINT)
        output, _ = server.process.communicate(timeout=60)
        assert (server.process.returncode, output, scratch(server)) == (0, "", [])


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux deals connections out.")
def test_connections_spread_over_the_workers_and_stay_open(gunicorn, wait_until):
    with ExitStack() as opened:
        processes = set()

        def both_have_answered():
            connection = opened.enter_context(connect(gunicorn))
            processes.add(about(connection)["process"])
            assert connection.sock is not None
            return len(processes) == 2

        wait_until(both_have_answered)


@posix_only
def test_a_worker_that_is_overrun_lets_go_of_the_connections_of_drags(tmp_path):
    with running("gunicorn", tmp_path, workers=1) as server, connect(server) as connection:

        def is_closed_after(path):
            connection.request("GET", f"/ecg/{path}")
            answer = connection.getresponse()
            answer.read()
            return answer.will_close

        assert not is_closed_after("_frame?waiting=50")
        assert not is_closed_after("about")
        assert is_closed_after("_frame?waiting=0")
        assert not is_closed_after("_frame?waiting=0")


@posix_only
def test_a_body_over_the_limit_is_refused_before_it_is_sent(gunicorn):
    with connect(gunicorn) as connection:
        begin_upload(connection, declared=10**10)
        response = connection.getresponse()
        assert response.status == 413
        assert "512 MiB" in json.load(response)["error"]


@posix_only
def test_a_dropped_connection_leaves_nothing(gunicorn, wait_until):
    with connect(gunicorn) as connection:
        begin_upload(connection)
        wait_until(lambda: scratch(gunicorn))
    wait_until(lambda: not scratch(gunicorn))


@posix_only
def test_a_stalled_upload_is_given_up(tmp_path):
    with running("gunicorn", tmp_path, stalled_seconds=0.1) as server, connect(server) as connection:
        begin_upload(connection)
        assert (connection.getresponse().status, scratch(server)) == (400, [])


@posix_only
@pytest.mark.parametrize("kind", ["gunicorn", "waitress"])
def test_downloads_that_stop_reading_are_dropped_and_the_next_has_its_turn(kind, tmp_path):
    def download(megabytes):
        connection = opened.enter_context(connect(server))
        connection.request("GET", f"/ecg/export/{megabytes}")
        return connection.getresponse()

    with running(kind, tmp_path, stalled_seconds=2, workers=1) as server, ExitStack() as opened:
        stalled = [download(200), download(200)]
        assert len(download(1).read()) == 10**6
        # The later of the two may still be saved by reading it now. Neither may seem whole and be short.
        with pytest.raises((IncompleteRead, ConnectionResetError)):
            for answer in stalled:
                assert len(answer.read()) == 200 * 10**6


@posix_only
def test_a_worker_killed_mid_upload_leaves_nothing(gunicorn, wait_until):
    with connect(gunicorn) as connection:
        killed = about(connection)["process"]
        begin_upload(connection)
        wait_until(lambda: scratch(gunicorn))
        os.kill(killed, signal.SIGKILL)
        wait_until(lambda: not scratch(gunicorn))
    with connect(gunicorn) as connection:
        assert about(connection)["process"] != killed


@posix_only
def test_a_taken_port_gets_one_sentence(gunicorn):
    with pytest.raises(SystemExit, match=rf"^Port {gunicorn.port} is already in use; [^.\n]*\.$"):
        serving.serve(lambda: Flask(__name__), Settings(), port=gunicorn.port)


@pytest.mark.parametrize(
    ("host", "port", "words"),
    [("a..b", 0, "not an address of this machine"), ("127.0.0.1", 70000, "not a port")],
)
def test_a_bad_address_gets_one_sentence(host, port, words):
    with pytest.raises(SystemExit, match=words):
        serving.serve(lambda: Flask(__name__), Settings(), host, port)


def test_on_all_interfaces_it_says_how_the_room_reaches_it(monkeypatch):
    monkeypatch.setattr(serving, "_own_addresses", lambda: ["127.0.0.1", "10.1.2.3"])
    own, room = serving.announcement("0.0.0.0", 8050, "/ecg/").splitlines()
    assert "http://127.0.0.1:8050/ecg/" in own
    assert room == "Others on your network open http://10.1.2.3:8050/ecg/"
    assert "http://[::1]:80/" in serving.announcement("::1", 80, "/")
