"""The whole record in a thin strip, as a picture that the style sheet colours."""

import base64

import numpy as np

from fractaldash.core.arrays import Floats
from fractaldash.core.gaps import spans_of
from fractaldash.web.results.envelope import Envelope

_HEIGHT = 100
_MARK_BINS = 500


def overview_image(whole: Envelope) -> str:
    """A CSS `url()` of the record's outline. Gaps stay empty."""
    known, path = np.isfinite(whole.values), ""
    if known.any():
        # A few artefacts must not flatten the rest.
        low, high = np.percentile(whole.values[known], [1, 99])
        heights = _HEIGHT * (1 - np.clip((whole.values - low) / (high - low or 1), 0.02, 0.98))
        for start, stop in spans_of(known):
            pairs = np.pad(heights[start:stop], (0, (stop - start) % 2), "edge").reshape(-1, 2)
            x = np.arange(start, stop, 2)
            outline = [*zip(x, pairs.min(1), strict=True), *zip(x[::-1], pairs.max(1)[::-1], strict=True)]
            path += f"M{' '.join(f'{x} {y:.0f}' for x, y in outline)}z"
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {known.size} {_HEIGHT}" '
        f'preserveAspectRatio="none"><path d="{path}" '
        'stroke="#000" vector-effect="non-scaling-stroke"/></svg>'
    )
    return f'url("data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}")'


def marks_image(stretches: Floats) -> str:
    """A CSS gradient that shades these (start, stop) fractions of the record, however brief."""
    marked = np.zeros(_MARK_BINS, dtype=bool)
    for start, stop in stretches * _MARK_BINS:
        marked[int(start) : int(np.ceil(stop))] = True
    stops = (
        f"#0000 0 {start / _MARK_BINS:.2%}, var(--marked-bold) 0 {stop / _MARK_BINS:.2%}, "
        for start, stop in spans_of(marked)
    )
    return f"linear-gradient(90deg, #0000 0, {''.join(stops)}#0000 0)"


def window_style(start: float, span: float, duration: float) -> dict[str, str]:
    return {"--start": f"{start / duration:.5f}", "--span": f"{min(span / duration, 1):.5f}"}
