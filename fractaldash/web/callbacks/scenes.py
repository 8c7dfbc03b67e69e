"""The plots that a request shows, and a frame of a drag."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from fractaldash.web.callbacks.learn import with_evidence
from fractaldash.web.callbacks.readouts import live_words
from fractaldash.web.callbacks.request import Request
from fractaldash.web.plots.frame import as_frame
from fractaldash.web.plots.insights import beat_scene, history_scene, probe_scene
from fractaldash.web.plots.kernel import kernel_scene
from fractaldash.web.plots.multiplier import multiplier_scene
from fractaldash.web.plots.scene import Scene, Screen
from fractaldash.web.plots.signal import (
    apart_scene,
    mark_unreadable,
    removed_scene,
    signal_scene,
    strip_scene,
)
from fractaldash.web.results.result import Result
from fractaldash.web.state.sliders import INPUT_SLIDERS

PLOTS = ("multiplier", "kernel", "signal", "strip", "paper")
_SIGNAL_VIEWS: dict[str, Callable[[Result, Screen], Scene]] = {
    "signal": signal_scene,
    "apart": apart_scene,
    "removed": removed_scene,
    "beat": beat_scene,
    "history": history_scene,
    "probe": probe_scene,
}


def _has_strip(result: Result) -> bool:
    return "adaptive" in result.methods and result.state.view in ("signal", "apart", "removed")


def scenes_for(request: Request, plots: Iterable[str] = PLOTS) -> dict[str, Scene]:
    result = request.result
    makers = {
        "multiplier": multiplier_scene,
        "kernel": kernel_scene,
        "signal": _SIGNAL_VIEWS[result.state.view],
        "strip": strip_scene,
    }
    if result.state.tab == "compare":
        return {}
    if result.state.tab == "ecg":
        return {"paper": request.paper.scene(request.screen("paper"))}
    shown = [plot for plot in plots if plot in makers and (plot != "strip" or _has_strip(result))]
    scenes = {plot: with_evidence(request, plot, makers[plot]) for plot in shown}
    if (
        "signal" in scenes
        and result.source.upload
        and result.state.view in ("signal", "apart", "removed")
        and not result.is_wide
    ):
        mark_unreadable(
            scenes["signal"],
            request.paper.leads.unreadable(request.paper.chosen, result.start, result.stop),
            result.fs,
        )
    return scenes


def summaries(scenes: Mapping[str, Scene]) -> dict[str, str]:
    return {name: text for scene in scenes.values() for name, text in scene.texts.items()}


def _moves(request: Request, plot: str) -> bool:
    """Whether a plot is in sight, and can change with the slider in the hand."""
    large = request.state.large if request.state.tab == "explore" else None
    in_sight = large in (None, plot) or (large, plot) == ("signal", "strip")
    return in_sight and not (plot == "kernel" and request.dragged in INPUT_SLIDERS)


def frame_reply(request: Request) -> bytes:
    """Whatever would be too slow for a drag is left out, and catches up on release."""
    result = request.result
    plots = [plot for plot in PLOTS if plot in request.axes and _moves(request, plot)]
    slow_input = request.dragged in INPUT_SLIDERS and result.source.is_long
    with_signal = not (slow_input or result.is_wide or result.state.tab == "compare")
    if not with_signal:
        plots = [] if slow_input else [plot for plot in plots if plot in ("multiplier", "kernel")]
    words: dict[str, Any] = live_words(request, with_signal=with_signal) | {
        "moving": request.moving,
        "stale": not with_signal,
    }
    scenes = scenes_for(request, plots)
    words["texts"] |= summaries(scenes)
    return as_frame(scenes, request.style, words)
