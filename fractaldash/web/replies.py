"""The two answers to a request: a frame during a drag, and the whole page at rest."""

from collections.abc import Callable, Mapping
from typing import Any

from fractaldash.signals.presets import PRESETS
from fractaldash.web import wording
from fractaldash.web.panels import compare, learn, recording
from fractaldash.web.plots.figure import Figure, as_figure
from fractaldash.web.plots.frame import as_frame
from fractaldash.web.plots.insights import beat_scene, history_scene, probe_scene
from fractaldash.web.plots.kernel import kernel_scene
from fractaldash.web.plots.multiplier import multiplier_scene
from fractaldash.web.plots.scene import Scene, Screen
from fractaldash.web.plots.signal import apart_scene, paper_square, removed_scene, signal_scene, strip_scene
from fractaldash.web.readouts import live_words
from fractaldash.web.request import Request
from fractaldash.web.state.changes import PRESET_CHOICE
from fractaldash.web.state.link import noises_for, shared_query, write_query
from fractaldash.web.state.model import KEYS, ViewState, as_texts
from fractaldash.web.state.sliders import sliders_for
from fractaldash.web.view import View

PLOTS = ("multiplier", "kernel", "signal", "strip")
_WAYS_OF_LOOKING = ("from", "to", "tab", "view", "psi", "input", "clean", "rival")
_SIGNAL_VIEWS: dict[str, Callable[[View, Screen], Scene]] = {
    "signal": signal_scene,
    "apart": apart_scene,
    "removed": removed_scene,
    "beat": beat_scene,
    "history": history_scene,
    "probe": probe_scene,
}


def _has_strip(view: View) -> bool:
    return "adaptive" in view.methods and view.state.view in ("signal", "apart", "removed")


def _scenes(request: Request, plots: list[str]) -> dict[str, Scene]:
    view = request.view
    makers = {
        "multiplier": multiplier_scene,
        "kernel": kernel_scene,
        "signal": _SIGNAL_VIEWS[view.state.view],
        "strip": strip_scene,
    }
    if view.state.tab == "compare":
        return {}
    shown = [plot for plot in plots if plot != "strip" or _has_strip(view)]
    return {plot: makers[plot](view, request.screen(plot)) for plot in shown}


def _summaries(scenes: Mapping[str, Scene]) -> dict[str, str]:
    return {f"{plot}-summary": scene.summary for plot, scene in scenes.items() if scene.summary}


def frame_reply(request: Request) -> bytes:
    """Whatever would be too slow for a drag is left out, and catches up on release."""
    view = request.view
    plots = [plot for plot in PLOTS if plot in request.axes]
    slow_input = request.dragged == "snr" and view.source.is_long
    with_signal = not (slow_input or view.is_wide or view.state.tab == "compare")
    if not with_signal:
        plots = [] if slow_input else [plot for plot in plots if plot in ("multiplier", "kernel")]
    words: dict[str, Any] = live_words(request, with_signal=with_signal) | {
        "moving": request.moving,
        "stale": not with_signal,
    }
    scenes = _scenes(request, plots)
    words["texts"] |= _summaries(scenes)
    return as_frame(scenes, request.look, words)


def page_reply(request: Request) -> tuple[dict[str, Figure], dict[str, Any]]:
    """The figures, and all that assets/js/bindings.js writes into the page."""
    view, look = request.view, request.look
    state, source = view.state, view.source
    scenes = _scenes(request, list(PLOTS))
    page = live_words(request, with_signal=state.tab != "compare")
    page["texts"] |= _texts(view) | _summaries(scenes) | recording.texts(view)
    page["flags"] |= _flags(view) | recording.flags(view) | learn.flags(request)
    page |= {
        "query": write_query(state, source),
        "sharedQuery": shared_query(state, source),
        "notices": request.notices,
        "note": request.note,
        "controls": _controls(view) | recording.controls(view),
        "options": recording.options(view),
        "styles": _styles(view),
        "plots": {
            plot: {"axes": [scene.x_range, scene.y_range], "margins": look.margins(plot)}
            for plot, scene in scenes.items()
        },
        "panels": compare.signatures(request) | learn.signatures(request) | recording.signatures(view),
    }
    page["sliders"]["pan"] = _pan_slider(view)
    return {plot: as_figure(scene, plot, look) for plot, scene in scenes.items()}, page


def _controls(view: View) -> dict[str, str]:
    state = view.state
    controls = as_texts(state) | {
        f"caliper-{leg}": f"{at:.10g}" for leg, at in enumerate(state.calipers or ())
    }
    controls |= {
        "toggle-pin": "on" if state.pin else "off",
        "toggle-calipers": "on" if state.calipers else "off",
    }
    return controls | {"signal": PRESET_CHOICE + state.preset if state.preset else state.signal}


