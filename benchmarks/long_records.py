"""Time and peak memory for 30 minutes, 5 hours and 24 hours of one lead, through the real page."""

import base64
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np
from harness import LAPTOP, Server, at_rest, drag_rate, holter_file, launch, upload
from playwright.sync_api import Browser, Page, sync_playwright

import fractaldash

HOURS = (0.5, 5, 24)
WATCH_STALLS = """() => {
    window.longestStall = 0;
    const note = list => longestStall = Math.max(longestStall, ...list.getEntries().map(t => t.duration));
    new PerformanceObserver(note).observe({type: "longtask"});
}"""
DRAWN = """() => {
    const graph = document.querySelector("#signal-graph .js-plotly-plot"), {x, y} = graph.data.at(-1);
    const [low, high] = graph.layout.yaxis.range;
    return [[x, y].map(({dtype, bdata}) => [dtype, bdata]), (high - low) / graph.clientHeight];
}"""


class PeakMemory(threading.Thread):
    def __init__(self, server: Server) -> None:
        super().__init__(daemon=True)
        self.server, self.idle, self.peak, self.watching = server, server.memory(), 0, True
        self.start()

    def run(self) -> None:
        while self.watching:
            self.peak = max(self.peak, self.server.memory() - self.idle)
            time.sleep(0.1)


def timed(page: Page, action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    at_rest(page, 300)
    return time.perf_counter() - start


def change(page: Page, **changes: str) -> None:
    page.evaluate("changes => fd.session.change(Object.entries(changes))", changes)
    at_rest(page, 300)


def pixels_from_export(page: Page, exported: Path) -> float:
    """How far the drawn curve is from the exported one. Each drawn point is an extreme of nearby samples."""
    channel = fractaldash.read_recording(exported).channels[0]
    packed, pixel = page.evaluate(DRAWN)
    x, y = (np.frombuffer(base64.b64decode(data), kind) for kind, data in packed)
    nearby = channel.samples[np.rint(x * channel.fs).astype(int)[:, None] + np.arange(-2, 3)]
    return float(np.abs(nearby - y[:, None]).min(1).max() / pixel)


def measure(browser: Browser, folder: Path, hours: float) -> dict[str, float]:
    short, long = holter_file(folder, 1 / 60), holter_file(folder, hours)
    with (
        Server(folder) as server,
        browser.new_page(viewport=LAPTOP) as page,
        browser.new_page(viewport=LAPTOP) as reference,
    ):
        for tab in (reference, page):
            tab.goto(server.url)
            at_rest(tab)
            upload(tab, short)
        page.evaluate(WATCH_STALLS)
        memory = PeakMemory(server)
        found = {"upload to plot (s)": timed(page, lambda: upload(page, long))}
        found["longest stall of the tab (s)"] = page.evaluate("longestStall") / 1000
        found["whole record in view (s)"] = timed(page, lambda: change(page, zoom="all"))
        change(page, zoom=f"{hours * 1800},{hours * 1800 + 10}", lam="0.5", b="0.1")
        page.click("[data-action=export]")
        for label in ("CSV", "WFDB"):
            start = time.perf_counter()
            with page.expect_download(timeout=600_000) as started:
                page.get_by_role("link", name=label, exact=True).click()
            started.value.path()
            found[f"export as {label} (s)"] = time.perf_counter() - start
        memory.watching = False
        started.value.save_as(folder / "exported.zip")
        found["drawn less exported (pixels)"] = pixels_from_export(page, folder / "exported.zip")
        page.keyboard.press("Escape")
        change(reference, zoom="20,30", lam="0.5", b="0.1")
        found["drag, against one minute (×)"] = median(
            drag_rate(page) / drag_rate(reference) for _ in range(3)
        )
    size = hours * 3600 * 256 * 8
    return found | {"peak memory (MB)": memory.peak / 1e6, "peak memory (× float64 size)": memory.peak / size}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = launch(playwright)
        columns = [measure(browser, Path(folder), hours) for hours in HOURS]
    print(f"{'hours':32}", *(f"{hours:9g}" for hours in HOURS))
    for name in columns[0]:
        print(f"{name:32}", *(f"{column[name]:9.3g}" for column in columns))


if __name__ == "__main__":
    main()
