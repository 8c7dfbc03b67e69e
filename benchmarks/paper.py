"""The ECG tab: twelve leads against one, and a 24-hour record against a short one."""

import tempfile
from pathlib import Path
from statistics import median

import numpy as np
from harness import LAPTOP, at_rest, dashboard, drag_rate, upload
from playwright.sync_api import Page
from scipy.signal import resample_poly

from fractaldash.recordings.export import Signal, write
from fractaldash.recordings.leads import LIMB_WEIGHTS
from fractaldash.signals.builtin import SIGNALS

ROUNDS = 3
# The first of each pair is what the second is measured against: (leads, seconds, rate).
PAIRS = [((1, 1800, 500), (12, 1800, 500)), ((3, 1800, 256), (3, 24 * 3600, 256))]
TURNS = """async count => {
    const start = performance.now();
    for (let turn = 0; turn < count; turn++) {
        Session.press("page=next");
        await Session.settled();
    }
    return count / (performance.now() - start) * 1000;
}"""


def recording(folder: Path, leads: int, seconds: int, fs: int) -> Path:
    """The sample ECG, repeated, and mixed with a delayed copy of itself for each further lead."""
    two = np.resize(resample_poly(SIGNALS["ecg"].samples, fs, 360), seconds * fs)
    one = 0.6 * np.roll(two, fs // 100)
    weights = {"II": (0, 1), "I": (1, 0)} | LIMB_WEIGHTS
    chest = {f"V{k}": (np.cos(k), np.sin(k)) for k in range(1, 7)}
    mixes = list((weights | chest if leads == 12 else {"II": (0, 1)} | chest).items())[:leads]
    path = folder / f"{leads}-leads-{seconds}-s.edf"
    write(path, "edf", [Signal(name, "mV", fs, lambda a=a, b=b: a * one + b * two) for name, (a, b) in mixes])
    return path


def press(page: Page, change: str) -> None:
    page.evaluate("change => Session.press(change)", change)
    at_rest(page, 600)


def measure(page: Page, place: int) -> dict[str, float]:
    """Each round starts at another place, so that no cleaned stretch is met twice."""
    rates = {}
    for treatment in ("none", "clean", "filter"):
        press(page, f"treatment={treatment}&show=cleaned&from={place}&to={place + 6}")
        rates[f"pages a second, {treatment}"] = page.evaluate(TURNS, 12)
    return rates | {"repaints a second in a drag": drag_rate(page)}


def main() -> None:
    with dashboard() as (browser, url), tempfile.TemporaryDirectory() as folder:
        for pair in PAIRS:
            pages = [browser.new_context(viewport=LAPTOP).new_page() for _ in pair]
            for page, shape in zip(pages, pair, strict=True):
                page.goto(url)
                at_rest(page)
                upload(page, recording(Path(folder), *shape), seconds=600)
                page.wait_for_selector("#findings:not(:has-text('Examining'))", timeout=600_000)
            rounds = [[measure(page, 550 * turn) for page in pages] for turn in range(ROUNDS)]
            print(
                " against ".join(f"{leads} leads of {seconds / 3600:g} h" for leads, seconds, _ in pair[::-1])
            )
            for name in rounds[0][0]:
                base, rate = (median(found[side][name] for found in rounds) for side in (0, 1))
                print(f"  {name:30}{rate:6.1f} against {base:5.1f} {rate / base:6.2f}×")
            for page in pages:
                page.context.close()


if __name__ == "__main__":
    main()
