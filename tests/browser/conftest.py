"""The real server and Chromium. Any script error, or request to another host, fails the test."""

import base64
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest
from harness import LAPTOP, Server, at_rest, launch, upload
from playwright.sync_api import expect, sync_playwright

from fractaldash.signals.builtin import SIGNALS

expect.set_options(timeout=30_000)


class Dashboard:
    """One person's page."""

    def __init__(self, page, server):
        self.page, self.server, self.faults, self.requests = page, server, [], []
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", lambda line: "Content Security" in line.text and self.faults.append(line.text))
        page.on("request", lambda request: self.requests.append(request.url))

    def open(self, query=""):
        self.page.goto(self.server.url + query)
        return self.rest()

    def rest(self):
        at_rest(self.page)
        return self

    @property
    def link(self):
        return dict(parse_qsl(urlsplit(self.page.url).query))

    def text(self, name):
        return self.page.locator(f"[data-text={name}], #{name}").first

    def press(self, name):
        """A button, or the label of a toggle or a choice."""
        found = self.page.get_by_role("button", name=name, exact=True)
        found.or_(self.page.locator("label.btn").get_by_text(name, exact=True)).locator(
            "visible=true"
        ).first.click()
        return self.rest()

    def key(self, key):
        self.page.keyboard.press(key)
        return self.rest()

    def type(self, slider, text):
        self.page.fill(f"#slider-{slider} .box", text)
        return self.key("Enter")

    def hold(self, slider, *fractions):
        """Press a slider and move it through these fractions of its track, without letting go."""
        box = self.page.locator(f"#slider-{slider} input[type=range]").bounding_box()
        for count, fraction in enumerate(fractions):
            self.page.mouse.move(box["x"] + fraction * box["width"], box["y"] + box["height"] / 2, steps=4)
            if count == 0:
                self.page.mouse.down()

    def drag(self, slider, *fractions):
        self.hold(slider, *fractions)
        self.page.mouse.up()
        return self.rest()

    def click_plot(self, plot, fraction, down=0.5):
        box = self.page.locator(f"#{plot}-graph canvas.live").bounding_box()
        self.page.mouse.click(box["x"] + fraction * box["width"], box["y"] + down * box["height"])
        return self.rest()

    def upload(self, name, content):
        upload(self.page, {"name": name, "mimeType": "application/octet-stream", "buffer": content})
        return self

    def explore(self, name, content):
        """An upload opens on the ECG tab. This goes on to the sliders."""
        return self.upload(name, content).press("Explore this lead")

    def curve(self, plot, name):
        """The x and y that Plotly holds for a trace, or None."""
        find = """([plot, name]) => {
            const {data} = document.querySelector(`#${plot}-graph .js-plotly-plot`);
            const trace = data.find(trace => trace.name === name);
            return trace && [trace.x, trace.y].map(({dtype, bdata}) => [dtype, bdata]);
        }"""
        packed = self.page.evaluate(find, [plot, name])
        return packed and [np.frombuffer(base64.b64decode(data), kind) for kind, data in packed]

    def axes(self, plot):
        ranges = "graph => [graph.layout.xaxis.range, graph.layout.yaxis.range]"
        return self.page.locator(f"#{plot}-graph .js-plotly-plot").evaluate(ranges)

    def download(self, name):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=name, exact=True).click()
        return started.value.path()


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("store"), upload_mib="2") as running:
        yield running


@pytest.fixture
def visit(browser, server):
    """Opens the page in a browser of its own."""
    visitors = []

    def open_page(query="", at=server, **context):
        visitors.append(Dashboard(browser.new_context(**{"viewport": LAPTOP} | context).new_page(), at))
        return visitors[-1].open(query)

    yield open_page
    for visitor in visitors:
        visitor.page.context.close()
        assert visitor.faults == []
        assert [
            url for url in visitor.requests if not url.startswith((visitor.server.url, "blob:", "data:"))
        ] == []


@pytest.fixture
def ecg_csv():
    """Twenty seconds of the sample ECG as a table with a time column, and with one gap."""
    rows = [f"{i / 360:.6f},{value}" for i, value in enumerate(SIGNALS["ecg"].samples[3600:10800])]
    rows[700:720] = [row.split(",")[0] + "," for row in rows[700:720]]
    return "\n".join(["time (s),ECG (mV)", *rows]).encode()
