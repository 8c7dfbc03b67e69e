"""Repaints a second and bytes in a three-second drag on the Picture tab, beside the same drag on Explore."""

from statistics import median

from harness import LAPTOP, at_rest, dashboard, drag_rate, slow_link
from playwright.sync_api import Browser

ROUNDS = 3
SLIDERS = ("t", "b")
# Milliseconds of delay and megabits a second. The second is one seat's share of a classroom's Wi-Fi.
LINKS = {"loopback": None, "Wi-Fi": (40, 2)}
_BYTES = """() => performance.getEntriesByType("resource").reduce((sum, {name, transferSize}) => {
    sum[name.includes("_frame") ? 0 : 1] += transferSize;
    return sum;
}, [0, 0])"""


def measure(browser: Browser, url: str, slider: str, link: tuple[int, int] | None) -> tuple[float, ...]:
    """The rate, the kilobytes of the drag's frames, and those of its release."""
    with browser.new_context(viewport=LAPTOP) as context:
        page = context.new_page()
        page.goto(url)
        at_rest(page)
        if link:
            slow_link(page, *link)
        page.evaluate("performance.clearResourceTimings()")
        rate = drag_rate(page, slider)
        return rate, *(size / 1000 for size in page.evaluate(_BYTES))


def main() -> None:
    print(f"{'':14} {'Explore':>8} {'Picture':>8} {'ratio':>6} {'drag kB':>8} {'release kB':>11}")
    with dashboard() as (browser, url):
        for name, link in LINKS.items():
            for slider in SLIDERS:
                rounds = [
                    [
                        *measure(browser, url, slider, link),
                        *measure(browser, f"{url}?tab=picture", slider, link),
                    ]
                    for _ in range(ROUNDS)
                ]
                explore, _, _, picture, drag, release = map(median, zip(*rounds, strict=True))
                rates = f"{explore:8.1f} {picture:8.1f} {picture / explore:6.2f}"
                print(f"{name:10} {slider:3} {rates} {drag:8.0f} {release:11.0f}", flush=True)


if __name__ == "__main__":
    main()
