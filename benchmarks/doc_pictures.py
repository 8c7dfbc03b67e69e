"""Makes the manual's pictures from the real page: `python benchmarks/doc_pictures.py`."""

import io
from pathlib import Path

import numpy as np
from harness import LAPTOP, at_rest, dashboard
from PIL import Image
from playwright.sync_api import Page

DOCS = Path(__file__).parents[1] / "docs"
# Each picture's link, and a part of the page that is drawn late.
STILLS = {
    "screenshot.png": ("", "#signal-graph .js-line"),
    "picture.png": ("?tab=picture", "body"),
    "compare.png": ("?signal=ecg&blur=0.01&snr=20&tab=compare", "#experiment .main-svg"),
    "learn.png": ("?lesson=restore&answer=on&guess=2&present=on", ".answer"),
}
FRAMES = 36
FRAME_MS = 90
SWING_DOWN = 0.25  # of the track, from where the thumb starts
SWING_UP = 0.08  # of the track
THUMB = 8  # pixels from the track's end to the middle of a thumb that stands there


def _picture(page: Page) -> Image.Image:
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def _dragged(page: Page, slider: str) -> list[Image.Image]:
    """The page while the mouse holds a slider and swings it down, up and back."""
    track = page.locator(f"#slider-{slider} input[type=range]")
    box = track.bounding_box()
    assert box is not None
    start = track.evaluate("range => (range.value - range.min) / (range.max - range.min)")
    frames = []
    for count, turn in enumerate(np.linspace(0, 2 * np.pi, FRAMES, endpoint=False)):
        swing = SWING_DOWN if turn < np.pi else SWING_UP
        along = THUMB + (start - swing * np.sin(turn)) * (box["width"] - 2 * THUMB)
        page.mouse.move(box["x"] + along, box["y"] + box["height"] / 2)
        if count == 0:
            page.mouse.down()
            page.wait_for_timeout(700)
        page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        frames.append(_picture(page))
    page.mouse.up()
    return frames


def _save_animation(frames: list[Image.Image], path: Path) -> None:
    """One palette for all frames, so that each stores only what has changed."""
    colours = frames[0].quantize(255, Image.Quantize.FASTOCTREE)
    first, *others = (frame.quantize(palette=colours, dither=Image.Dither.NONE) for frame in frames)
    first.save(path, save_all=True, append_images=others, duration=FRAME_MS, loop=0)


def main() -> None:
    with dashboard() as (browser, address):
        page = browser.new_page(viewport=LAPTOP)
        for name, (query, last_drawn) in STILLS.items():
            page.goto(address + query)
            page.wait_for_selector(last_drawn, timeout=120_000)
            at_rest(page)
            _picture(page).save(DOCS / name, optimize=True)
        page.goto(address)
        at_rest(page)
        _save_animation(_dragged(page, "b"), DOCS / "drag.gif")


if __name__ == "__main__":
    main()
