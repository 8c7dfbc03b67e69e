"""The Compare tab: the paper's experiments on the present signal, and the scoreboard."""

from dataclasses import asdict
from typing import Any
from urllib.parse import urlencode

import dash_bootstrap_components as dbc
import numpy as np
from dash import ALL, Dash, Input, Output, State, dcc, html, no_update
from dash.exceptions import PreventUpdate

from fractaldash.analysis.experiments import (
    DRAWS,
    Batch,
    Results,
    Setup,
    draws_per_batch,
    run_draws,
    summarise,
)
from fractaldash.analysis.scoreboard import Score, scoreboard
from fractaldash.core.gaps import bridge
from fractaldash.recordings.export import table_csv
from fractaldash.web import wording
from fractaldash.web.downloads import recipe_of
from fractaldash.web.panels.answering import FAULTS, explained, in_browser, panel
from fractaldash.web.panels.widgets import GRAPH_CONFIG, button, choices, marks, when
from fractaldash.web.plots import experiments as figures
from fractaldash.web.plots.figure import Figure, Look
from fractaldash.web.request import Request, strictly
from fractaldash.web.sources import Shelf
from fractaldash.web.turns import in_turn
from fractaldash.web.view import View

_MOST_SAMPLES = 20_000
_RULES = {"blind": "Tuned blind", "hindsight": "Tuned with hindsight"}
_OF_THE_INPUT = (
    "signal",
    "channel",
    "rate",
    "gaps",
    "edges",
    "noise",
    "seed",
    "start",
    "stop",
    "wander",
    "hum",
)
_OF_THE_FILTERS = ("a", "b", "lam", "t", "solver", "dt", "window", "order")


def layout() -> html.Div:
    no_reference = [
        html.P(
            "Your file has no clean reference. Add noise to it, and each method is scored on "
            "taking that away."
        ),
        button("Add white noise", sets="noise=white", kind="primary"),
    ]
    experiment_head = [
        html.H2(f"The paper's experiments, over {DRAWS} noise draws"),
        html.Progress(
            max=1, id="experiment-bar", **marks(aria_label="Progress of the experiment"), **when("running")
        ),
        html.Button("Download CSV", "experiment-csv", className="plain small"),
    ]
    experiment = [html.Div(experiment_head, className="panel-head"), html.Div(id="experiment")]
    board = [
        html.Div(
            [html.H2("Scoreboard"), choices("rule", _RULES, "How every method is tuned")],
            className="panel-head",
        )
    ]
    stores = [
        dcc.Store(id=name) for name in ("experiment-request", "experiment-progress", "scoreboard-request")
    ]
    return html.Div(
        [
            html.Section(no_reference, className="panel", **when("unscored")),
            html.Section(experiment, className="panel experiment", **when("!unscored")),
            html.Section([*board, html.Div(id="scoreboard")], className="panel", **when("!unscored")),
            dcc.Download(id="experiment-download"),
            *stores,
        ],
        className="compare",
        **when("compare"),
    )


def is_unscored(view: View) -> bool:
    return bool(view.source.upload) and not view.has_reference


def signatures(request: Request) -> dict[str, Any]:
    """What each part depends on: the browser asks for it again when that changes."""
    view, state = request.view, asdict(request.view.state)
    if view.state.tab != "compare" or is_unscored(view):
        return {"experiment": None, "scoreboard": None}
    common = [view.source.key, *(state[name] for name in _OF_THE_INPUT)]
    return {
        "experiment": [*common, *(state[name] for name in _OF_THE_FILTERS), asdict(request.look)],
        "scoreboard": [*common, state["snr"], state["rule"]],
    }


def _scored(view: View) -> slice:
    return slice(view.start, min(view.stop, view.start + _MOST_SAMPLES))


def _level(view: View, clean: np.ndarray) -> float:
    return float(bridge(clean).mean()) if view.source.is_recording else 0.0


def _setup(view: View) -> Setup:
    state, prepared = view.state, view.prepared
    clean = bridge((prepared.signal.samples if prepared.clean is None else prepared.clean)[_scored(view)])
    noise, scheme = (
        "white" if state.noise == "none" else state.noise,
        "fd" if state.solver == "fft" else state.solver,
    )
    dt = recipe_of(view).dt
    return Setup(
        clean - _level(view, clean),
        view.fs,
        state.edges,
        state.fractal,
        state.savgol,
        noise,
        state.seed,
        scheme,
        dt,
    )


def _batches(holder: Any) -> list[Batch]:
    batches = holder.get("batches", []) if isinstance(holder, dict) else None
    if not isinstance(batches, list) or len(batches) > DRAWS:
        raise ValueError("These are not the draws of an experiment.")
    return [Batch.from_json(batch) for batch in batches]


def _graph(figure: Figure, summary: str, takes_b: str | None = None) -> html.Div:
    named: Any = {"id": {"takes": "b", "from": takes_b}} if takes_b else {}
    graph = dcc.Graph(figure=figure, responsive=True, config=GRAPH_CONFIG, className="figure", **named)
    return html.Div(graph, className="graph", role="img", **marks(aria_label=summary))


