"""The core flow in Firefox, through its own remote protocol, since Playwright drives only its own builds."""

import json
import shutil
import socket
import subprocess
import time

import pytest

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
pytestmark = pytest.mark.skipif(not FIREFOX, reason="Firefox is not installed.")


def eventually(attempt):
    deadline = time.monotonic() + 90
    while not (found := attempt()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


class Marionette:
    def __init__(self, stream):
        self.stream = stream
        self._read()
        self.send("NewSession")

    def _read(self):
        return json.loads(self.stream.read(int(b"".join(iter(lambda: self.stream.read(1) or b":", b":")))))

    def send(self, command, **parameters):
        message = json.dumps([0, 1, f"WebDriver:{command}", parameters]).encode()
        self.stream.write(b"%d:%s" % (len(message), message))
        self.stream.flush()
        *_, error, answer = self._read()
        assert not error, error
        return answer.get("value")

    def wait(self, expression):
        return eventually(lambda: self.send("ExecuteScript", script=f"return {expression}", args=[]))

    def find(self, selector):
        return self.wait(f"document.querySelector({selector!r})")

    def use(self, command, selector, **parameters):
        self.send(command, id=next(iter(self.find(selector).values())), **parameters)

    def point(self, *actions):
        self.send("PerformActions", actions=[{"type": "pointer", "id": "mouse", "actions": actions}])


@pytest.fixture
def firefox(tmp_path):
    (tmp_path / "user.js").write_text('user_pref("marionette.port", 0);')
    command = [FIREFOX, "--headless", "--marionette", "--no-remote", "--profile", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            announced = tmp_path / "MarionetteActivePort"
            port = int(eventually(lambda: announced.exists() and announced.read_text()))
            with socket.create_connection(("127.0.0.1", port), 120) as link, link.makefile("rwb") as stream:
                yield Marionette(stream)
        finally:
            process.terminate()


def test_a_drag_an_upload_and_clean_up(firefox, server, ecg_csv, tmp_path):
    firefox.send("SetWindowRect", width=1366, height=850)
    firefox.send("Navigate", url=f"{server.url}?signal=ecg")
    firefox.find("body[data-state=rest] #signal-graph .js-line")
    moves = [
        {"type": "pointerMove", "origin": firefox.find("#t-track"), "x": x, "y": 0} for x in (0, 40, 200)
    ]
    firefox.point(moves[0], {"type": "pointerDown", "button": 0}, *moves[1:])
    firefox.find("#kernel-graph[data-moving]")
    firefox.point({"type": "pointerUp", "button": 0})
    firefox.wait("new URLSearchParams(location.search).get('t') === '4'")

    (tmp_path / "mine.csv").write_bytes(ecg_csv)
    firefox.use("ElementSendKeys", "#upload input", text=str(tmp_path / "mine.csv"))
    firefox.wait("document.querySelector('#findings').textContent.includes('20 s')")
    firefox.use("ElementClick", "label[for=cleans-setting]")
    firefox.wait("document.querySelector('#cleaning').textContent.includes('QRS')")
    assert (
        firefox.wait("document.querySelector('body[data-state=rest] #paper-graph .main-svg')?.clientWidth")
        > 800
    )
