"""A real server and a real browser on loopback, for the benchmarks and the browser tests."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np
import psutil
from playwright.sync_api import Browser, Page, Playwright, sync_playwright
from scipy.signal import resample_poly

from fractaldash.recordings.export import Signal, write
from fractaldash.signals.builtin import SIGNALS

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
    """`fractaldash serve` in a process of its own. It can be started again on the same port.

    `checkout` is the folder of another version to run.
    """

    def __init__(self, store: Path, checkout: Path | None = None, **settings: str) -> None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}{settings.get('prefix', '/')}"
        variables = {f"FRACTALDASH_{name.upper()}": value for name, value in settings.items()}
        self._environment = os.environ | {"FRACTALDASH_STORE_FOLDER": str(store)} | variables
        self._checkout = checkout
        if checkout:
            self._environment |= {"PYTHONPATH": str(checkout.resolve()), "PYTHONDONTWRITEBYTECODE": "1"}

    def start(self) -> Self:
        command = [sys.executable, "-m", "fractaldash", "serve", "--port", str(self.port)]
        self.process = subprocess.Popen(
            command, cwd=self._checkout, env=self._environment, stdout=subprocess.DEVNULL
        )
        deadline = time.monotonic() + 120
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                self.get("healthz")
                return self
            except OSError:
                time.sleep(0.1)
        raise RuntimeError("The server did not start.")

    def get(self, path: str) -> bytes:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(self.url + path, timeout=30) as answer:
            return answer.read()

    def stop(self) -> None:
        self.process.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
        self.process.wait(30)

    def workers(self) -> list[psutil.Process]:
        return psutil.Process(self.process.pid).children()

    def cpu_seconds(self) -> float:
        return sum(sum(worker.cpu_times()[:2]) for worker in self.workers())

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


@contextmanager
def running(checkout: Path | None = None) -> Iterator[Server]:
    """A server with an empty store."""
    with tempfile.TemporaryDirectory() as store, Server(Path(store), checkout) as server:
        yield server


def launch(playwright: Playwright) -> Browser:
    """The Chromium on the PATH, else Playwright's own."""
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    return playwright.chromium.launch(executable_path=next(found, None), args=_FLAGS)


@contextmanager
def dashboard() -> Iterator[tuple[Browser, str]]:
    """A browser, and the address of a server with an empty store."""
    with running() as server, sync_playwright() as playwright:
        yield launch(playwright), server.url


# A panel's callback starts a moment after the page's own has ended.
_STAYS_AT_REST = """async () => {
    for (let frame = 0; frame < 4; frame++) {
        await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
        if (document.body.dataset.state !== "rest") return false;
        if (document.querySelector("[data-dash-is-loading]")) return false;
    }
    return true;
}"""


def at_rest(page: Page, seconds: float = 60) -> None:
    """Wait until every change has been answered and drawn."""
    deadline = time.monotonic() + seconds
    while not page.evaluate(_STAYS_AT_REST):
        if time.monotonic() > deadline:
            raise TimeoutError("The page did not come to rest.")


def upload(page: Page, *files: Any, seconds: float = 120) -> None:
    page.set_input_files("#upload input", list(files))
    at_rest(page, seconds)
    page.wait_for_selector("#sending", state="hidden", timeout=1000 * seconds)
    at_rest(page, seconds)


_SWEEP = """async ([range, seconds]) => {
    const count = () => window.repaints ?? Paint.frames();
    const [before, start] = [count(), performance.now()];
    for (let done = 0; done < 1; done = (performance.now() - start) / 1000 / seconds) {
        range.value = Number(range.min) + (0.1 + 0.8 * done) * (range.max - range.min);
        range.dispatchEvent(new Event("input", {bubbles: true}));
        await new Promise(requestAnimationFrame);
    }
    return (count() - before) / (performance.now() - start) * 1000;
}"""


def drag_rate(page: Page, slider: str = "t", seconds: float = 3) -> float:
    """Repaints a second while a held slider moves, at every screen frame, from 10% to 90% of its track."""
    track = page.locator(f"#slider-{slider} input[type=range]")
    track.hover()
    page.mouse.down()
    page.wait_for_timeout(700)
    rate = page.evaluate(_SWEEP, [track.element_handle(), seconds])
    page.mouse.up()
    at_rest(page)
    return rate


def slow_link(page: Page, delay_ms: float, megabits: float | None = None) -> None:
    network, speed = page.context.new_cdp_session(page), megabits * 125_000 if megabits else -1
    network.send("Network.enable")
    conditions = {"latency": delay_ms, "downloadThroughput": speed, "uploadThroughput": speed}
    network.send("Network.emulateNetworkConditions", {"offline": False, **conditions})


def holter_file(folder: Path, hours: float, fs: int = 256, leads: Sequence[str] = ("ECG",)) -> Path:
    """An EDF of any length: the sample ECG, resampled and repeated, and in each further lead larger."""
    beats = resample_poly(SIGNALS["ecg"].samples, fs, 360)
    path = folder / f"{hours:g}-hours{f'-{len(leads)}-leads' * (len(leads) > 1)}.edf"
    samples = np.resize(beats, round(hours * 3600 * fs))
    write(
        path,
        "edf",
        [
            Signal(name, "mV", fs, partial(np.multiply, samples, 1 + place))
            for place, name in enumerate(leads)
        ],
    )
    return path