def _results(results: Results, view: View, look: Look) -> list[Any]:
    scored, noise = _scored(view), _setup(view).noise
    middle = results.input_snrs.size // 2
    best = f"{results.best_b[middle]:.3g}"
    keys = [
        html.Span([html.Span(className=f"swatch {figures.swatch(key)}"), method.label], className="key")
        for key, method in results.methods.items()
    ]
    on = (
        f"On {scored.stop - scored.start:,} samples of the view, with {noise} noise. Shading is "
        "one standard deviation."
    )
    if view.state.wander or view.state.mains:
        on += " These noise draws do not go through the wander and hum steps."
    take = button(
        f"Take b = {best} to Explore",
        sets=urlencode({"b": best, "solver": "fft", "tab": "explore"}),
        kind="link",
    )
    return [
        html.P(results.verdict, className="verdict"),
        *(html.P(note, className="caveat") for note in results.notes),
        html.Div([*keys, html.Span(on, className="hint")], className="legend"),
        html.Div(
            [
                _graph(
                    figures.against_input(results, "snr", look),
                    f"Output SNR against input SNR. {results.verdict}",
                ),
                _graph(
                    figures.against_input(results, "mse", look),
                    "Mean squared error against input SNR, by method.",
                ),
            ],
            className="side-by-side",
        ),
        html.P(
            [
                results.sweep_verdict,
                " ",
                html.Span("Click a point to try its b.", className="hint"),
                " ",
                take,
            ],
            className="verdict",
        ),
        html.Div(
            [
                _graph(
                    figures.sweep_map(results, look),
                    f"Map of SNR over b and input SNR. {results.sweep_verdict}",
                    "map",
                ),
                _graph(
                    figures.sweep_curves(results, look),
                    "Output SNR against b, a curve for each input SNR.",
                    "curves",
                ),
            ],
            className="side-by-side",
        ),
    ]


def _board(scores: list[Score], rule: str) -> list[Any]:
    ranked = sorted(scores, key=lambda score: (score.is_ceiling, -score.gain))
    longest = max(max(score.gain for score in scores), 1e-9)

    def row(score: Score) -> html.Tr:
        kind = "ceiling" if score.is_ceiling else figures.METHOD_ROLES.get(score.method, "input")
        bar = html.Span(className=f"gain-bar {kind}", style={"width": f"{max(score.gain, 0) / longest:.1%}"})
        numbers = [wording.decibels(score.snr), f"{wording.signed(score.gain, 1)} dB"]
        cells = [
            html.Td(score.setting, className="hint"),
            *(html.Td(number, className="numeric") for number in numbers),
        ]
        return html.Tr([html.Th(score.method, scope="row"), *cells, html.Td(bar, className="bar-cell")])

    how = {
        "blind": "Each method chose its setting from the noisy trace alone, by the same rule.",
        "hindsight": "Each method took the setting that comes closest to the clean signal.",
    }[rule]
    titles = [html.Th("Method"), html.Th("Setting"), html.Th("SNR", className="numeric")]
    head = html.Thead(html.Tr([*titles, html.Th("Gain", className="numeric"), html.Td(className="bar-cell")]))
    lead = (
        f"{ranked[0].method} comes first, {ranked[0].gain - ranked[1].gain:.1f} dB ahead of "
        f"{ranked[1].method}."
    )
    ceiling = "The ideal Wiener filter knows the clean spectrum: it is the ceiling for fixed linear filters."
    return [
        html.P([lead, " ", html.Span(f"{how} {ceiling}", className="hint")], className="verdict"),
        dbc.Table([head, html.Tbody([row(score) for score in ranked])], size="sm", className="scores"),
    ]


def register(app: Dash, shelf: Shelf) -> None:
    @app.callback(
        Output("experiment", "children"),
        Output("experiment-progress", "data"),
        Input("experiment-request", "data"),
        prevent_initial_call=True,
    )
    def run_batch(body: Any) -> tuple[Any, dict[str, Any]]:
        """One short request for each batch. The browser carries the sums, so any worker can take the next."""
        try:
            request, batches = strictly(body, shelf), _batches(body)
            setup, done = _setup(request.view), sum(batch.count for batch in batches)
            if done < DRAWS:
                with in_turn():
                    batches.append(run_draws(setup, done, min(draws_per_batch(setup), DRAWS - done)))
            done = sum(batch.count for batch in batches)
            progress = body | {"batches": [batch.to_json() for batch in batches], "done": done / DRAWS}
            if done < DRAWS:
                return no_update, progress
            return _results(summarise(setup, batches), request.view, request.look), progress
        except FAULTS as fault:
            return explained(fault), {"done": 1}

    @app.callback(
        Output("experiment-download", "data"),
        Input("experiment-csv", "n_clicks"),
        State("experiment-progress", "data"),
        prevent_initial_call=True,
    )
    def download(_: int, progress: Any) -> dict[str, str]:
        try:
            setup = _setup(strictly(progress, shelf).view)
            header, rows = summarise(setup, _batches(progress)).table()
        except FAULTS:
            raise PreventUpdate from None
        comment = f"{setup.noise} noise, seed {setup.seed}, {setup.clean.size} samples at rate {setup.fs:g}"
        return {"content": table_csv(header, rows, [comment]), "filename": "experiments.csv"}

    @app.callback(
        Output("scoreboard", "children"), Input("scoreboard-request", "data"), prevent_initial_call=True
    )
    @panel(shelf)
    def show_scoreboard(request: Request) -> Any:
        view = request.view
        if view.prepared.clean is None:
            return html.P(
                [
                    "With no noise there is nothing to score. ",
                    button("Add white noise", sets="noise=white", kind="link"),
                ]
            )
        clean, noisy = view.prepared.clean[_scored(view)], view.prepared.signal.samples[_scored(view)]
        level, state = _level(view, clean), view.state
        return _board(
            scoreboard(clean - level, noisy - level, view.fs, rule=state.rule, edges=state.edges), state.rule
        )

    in_browser(app, "progressed", Input("experiment-progress", "data"))
    in_browser(app, "tookB", Input({"takes": "b", "from": ALL}, "clickData"))
