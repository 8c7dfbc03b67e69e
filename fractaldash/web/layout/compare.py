"""The Compare tab: the scoreboard, and the paper's experiments on the present signal."""

from typing import Any
from urllib.parse import urlencode

import dash_bootstrap_components as dbc
from dash import dcc, html

from fractaldash.compare.experiment_results import TIE_MARGIN, scoreboard_verdict
from fractaldash.compare.experiments import DRAWS, Results
from fractaldash.compare.scoreboard import Score
from fractaldash.links.schema import OTHER_METHODS
from fractaldash.pipeline.methods import METHODS
from fractaldash.web.layout.widgets import (
    GRAPH_CONFIG,
    aria,
    button,
    change_button,
    choices,
    legend_key,
    region,
    unseen,
)
from fractaldash.web.plots import experiments as figures
from fractaldash.web.plots.figure import Figure, PlotStyle
from fractaldash.web.results import wording

_RULES = {"blind": "Tuned blind", "hindsight": "Tuned with hindsight"}
_ROLES = {method.label: key for key, method in METHODS.items()}


def layout() -> html.Div:
    no_reference = [
        html.P("Your file has no clean reference. Add noise, and each method is scored on taking that away."),
        button("Add white noise", "add-noise", "primary"),
    ]
    experiment_head = [
        html.H2(f"The paper's experiments, over {DRAWS} noise draws"),
        html.Progress(max=1, id="experiment-bar", **aria(label="Progress of the experiment")),
        button("Download CSV", "experiment-csv", "plain small"),
    ]
    experiment = [html.Div(experiment_head, className="panel-head"), region("experiment")]
    board_head = [html.H2("Scoreboard"), choices("rule", _RULES, "How every method is tuned")]
    board = [html.Div(board_head, className="panel-head"), region("scoreboard")]
    scored = [html.Section(board, className="panel"), html.Section(experiment, className="panel experiment")]
    parts = [
        region("unscored", no_reference, className="panel", hidden=True),
        region("scored", scored, className="contents"),
        dcc.Download(id="experiment-download"),
        dcc.Interval(id="next-batch", interval=5, max_intervals=0, n_intervals=0),
    ]
    return html.Div(parts, className="compare")


def nothing_to_score() -> html.P:
    add = change_button("Add white noise", "noise=white", "scoreboard", "link")
    return html.P(["With no blur and no noise there is nothing to score. ", add])


def _graph(figure: Figure, summary: str, takes_b: str | None = None) -> html.Div:
    named: Any = {"id": {"takes": "b", "from": takes_b}} if takes_b else {}
    graph = dcc.Graph(figure=figure, responsive=True, config=GRAPH_CONFIG, className="figure", **named)
    return html.Div(graph, className="graph", role="img", **aria(label=summary))


def experiment(results: Results, method: str, style: PlotStyle) -> list[Any]:
    """`method` says what the experiment was run on."""
    best = f"{results.best_b[results.input_snrs.size // 2]:.3g}"
    keys = [
        legend_key(role, results.methods[key].label, "dashed" * dashed)
        for key, (role, dashed) in figures.LINE_STYLES.items()
        if key in results.methods
    ]
    change = urlencode({"b": best, "solver": "fft", "tab": "explore"})
    take = change_button(f"Take b = {best} to Explore", change, "experiment", "link")
    hint = html.Span(" Click a point to try its b. ", className="hint")
    errors = [
        _graph(
            figures.against_input(results, "snr", style), f"Output SNR against input SNR. {results.verdict}"
        ),
        _graph(
            figures.against_input(results, "mse", style), "Mean squared error against input SNR, by method."
        ),
    ]
    sweeps = [
        _graph(
            figures.sweep_map(results, style),
            f"Map of SNR over b and input SNR. {results.sweep_verdict}",
            "map",
        ),
        _graph(
            figures.sweep_curves(results, style),
            "Output SNR against b, a curve for each input SNR.",
            "curves",
        ),
    ]
    return [
        html.P(results.verdict, className="verdict"),
        *(html.P(note, className="caveat") for note in results.notes),
        html.P(method, className="hint"),
        html.Div(keys, className="legend"),
        html.Div(errors, className="side-by-side"),
        html.P([results.sweep_verdict, hint, take], className="verdict"),
        html.Div(sweeps, className="side-by-side"),
    ]


def _drawing(score: Score) -> dict[str, object] | None:
    """The link keys that draw a row's method on the trace, at the row's setting."""
    method, setting = (
        _ROLES.get(score.method, ""),
        {key: f"{value:.5g}" for key, value in score.parameters.items()},
    )
    if setting.get("window") == "1":  # It changes nothing, and neither does a parabola through 3 samples.
        setting = {"window": "3", "order": "2"}
    switches = {"fractal": {"solver": "fft"}, "savgol": {"rival": "on"}, "adaptive": {"adaptive": "on"}}
    switch = {"also": method} if method in OTHER_METHODS else switches.get(method)
    # λ goes first: where band and gain are held, it would move a and b.
    first = {"lam": setting["lam"]} if "lam" in setting else {}
    return {**first, **setting, **switch, "view": "signal", "tab": "explore"} if switch else None


def _score_row(score: Score, longest: float) -> html.Tr:
    role = "clean" if score.is_ceiling else _ROLES.get(score.method, "input")
    style = {"width": f"{max(score.gain, 0) / longest:.1%}", "--colour": f"var(--{role})"}
    keys = _drawing(score)
    label = ["Draw", unseen(f" {score.method} on the trace")]
    return html.Tr(
        [
            html.Th(score.method, scope="row"),
            html.Td(html.Span(className=f"gain-bar {role}", style=style), className="bar-cell"),
            html.Td(f"{wording.signed(score.gain, 1)} dB", className="numeric gain"),
            html.Td(wording.decibels(score.snr), className="numeric"),
            html.Td(score.setting, className="hint setting"),
            html.Td(change_button(label, urlencode(keys), "scoreboard", "plain small") if keys else None),
        ]
    )


def scoreboard(scores: list[Score], rule: str, *, is_blurred: bool) -> list[Any]:
    ranked = sorted(scores, key=lambda score: (score.is_ceiling, -score.gain))
    longest = max(max(score.gain for score in scores), 1e-9)
    titles = [
        html.Th("Method"),
        html.Td(className="bar-cell"),
        *(html.Th(title, className="numeric") for title in ("Gain", "SNR")),
        html.Th("Setting", className="setting"),
        html.Td(),
    ]
    table = [html.Thead(html.Tr(titles)), html.Tbody([_score_row(score, longest) for score in ranked])]
    notes = [
        {
            "blind": "Each method chose its setting from the noisy trace alone, by the same rule.",
            "hindsight": "Each method took the setting that comes closest to the clean signal.",
        }[rule],
        f"A lead of up to {TIE_MARGIN} dB is a tie.",
        "The ideal Wiener filter knows the clean spectrum: it is the ceiling for fixed linear filters.",
    ]
    if is_blurred:
        notes.insert(
            0, "Only a method that can sharpen undoes a blur, so the unsharp mask is the fair rival."
        )
    first, ours = scoreboard_verdict(scores)
    return [
        html.P(first, className="verdict headline"),
        html.P(ours, className="standing"),
        dbc.Table(table, size="sm", className="scores"),
        html.P(" ".join(notes), className="hint"),
    ]
