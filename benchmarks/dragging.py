"""Repaints a second in a drag, against Plotly redrawing the same three figures with no server at all."""

from statistics import median

from harness import LAPTOP, at_rest, dashboard, drag_rate, slow_link
from playwright.sync_api import Browser

ROUNDS = 3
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
CASES = {
    "Plotly alone": {"alone": True},
    "fractaldash, t": {},
    "fractaldash, λ": {"slider": "lam"},
    "with the paper's scheme": {"query": "?solver=fd-causal&b=0.0004"},
    "adaptive strength": {"query": "?adaptive=on", "slider": "strength"},
    "with 80 ms of delay": {"delay": 80},
}


def measure(
    browser: Browser, url: str, query: str = "", slider: str = "t", delay: int = 0, alone: bool = False
) -> float:
    with browser.new_context(viewport=LAPTOP) as context:
        page = context.new_page()
        page.goto(url + query)
        at_rest(page)
        if delay:
            slow_link(page, delay)
        if alone:
            page.evaluate(PLOTLY_ALONE)
        return drag_rate(page, slider)


def main() -> None:
    with dashboard() as (browser, url):
        rounds = [[measure(browser, url, **case) for case in CASES.values()] for _ in range(ROUNDS)]
    rates = [median(column) for column in zip(*rounds, strict=True)]
    for name, rate in zip(CASES, rates, strict=True):
        print(f"{name:26}{rate:6.1f} a second {rate / rates[0]:6.1f}×")


if __name__ == "__main__":
    main()
