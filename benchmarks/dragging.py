"""Repaints a second in a drag in Chromium, on loopback and over a slow link, beside release 1.1.

The baseline is Plotly redrawing the same three figures with no server at all.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from harness import LAPTOP, Server, at_rest, drag_rate, launch, running, slow_link, upload
from paper import recording
from playwright.sync_api import Browser, Page, sync_playwright

SECONDS = 3
DELAY_MS = 150
KEY_REPEAT = 30  # a second
# Takes the slider's events before the page does, and rescales the top curve of each figure.
PLOTLY_ALONE = """() => {
    const graphs = [...document.querySelectorAll(".js-plotly-plot")].slice(0, 3);
    const curves = graphs.map(graph => Float32Array.from(graph.calcdata.at(-1), point => point.y));
    let waiting = 0;
    window.repaints = 0;
    addEventListener("input", event => {
        event.stopPropagation();
        waiting ||= requestAnimationFrame(() => {
            graphs.forEach((graph, i) => {
                const top = {...graph.data.at(-1), y: curves[i].map(y => y * (1 - event.target.value / 8))};
                Plotly.react(graph, [...graph.data.slice(0, -1), top], graph.layout);
            });
            [waiting, window.repaints] = [0, window.repaints + 1];
        });
    }, true);
}"""
# A key that is held down moves the slider by a step at each repeat.
REPEAT = """([seconds, rate]) => new Promise(done => {
    const range = document.activeElement;
    const repeat = setInterval(() => {
        range.stepUp();
        range.dispatchEvent(new Event("input", {bubbles: true}));
    }, 1000 / rate);
    setTimeout(() => done(clearInterval(repeat)), 1000 * seconds);
})"""
CLOCK = "[Paint.frames(), performance.now() / 1000]"


def rate_during(page: Page, action: Callable[[], object]) -> float:
    before = page.evaluate(CLOCK)
    action()
    repaints, seconds = np.subtract(page.evaluate(CLOCK), before)
    return float(repaints / seconds)


def plotly_alone(page: Page) -> float:
    page.evaluate(PLOTLY_ALONE)
    return drag_rate(page)


def play(page: Page) -> float:
    page.click("#play")
    return rate_during(page, lambda: page.wait_for_timeout(5000))


def keyboard(page: Page) -> float:
    page.focus("#t-track")
    page.keyboard.down("ArrowRight")
    return rate_during(page, lambda: page.evaluate(REPEAT, [SECONDS, KEY_REPEAT]))


def finger(page: Page) -> float:
    """It gives no warning: the drag starts as it lands."""
    box, screen = page.locator("#t-track").bounding_box(), page.context.new_cdp_session(page)
    assert box

    def touch(kind: str, fraction: float) -> None:
        point = {"x": box["x"] + fraction * box["width"], "y": box["y"] + box["height"] / 2}
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})

    def slide() -> None:
        touch("touchStart", 0.1)
        start = time.monotonic()
        while (done := (time.monotonic() - start) / SECONDS) < 1:
            touch("touchMove", 0.1 + 0.8 * done)

    return rate_during(page, slide)


@dataclass(frozen=True)
class Case:
    move: Callable[[Page], float] = drag_rate
    query: str = ""
    leads: int = 0


CASES = {
    "t": Case(),
    "b": Case(partial(drag_rate, slider="b")),
    "t, with the article's scheme": Case(query="solver=fd-causal&b=0.0004"),
    "Adaptive time's strength": Case(partial(drag_rate, slider="strength"), "adaptive=on"),
    "t, on twelve leads": Case(query="treatment=filter", leads=12),
    "Play": Case(play),
    "An arrow key, held": Case(keyboard),
    "A finger": Case(finger),
}


def measure(browser: Browser, server: Server, case: Case, delay_ms: int) -> tuple[float, float]:
    """Repaints a second, and requests for each picture, from the pointer's arrival on."""
    with (
        browser.new_context(viewport=LAPTOP, has_touch=case.move is finger) as context,
        tempfile.TemporaryDirectory() as folder,
    ):
        page = context.new_page()
        page.goto(server.url if case.leads else f"{server.url}?{case.query}")
        at_rest(page)
        if case.leads:
            upload(page, recording(Path(folder), case.leads, 20, 500))
            page.evaluate("change => Session.press(change)", case.query)
            at_rest(page)
        if delay_ms:
            slow_link(page, delay_ms)
        requests: list[str] = []
        page.on("request", lambda request: requests.append(request.url))
        rate = case.move(page)
        return rate, len(requests) / max(page.evaluate("Paint.frames()"), 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old", type=Path, nargs="?", help="a checkout of release 1.1, commit a55b457")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=CASES, default=CASES, metavar="CASE")
    arguments = parser.parse_args()
    with ExitStack() as stack:
        servers = {"now": stack.enter_context(running())}
        if arguments.old:
            servers["1.1"] = stack.enter_context(running(arguments.old))
        browser = launch(stack.enter_context(sync_playwright()))
        print(f"Plotly alone: {measure(browser, servers['now'], Case(plotly_alone), 0)[0]:.1f} a second")
        print(f"{'':35}{'loopback':>9}{f'{DELAY_MS} ms':>9}{'ratio':>7}  requests a picture, on loopback")
        for title in arguments.only:
            for version, server in servers.items():
                rounds = [
                    [measure(browser, server, CASES[title], delay) for delay in (0, DELAY_MS)]
                    for _ in range(arguments.rounds)
                ]
                (near, requests), (far, _) = np.median(rounds, axis=0)
                print(
                    f"{title:30}{version:5}{near:9.1f}{far:9.1f}{far / near:7.2f}{requests:7.2f}", flush=True
                )


if __name__ == "__main__":
    main()
