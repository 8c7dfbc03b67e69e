"""The Compare tab: the scoreboard, and the paper's experiments on the present signal."""

from typing import Any

import numpy as np
from dash import ALL, Dash, Input, Output, State, no_update
from dash.exceptions import PreventUpdate

from fractaldash.compare.experiments import DRAWS, Batch, Setup, draws_per_batch, run_draws, summarise
from fractaldash.compare.scoreboard import scoreboard
from fractaldash.core.gaps import bridge
from fractaldash.recordings.export import table_csv
from fractaldash.web.callbacks.request import FAULTS, Request, read_exact_request
from fractaldash.web.callbacks.wiring import bind_buttons, bind_settings, in_browser, show
from fractaldash.web.layout import compare
from fractaldash.web.layout.widgets import explained
from fractaldash.web.results.result import Result
from fractaldash.web.results.scheduling import in_turn
from fractaldash.web.state.sources import Library

_MOST_SAMPLES = 20_000
_OF_THE_INPUT = ("rate", "gaps", "edges", "blur", "noise", "seed", "start", "stop", "wander", "hum")


def is_unscored(result: Result) -> bool:
    return bool(result.source.upload) and not result.has_reference


def dependencies(request: Request) -> dict[str, Any]:
    state = request.state
    if state.tab != "compare" or is_unscored(request.result):
        return {}
    common = [request.source.key, *(getattr(state, name) for name in _OF_THE_INPUT)]
    return {
        "experiment": [*common, state.parameters("fractal"), state.savgol, request.style],
        "scoreboard": [*common, state.snr, state.rule],
    }


def _scored(result: Result) -> slice:
    return slice(result.start, min(result.stop, result.start + _MOST_SAMPLES))


def _level(result: Result, clean: np.ndarray) -> float:
    return float(bridge(clean).mean()) if result.source.is_recording else 0.0


def _setup(result: Result) -> Setup:
    state, prepared = result.state, result.prepared
    clean = bridge((prepared.signal.samples if prepared.clean is None else prepared.clean)[_scored(result)])
    noise = "white" if state.noise == "none" else state.noise
    scheme = "fd" if state.solver == "fft" else state.solver
    centred, dt = clean - _level(result, clean), state.parameters("fractal")["dt"]
    return Setup(
        centred,
        result.fs,
        state.edges,
        state.fractal,
        state.savgol,
        noise,
        state.seed,
        scheme,
        dt,
        state.blur,
    )


def _batches(sums: Any) -> list[Batch]:
    if not isinstance(sums, list) or len(sums) > DRAWS:
        raise ValueError("These are not the draws of an experiment.")
    return [Batch.from_json(batch) for batch in sums]


def _experiment(request: Request, setup: Setup, batches: list[Batch]) -> list[Any]:
    spoiled = "blur and " * bool(setup.blur) + setup.noise
    method = f"On {setup.clean.size:,} samples of the view, with {spoiled} noise."
    method += " Your sliders stay fixed, while a “best” rival is tuned anew for each noise level."
    method += " Shading is one standard deviation."
    if request.state.wander or request.state.mains:
        method += " These noise draws do not go through the wander and hum steps."
    return compare.experiment(summarise(setup, batches), method, request.style)


def _scoreboard(request: Request) -> Any:
    result, state = request.result, request.state
    if result.prepared.clean is None:
        return compare.nothing_to_score()
    clean, noisy = result.prepared.clean[_scored(result)], result.prepared.signal.samples[_scored(result)]
    level = _level(result, clean)
    scores = scoreboard(
        clean - level, noisy - level, result.fs, rule=state.rule, edges=state.edges, blur=state.blur
    )
    return compare.scoreboard(scores, state.rule, is_blurred=state.blur > 0)


def register(app: Dash, library: Library) -> None:
    bind_settings(app, "rule-setting")
    bind_buttons(app, {"add-noise": "noise=white"})
    in_browser(app, "tookB", Input({"takes": "b", "from": ALL}, "clickData"))
    show(app, library, "scoreboard", {Output("scoreboard", "children"): _scoreboard})

    @app.callback(
        Output("experiment", "children"),
        Output("experiment-progress", "data"),
        Output("experiment-bar", "value"),
        Output("next-batch", "max_intervals"),
        Input("experiment-request", "data"),
        Input("next-batch", "n_intervals"),
        State("experiment-progress", "data"),
        prevent_initial_call=True,
    )
    def run_batch(body: Any, ticks: int, sums: Any) -> tuple[Any, ...]:
        """One short request for each batch. The browser carries the sums, so any worker can take the next."""
        try:
            request = read_exact_request(body, library)
            resumes = isinstance(sums, dict) and sums.get("of") == body.get("signature")
            setup, batches = _setup(request.result), _batches(sums.get("batches") if resumes else [])
            done = sum(batch.count for batch in batches)
            if done < DRAWS:
                with in_turn():
                    batches.append(run_draws(setup, done, min(draws_per_batch(setup), DRAWS - done)))
                done += batches[-1].count
            sums = {"of": body.get("signature"), "batches": [batch.to_json() for batch in batches]}
            if done < DRAWS:
                return no_update, sums, str(done / DRAWS), int(ticks) + 1
            return _experiment(request, setup, batches), sums, "1", 0
        except (*FAULTS, TypeError) as fault:
            return explained(fault), None, "1", 0

    @app.callback(
        Output("experiment-download", "data"),
        Input("experiment-csv", "n_clicks"),
        State("experiment-request", "data"),
        State("experiment-progress", "data"),
        prevent_initial_call=True,
    )
    def download(_: int, body: Any, sums: Any) -> dict[str, str]:
        try:
            setup = _setup(read_exact_request(body, library).result)
            if not isinstance(sums, dict) or sums.get("of") != body.get("signature"):
                raise PreventUpdate
            header, rows = summarise(setup, _batches(sums.get("batches"))).table()
        except FAULTS:
            raise PreventUpdate from None
        comment = f"{setup.noise} noise, seed {setup.seed}, {setup.clean.size} samples at rate {setup.fs:g}"
        return {"content": table_csv(header, rows, [comment]), "filename": "experiments.csv"}
