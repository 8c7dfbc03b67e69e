"""What each slider shows: its range, its value in figures and in speech, and the colours of its track."""

from itertools import pairwise
from typing import Any

from fractaldash.core.fractal import FOUR_PI_SQUARED
from fractaldash.web.results.result import Result
from fractaldash.web.results.wording import number
from fractaldash.web.state.sliders import slider_value
from fractaldash.web.views.request import Request


def describe_sliders(request: Request) -> dict[str, dict[str, Any]]:
    result, state, sliders, dragged = request.result, request.state, request.sliders, request.dragged
    units = {"snr": " dB", "window": " samples"}
    if result.source.in_seconds:
        units |= {"neutral": " Hz", "probe": " Hz"}
    if result.source.x_unit:
        units |= dict.fromkeys(("blur", "own_blur"), f" {result.source.x_unit}")
    described: dict[str, dict[str, Any]] = {}
    best = _best_values(result) if state.best and not dragged else None
    for name in sliders.names:
        # In a drag the others stay put, but for the peak gain, which follows t.
        if dragged not in (None, name) and not (name == "gain" and state.design == "band"):
            continue
        slider, value = sliders[name], slider_value(state, name)
        text = number(value, 4)
        described[name] = {
            "min": slider.low,
            "max": slider.high,
            "step": slider.step,
            "at": slider.position(value),
            "text": text,
            "exact": number(value, 12),
            "spoken": text + units.get(name, ""),
        }
        if not dragged:
            mark = f"--best:{slider.fraction(best[name]):.4f};" if best and name in best else ""
            described[name]["style"] = mark + _zones_style(sliders.shading(name))
    if "a" in described:
        heat = FOUR_PI_SQUARED * state.a
        described["heat"] = {"text": number(heat), "exact": number(heat, 6)}  # A box with no track.
    return described


def _zones_style(shading: list[tuple[float, str]]) -> str:
    spans = pairwise([*shading, (1.0, "")])
    stops = ",".join(f"var(--{kind}) {start:.2%} {stop:.2%}" for (start, kind), (stop, _) in spans)
    return stops and f"--zones:linear-gradient(90deg,{stops})"


def _best_values(result: Result) -> dict[str, float] | None:
    best = result.best[0] if result.best else None
    return {"neutral": best.neutral_frequency, "gain": best.peak_gain} | vars(best) if best else None