def _texts(view: View) -> dict[str, str]:
    state = view.state
    removed = " and ".join(["wander"] * state.wander + ["hum"] * bool(state.mains))
    noise = "none added" if state.noise == "none" else f"{wording.number(state.snr)} dB"
    texts = {
        "input-name": f"Input less {removed}" if removed else "Input",
        "clean-name": "Original" if view.source.is_recording and state.signal != "synthetic-ecg" else "Clean",
        "multiplier-name": "Symbol ψ" if state.psi else "Multiplier",
        "noise-badge": noise,
        "rival-badge": f"{state.window}, {state.order}" if state.rival else "hidden",
        "solver-badge": state.solver,
        "cleanup-badge": _cleanup_badge(view),
    }
    if state.best and view.best:
        quality = view.quality_of(
            view.prepared.signal.filtered(view.best[0].multiplier, view.start, view.stop)
        )
        texts["best"] = f"Best possible in this view: {wording.decibels(quality[0]) if quality else '–'}."
    if state.preset:
        preset = PRESETS[state.preset]
        texts |= {"preset-title": f"{preset.figure}: {preset.title}", "preset-look": preset.look_at}
        texts |= {"preset-chosen": preset.chosen, "preset-caveat": preset.caveat or ""}
    return texts


def _suggestions(view: View) -> dict[str, bool]:
    state = view.state
    if not view.source.in_seconds:
        return dict.fromkeys(("suggest-wander", "suggest-50", "suggest-60"), False)
    hum = {f"suggest-{mains}": view.prepared.mains == mains != state.mains for mains in (50, 60)}
    return hum | {"suggest-wander": not state.wander and view.prepared.wanders}


def _cleanup_badge(view: View) -> str:
    found = {"hum" if name[-1] == "0" else "wander" for name, wanted in _suggestions(view).items() if wanted}
    if found:
        return "both found" if len(found) > 1 else f"{found.pop()} found"
    return "on" if view.state.wander or view.state.mains else "off"


def _flags(view: View) -> dict[str, bool]:
    state, preset = view.state, PRESETS.get(view.state.preset or "")
    nearest = preset.nearest if preset else None
    printed = preset.settings if preset else {}
    at_nearest = _holds(state, {**printed, **(nearest or {})})
    return _suggestions(view) | {
        **{f"holds-{kind}": True for kind in noises_for(view.source)},
        state.tab: True,
        f"view-{state.view}": True,
        "band": state.design == "band",
        "psi": state.psi,
        "present": state.present,
        "noise": view.has_reference,
        "rival": state.rival,
        "adaptive": state.adaptive,
        "strip": _has_strip(view),
        "scheme": state.solver != "fft",
        "pin": bool(state.pin),
        "calipers": bool(state.calipers) and state.view == "signal",
        "seconds": view.source.in_seconds,
        "has-paper": paper_square(view) is not None,
        "best": bool(state.best and view.best),
        "unscored": compare.is_unscored(view),
        "preset": bool(preset),
        "caveat": bool(preset and preset.caveat),
        "nearest": bool(nearest),
        "at-nearest": bool(nearest) and at_nearest,
        "preset-changed": bool(preset) and not (at_nearest or _holds(state, printed)),
    }


def _holds(state: ViewState, keys: Mapping[str, str]) -> bool:
    """Whether the state has these values, however it is being looked at."""
    settings = (KEYS[key] + (text,) for key, text in keys.items() if key not in _WAYS_OF_LOOKING)
    return all(getattr(state, name) == codec.parse(text) for name, codec, text in settings)


def _styles(view: View) -> dict[str, str]:
    state, duration = view.state, view.source.duration
    styles = {
        "--overview": view.prepared.overview,
        "--view-start": f"{state.start / duration:.5f}",
        "--view-span": f"{(state.stop - state.start) / duration:.5f}",
    }
    if state.best and view.best:
        sliders, best = sliders_for(state, view.source), view.best[0]
        values = {"neutral": best.neutral_frequency, "gain": best.peak_gain} | vars(best)
        for name, value in values.items():
            slider = sliders[name]
            styles[f"--best-{name}"] = (
                f"{(slider.position(value) - slider.low) / (slider.high - slider.low):.4f}"
            )
    return styles


def _pan_slider(view: View) -> dict[str, Any]:
    state, source = view.state, view.source
    span, unit = state.stop - state.start, " s" if source.in_seconds else ""
    spoken = f"{wording.number(state.start, 6)} to {wording.number(state.stop, 6)}{unit}"
    return {"min": 0, "max": source.duration, "step": "any", "at": state.start + span / 2, "spoken": spoken}
