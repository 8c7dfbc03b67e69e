"""Compare: no live plot. The scoreboard and the experiments are panels with callbacks of their own."""

from typing import Any

from fractaldash.compare.experiments import Batch, Setup, summarise
from fractaldash.web.layout import compare
from fractaldash.web.results.comparison import drawing_keys, scores
from fractaldash.web.views.request import Request
from fractaldash.web.views.tab import TabView, Words

_OF_THE_INPUT = (
    "rate",
    "gaps",
    "edges",
    "blur",
    "blur_order",
    "noise",
    "seed",
    "start",
    "stop",
    "wander",
    "hum",
)


class CompareView(TabView):
    def words(self, *, with_signal: bool = True) -> Words:
        words = super().words()
        words.texts["input-note"] = ""  # The sidebar stays, and would keep the last tab's figure.
        return words

    def watched(self) -> dict[str, Any]:
        state, watched = self.state, super().watched()
        if self.source.upload and not state.has_reference:
            return watched  # There is no clean signal to score against.
        of_the_input = [
            self.source.key,
            state.counts_per_mv,
            *(getattr(state, name) for name in _OF_THE_INPUT),
        ]
        return watched | {
            "experiment": [*of_the_input, state.parameters("fractal"), state.savgol, self.request.style],
            "scoreboard": [*of_the_input, state.snr, state.rule],
        }


def scoreboard_panel(request: Request) -> Any:
    found = scores(request.result)
    if found is None:
        return compare.nothing_to_score()
    drawings = {score.key: drawing_keys(score, request.result) for score in found}
    return compare.scoreboard(found, request.state.rule, drawings, is_blurred=request.state.blur > 0)


def experiment_panel(request: Request, setup: Setup, batches: list[Batch]) -> list[Any]:
    spoiling = f"blur and {setup.noise} noise" if setup.blur else f"{setup.noise} noise"
    method = f"On {setup.clean.size:,} samples of the view, with {spoiling}."
    method += " Your sliders stay fixed, while a “best” rival is tuned anew for each noise level."
    method += " Shading is one standard deviation."
    if request.state.wander or request.state.mains:
        method += " These noise draws do not go through the wander and hum steps."
    return compare.experiment(summarise(setup, batches), method, request.style)
