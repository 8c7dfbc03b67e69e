"""A network that goes silent, as Wi-Fi does: nothing is refused, and nothing arrives."""

import socket
import threading
import time
from contextlib import suppress

import pytest
from playwright.sync_api import expect

NOTICE_MS = 10_000
NO_ANSWER = "The server does not answer"


class Proxy:
    """Passes loopback traffic on to the server. A connection that has lost any of it stays dead."""

    def __init__(self, server):
        self.is_silent = False
        self.falls_silent_at = None
        """Bytes of a request, at which it does."""
        self.loses_once = None
        """Bytes of a request that is lost while all else passes."""
        self.delays = (None, 0)
        """Bytes of a request, and the seconds for which it is held up."""
        self.delayed = 0
        self._port, self._sockets = server.port, [socket.create_server(("127.0.0.1", 0))]
        self.url = f"http://127.0.0.1:{self._sockets[0].getsockname()[1]}/"
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, far = self._sockets[0].accept()[0], socket.create_connection(("127.0.0.1", self._port))
                self._sockets += [near, far]
                dead = threading.Event()
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._pass_on, args=(*ends, dead), daemon=True).start()

    def _pass_on(self, source, target, dead):
        with suppress(OSError):
            while data := source.recv(2**16):
                if self.falls_silent_at and self.falls_silent_at in data:
                    self.is_silent, self.falls_silent_at = True, None
                if self.loses_once and self.loses_once in data:
                    self.loses_once = None
                    dead.set()
                if self.delays[0] and self.delays[0] in data:
                    self.delayed += 1
                    time.sleep(self.delays[1])
                if self.is_silent:
                    dead.set()
                if not dead.is_set():
                    target.sendall(data)
            if not dead.is_set():
                target.shutdown(socket.SHUT_WR)

    def close(self):
        for each in self._sockets:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()


@pytest.fixture
def proxy(server):
    running = Proxy(server)
    yield running
    running.close()


def enter(you, slider, text):
    you.page.fill(f"#slider-{slider} .box", text)
    you.page.keyboard.press("Enter")


def test_silence_is_told_and_every_change_and_its_undo_outlast_it(visit, proxy):
    you = visit("?signal=ecg", at=proxy).type("lam", "1.2")
    proxy.is_silent = True
    enter(you, "t", "2")
    expect(you.text("offline")).to_contain_text(NO_ANSWER, timeout=NOTICE_MS)
    enter(you, "t", "3")
    enter(you, "lam", "0.9")
    you.page.click("#undo")
    enter(you, "b", "0.002")
    proxy.is_silent = False
    expect(you.rest().text("offline")).to_be_hidden()
    assert (you.link["t"], you.link["lam"], you.link["b"]) == ("3", "1.2", "0.002")
    earlier = []
    for _ in range(3):
        you.page.click("#undo")
        earlier.append(you.rest().link["t"])
    assert (earlier, you.link["lam"]) == (["3", "2", "1"], "1.2")


def test_silence_is_told_while_a_slider_is_held_which_goes_on_painting(visit, proxy):
    you = visit(at=proxy)
    you.hold("t", 0.25, 0.5)
    you.page.wait_for_function("() => Keys.of('t').track")
    proxy.is_silent = True
    expect(you.text("offline")).to_contain_text(NO_ANSWER, timeout=NOTICE_MS)
    painted, box = you.page.evaluate("Paint.frames()"), you.page.locator("#t-track").bounding_box()
    you.page.mouse.move(box["x"] + box["width"], box["y"] + 10, steps=5)
    expect(you.page.locator("#t-box")).to_have_value("4")
    assert you.page.evaluate("Paint.frames()") > painted
    you.page.mouse.up()
    proxy.is_silent = False
    expect(you.rest().text("offline")).to_be_hidden()
    assert you.link["t"] == "4"


def test_a_reload_keeps_the_changes_that_were_not_answered(visit, proxy):
    you = visit("?signal=ecg", at=proxy)
    proxy.is_silent = True
    enter(you, "t", "2")
    enter(you, "lam", "1.1")
    expect(you.text("offline")).to_contain_text(NO_ANSWER, timeout=NOTICE_MS)
    address = you.page.url
    you.page.goto("about:blank")  # The old page must not be the one to recover.
    proxy.is_silent = False
    you.page.goto(address)
    assert (you.rest().link["t"], you.link["lam"]) == ("2", "1.1")
    you.page.click("#undo")
    assert (you.rest().link["t"], you.link["lam"]) == ("2", "1.5")


def test_a_slow_answer_is_awaited_without_a_notice_or_a_second_request(visit, proxy):
    you = visit("?signal=ecg&noise=white", at=proxy)
    before, proxy.delays = you.link["b"], (b'[["tune"', 11)
    you.page.get_by_role("button", name="Auto-tune", exact=True).click()
    while you.link["b"] == before:
        assert not you.text("offline").is_visible()
        you.page.wait_for_timeout(200)
    assert proxy.delayed == 1


def test_a_request_that_is_lost_while_others_pass_is_sent_again(visit, proxy):
    you = visit(at=proxy)
    proxy.loses_once = b'[["t","2"]]'
    assert you.type("t", "2").link["t"] == "2"
    assert proxy.loses_once is None


@pytest.mark.parametrize("script", ["markdown", "mathjax"])
def test_a_lesson_appears_after_a_silence_in_the_loading_of_its_script(visit, proxy, script):
    you = visit("?tab=learn", at=proxy)
    proxy.falls_silent_at = f"/async-{script}.".encode()
    you.page.evaluate("Session.press('lesson=heat')")
    expect(you.text("offline")).to_contain_text(NO_ANSWER)
    proxy.is_silent = False
    expect(you.page.locator(".lesson mjx-container").first).to_be_visible()
    expect(you.text("offline")).to_be_hidden()


def test_a_lesson_appears_after_its_scripts_have_failed_to_load(visit):
    you = visit("?tab=learn")
    you.page.route("**/async-ma*", lambda route: route.abort())
    you.page.evaluate("Session.press('lesson=heat')")
    expect(you.text("offline")).to_contain_text("could not be loaded")
    you.page.unroute("**/async-ma*")
    expect(you.page.locator(".lesson mjx-container").first).to_be_visible()
    expect(you.text("offline")).to_be_hidden()
