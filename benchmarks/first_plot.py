"""Bytes and time to the first plot on a 20 Mbit/s link, against Dash's defaults on the same page."""

import time
from statistics import median

from harness import LAPTOP, dashboard, slow_link
from playwright.sync_api import Browser

ROUNDS = 3
RECEIVED = "performance.getEntries().reduce((sum, entry) => sum + (entry.transferSize ?? 0), 0)"


def visits(browser: Browser, url: str, *, stock: bool) -> list[tuple[float, float]]:
    """Seconds and kilobytes of a first visit and of a second."""
    with browser.new_context(viewport=LAPTOP) as context:
        page, results = context.new_page(), []
        slow_link(page, 20, 20)
        if stock:  # No compression, and the whole of Plotly, which Dash loads when ours is missing.
            network = context.new_cdp_session(page)
            network.send("Network.enable")
            network.send("Network.setBlockedURLs", {"urls": ["*plotly-cartesian*"]})
            network.send("Network.setExtraHTTPHeaders", {"headers": {"Accept-Encoding": "identity"}})
        for _ in range(2):
            page.goto("about:blank")
            start = time.perf_counter()
            page.goto(url, wait_until="commit")
            page.wait_for_selector("#signal-graph .js-line", state="attached", timeout=120_000)
            results.append((time.perf_counter() - start, page.evaluate(RECEIVED) / 1000))
        return results


def main() -> None:
    with dashboard() as (browser, url):
        visits(browser, url, stock=False)  # The server compresses each file once.
        rounds = [
            visits(browser, url, stock=True)[:1] + visits(browser, url, stock=False) for _ in range(ROUNDS)
        ]
    rows = [[median(values) for values in zip(*case, strict=True)] for case in zip(*rounds, strict=True)]
    for name, (seconds, size) in zip(("Dash's defaults", "first visit", "second visit"), rows, strict=True):
        print(
            f"{name:18}{seconds:5.1f} s {seconds / rows[0][0]:5.2f}× {size:8.0f} kB {size / rows[0][1]:5.2f}×"
        )


if __name__ == "__main__":
    main()
