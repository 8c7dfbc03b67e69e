"""A real server and a real browser on loopback, for the benchmarks and the browser tests."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path
from typing import Any, Self

import psutil
from playwright.sync_api import Browser, Page, Playwright

_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
LAPTOP: Any = {"width": 1366, "height": 768}


class Server:
    """`fractaldash serve` in a process of its own. It can be started again on the same port."""

    def __init__(self, store: Path, **settings: str) -> None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}{settings.get('prefix', '/')}"
        variables = {f"FRACTALDASH_{name.upper()}": value for name, value in settings.items()}
        self._environment = os.environ | {"FRACTALDASH_STORE_FOLDER": str(store)} | variables

    def start(self) -> Self:
        command = [sys.executable, "-m", "fractaldash", "serve", "--port", str(self.port)]
        self.process = subprocess.Popen(command, env=self._environment, stdout=subprocess.DEVNULL)
        direct, deadline = (
            urllib.request.build_opener(urllib.request.ProxyHandler({})),
            time.monotonic() + 120,
        )
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                with direct.open(f"{self.url}healthz", timeout=30):
                    return self
            except OSError:
                time.sleep(0.1)
        raise RuntimeError("The server did not start.")

    def stop(self) -> None:
        self.process.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
        self.process.wait(30)

    def workers(self) -> list[psutil.Process]:
        return psutil.Process(self.process.pid).children()

    def memory(self) -> int:
        """Bytes held by the server and all that it started, with shared pages counted once."""
        total, parent = 0, psutil.Process(self.process.pid)
        for process in (parent, *parent.children(recursive=True)):
            try:
                usage = process.memory_full_info()
            except psutil.Error:
                continue
            total += getattr(usage, "pss", usage.rss)
        return total

    __enter__ = start

    def __exit__(self, *_: object) -> None:
        self.stop()


def launch(playwright: Playwright) -> Browser:
    """The Chromium on the PATH, else Playwright's own."""
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    return playwright.chromium.launch(executable_path=next(found, None), args=_FLAGS)


def at_rest(page: Page, seconds: float = 60) -> None:
    """Wait until every change has been answered and drawn."""
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    page.wait_for_selector("body[data-state=rest]", state="attached", timeout=1000 * seconds)


def upload(page: Page, *files: Any, seconds: float = 120) -> None:
    page.set_input_files("#upload input", list(files))
    page.wait_for_selector("[data-when=sending]", state="hidden", timeout=1000 * seconds)
    at_rest(page, seconds)
