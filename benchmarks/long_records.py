"""Time and peak memory for 30 minutes, 5 hours and 24 hours of ECG, through the real page."""

import argparse
import base64
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np
from harness import LAPTOP, Server, at_rest, drag_rate, holter_file, launch, upload
from playwright.sync_api import Browser, Download, Page, sync_playwright

import fractaldash
from fractaldash.recordings.export import Signal, write
from fractaldash.signals.builtin import SIGNALS

HOURS = (0.5, 5, 24)
LEADS = (("II",), ("II", "V1", "V5"))
CORRECTED_RATES = (250, 257, 255, 258, 254, 260, 252, 253)
SHOWS = "([key, value]) => new URLSearchParams(Session.page().query).get(key) === value"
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
    page.evaluate("changes => Session.change(Object.entries(changes))", changes)
    at_rest(page, 300)


def export(page: Page, label: str) -> Download:
    page.click("#export")
    with page.expect_download(timeout=1_800_000) as started:
        page.get_by_role("button", name=label, exact=True).click()
    started.value.path()
    page.keyboard.press("Escape")
    return started.value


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
        change(page, tab="explore")
        found["whole record in view (s)"] = timed(page, lambda: change(page, zoom="all"))
        change(page, zoom=f"{hours * 1800},{hours * 1800 + 10}", lam="0.5", b="0.1")
        for label in ("CSV", "WFDB"):
            start = time.perf_counter()
            exported = export(page, label)
            found[f"export as {label} (s)"] = time.perf_counter() - start
        memory.watching = False
        exported.save_as(folder / "exported.zip")
        found["drawn less exported (pixels)"] = pixels_from_export(page, folder / "exported.zip")
        change(reference, tab="explore", zoom="20,30", lam="0.5", b="0.1")
        found["drag, against one minute (×)"] = median(
            drag_rate(page) / drag_rate(reference) for _ in range(3)
        )
    size = hours * 3600 * 256 * 8
    return found | {"peak memory (MB)": memory.peak / 1e6, "peak memory (× float64 size)": memory.peak / size}


def measure_leads(browser: Browser, folder: Path, leads: tuple[str, ...], hours: float) -> dict[str, float]:
    """All leads as EDF, straight from the route: what the ECG tab itself keeps would blur the figure."""
    path, size, found = holter_file(folder, hours, leads=leads), hours * 3600 * 256 * 8, {}
    with Server(folder) as server, browser.new_page(viewport=LAPTOP) as page:
        page.goto(server.url)
        at_rest(page)
        sent = {"name": path.name, "mimeType": "application/octet-stream", "buffer": path.read_bytes()}
        answer = page.request.post(f"{server.url}upload", multipart={"files": sent}, timeout=600_000)
        address = f"_export/filtered.edf?signal=upload&upload={answer.json()['id']}&tab=ecg&treatment="
        for treatment in ("filter", "clean"):
            memory, start = PeakMemory(server), time.perf_counter()
            with page.expect_download(timeout=1_800_000):
                page.evaluate("address => void Downloads.start(address)", address + treatment)
            memory.watching = False
            found[f"{treatment}: time (s)"] = time.perf_counter() - start
            found[f"{treatment}: peak memory (× one lead)"] = memory.peak / size
    return found


def measure_corrections(browser: Browser, folder: Path) -> list[dict[str, float]]:
    """The ECG tab's filter on a day of three leads with a gap, before and after each correction."""
    lead, path = np.resize(SIGNALS["ecg"].samples, HOURS[-1] * 3600 * 256), folder / "gap.edf"
    lead[100_000:101_000] = np.nan
    write(path, "edf", [Signal(name, "mV", 256, lead) for name in LEADS[-1]])
    columns = []
    with Server(folder, workers="1") as server, browser.new_page(viewport=LAPTOP) as page:
        page.goto(server.url)
        at_rest(page)
        memory = PeakMemory(server)
        page.set_input_files("#upload input", path)
        page.wait_for_function(SHOWS, arg=["signal", "upload"], timeout=300_000)
        for setting in (["treatment", "filter"], *(["rate", str(rate)] for rate in CORRECTED_RATES)):
            memory.peak = 0
            page.evaluate("setting => Session.change([setting])", setting)
            page.wait_for_function(SHOWS, arg=setting, timeout=300_000)
            page.wait_for_timeout(3000)  # Not until it rests, which is when the whole day has been examined.
            columns.append({"peak memory (MB)": memory.peak / 1e6, "(× one lead)": memory.peak / lead.nbytes})
        memory.watching = False
    return columns


def show(title: str, headings: list[str], columns: list[dict[str, float]]) -> None:
    print(f"{title:36}", *(f"{heading:>9}" for heading in headings))
    for name in columns[0]:
        print(f"{name:36}", *(f"{column[name]:9.3g}" for column in columns))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("lengths", "leads", "corrections"), help="one of the three tables")
    only = parser.parse_args().only
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        browser, folder = launch(playwright), Path(name)
        if only in (None, "lengths"):
            show(
                "hours",
                [f"{hours:g}" for hours in HOURS],
                [measure(browser, folder, hours) for hours in HOURS],
            )
        if only in (None, "leads"):
            columns = [measure_leads(browser, folder, leads, HOURS[-1]) for leads in LEADS]
            show(f"leads, for {HOURS[-1]} hours", [str(len(leads)) for leads in LEADS], columns)
        if only in (None, "corrections"):
            columns = measure_corrections(browser, folder)
            show("corrections of the rate", [str(count) for count in range(len(columns))], columns)


if __name__ == "__main__":
    main()
