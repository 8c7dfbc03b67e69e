"""The Compare tab: the scoreboard, and the article's experiments on the present signal."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

import dash_bootstrap_components as dbc
from dash import dcc, html

from fractaldash.compare.experiment_results import TIE_MARGIN, scoreboard_verdict
from fractaldash.compare.experiments import DRAWS, Results
from fractaldash.compare.scoreboard import Score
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


def layout() -> html.Div:
    no_reference = [
        html.P("Your file has no clean reference. Add noise, and each method is scored on taking that away."),
        button("Add white noise", "add-noise", "primary"),
    ]
    experiment_head = [
        html.H2(f"The article's experiments, over {DRAWS} noise draws"),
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
        legend_key(role, results.methods[key].label, "dashed" if dashed else "")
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
    against_input = [
        html.P(results.verdict, className="verdict"),
        *(html.P(note, className="caveat") for note in results.notes),
        html.P(method, className="hint"),
        html.Div(keys, className="legend"),
        html.Div(errors, className="side-by-side"),
    ]
    over_b = [
        html.P([results.sweep_verdict, hint, take], className="verdict"),
        html.Div(sweeps, className="side-by-side"),
    ]
    return [html.Div(against_input, className="errors"), html.Div(over_b, className="sweep")]


def _score_row(score: Score, longest: float, drawing: Mapping[str, str]) -> html.Tr:
    role = "clean" if score.is_ceiling else score.key
    style = {"width": f"{max(score.gain, 0) / longest:.1%}", "--colour": f"var(--{role})"}
    label = ["Draw", unseen(f" {score.method} on the trace")]
    return html.Tr(
        [
            html.Th(score.method, scope="row"),
            html.Td(html.Span(className=f"gain-bar {role}", style=style), className="bar-cell"),
            html.Td(f"{wording.signed(score.gain, 1)} dB", className="numeric gain"),
            html.Td(wording.decibels(score.snr), className="numeric"),
            html.Td(score.setting, className="hint setting"),
            html.Td(change_button(label, urlencode(drawing), "scoreboard", "plain small")),
        ]
    )


def scoreboard(
    scores: list[Score], rule: str, drawings: Mapping[str, Mapping[str, str]], *, is_blurred: bool
) -> list[Any]:
    """`drawings` has the changes that each method's Draw button makes."""
    ranked = sorted(scores, key=lambda score: (score.is_ceiling, -score.gain))
    longest = max(max(score.gain for score in scores), 1e-9)
    titles = [
        html.Th("Method"),
        html.Td(className="bar-cell"),
        *(html.Th(title, className="numeric") for title in ("Gain", "SNR")),
        html.Th("Setting", className="setting"),
        html.Td(),
    ]
    rows = [_score_row(score, longest, drawings[score.key]) for score in ranked]
    table = [html.Thead(html.Tr(titles)), html.Tbody(rows)]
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
            0,
            "Only a method that can sharpen undoes a blur, so the fair rivals are the unsharp mask and "
            "Wiener deconvolution, which is told the same blur.",
        )
    first, ours = scoreboard_verdict(scores)
    return [
        html.P(first, className="verdict headline"),
        html.P(ours, className="standing"),
        dbc.Table(table, size="sm", className="scores"),
        html.P(" ".join(notes), className="hint"),
    ]
