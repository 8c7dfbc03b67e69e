"""Overlapping spectral lines: where they truly are, and how many peaks each method shows."""

from functools import partial

from fractaldash.core.metrics import peak_indices
from fractaldash.ecg.words import counted
from fractaldash.pipeline.methods import METHODS
from fractaldash.web.plots.scene import Label, Scene, Screen
from fractaldash.web.results.result import Result

_LABEL_ROW = 1.7  # type sizes
_LETTER_WIDTH = 0.52  # type sizes
_LABEL_GAP = 3  # letters


def label_row(screen: Screen) -> float:
    """The share of the plot's height that the counts take, at its top."""
    return min(_LABEL_ROW * screen.type_size / screen.height, 0.3)


def mark_lines(scene: Scene, result: Result, screen: Screen) -> None:
    if result.state.positions:
        for position in result.source.line_positions:
            scene.upright(position, 1 - label_row(screen))


def count_lines(result: Result) -> tuple[int, dict[str, int]] | None:
    """How many true lines are in view, and how many peaks each method shows there, ours first."""
    state, source = result.state, result.source
    if not (source.line_positions and state.positions and result.methods) or result.on_grid.explodes:
        return None

    def count(name: str) -> int:
        # Found on the whole spectrum, so that a ripple does not become a peak in a close view.
        peaks = peak_indices(result.between(name, 0, source.size))
        return int(((peaks >= result.start) & (peaks < result.stop)).sum())

    ours_first = sorted(result.methods, key=lambda name: name != "fractal")
    counts = {name: result.remembered("peaks", name, partial(count, name)) for name in ours_first}
    return sum(state.start <= position <= state.stop for position in source.line_positions), counts


def add_peak_counts(scene: Scene, result: Result, screen: Screen) -> None:
    """A row of labels, where it fits. The summary says the same."""
    found = count_lines(result)
    if found is None:
        return
    lines, peaks = found
    texts = {"ink": counted(lines, "true line")}
    texts |= {name: f"{METHODS[name].label}: {counted(count, 'peak')}" for name, count in peaks.items()}
    letter = _LETTER_WIDTH * screen.type_size / screen.width
    labels, left = [], letter
    for role, text in texts.items():
        labels.append(Label(text, left, 1 - label_row(screen) / 2, "left", role))
        left += (len(text) + _LABEL_GAP) * letter
    if left <= 1:
        scene.labels += labels
