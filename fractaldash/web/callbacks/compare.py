"""The Compare tab: the scoreboard, and the article's experiments on the present signal."""

from typing import Any

from dash import ALL, Dash, Input, Output, State, no_update
from dash.exceptions import PreventUpdate

from fractaldash.compare.experiments import DRAWS, Batch, Setup, draws_per_batch, run_draws, summarise
from fractaldash.recordings.export import table_csv
from fractaldash.web.callbacks.reading import FAULTS, read_exact_request
from fractaldash.web.callbacks.wiring import bind_buttons, bind_settings, in_browser, show
from fractaldash.web.layout.widgets import explained
from fractaldash.web.results.comparison import experiment_setup
from fractaldash.web.results.scheduling import in_turn
from fractaldash.web.state.sources import Library
from fractaldash.web.views.compare import experiment_panel, scoreboard_panel


def _batches_so_far(sums: Any, body: dict[str, Any]) -> list[Batch]:
    """Those that the browser carries, unless they are of an earlier experiment."""
    if not isinstance(sums, dict) or sums.get("of") != body.get("signature"):
        return []
    batches = sums.get("batches")
    if not isinstance(batches, list) or len(batches) > DRAWS:
        raise ValueError("These are not the draws of an experiment.")
    return [Batch.from_json(batch) for batch in batches]


def _count(batches: list[Batch]) -> int:
    return sum(batch.count for batch in batches)


def _next_batch(setup: Setup, batches: list[Batch]) -> Batch:
    done = _count(batches)
    with in_turn():
        return run_draws(setup, done, min(draws_per_batch(setup), DRAWS - done))


def register(app: Dash, library: Library) -> None:
    bind_settings(app, "rule-setting")
    bind_buttons(app, {"add-noise": "noise=white"})
    in_browser(app, "tookB", Input({"takes": "b", "from": ALL}, "clickData"))
    show(app, library, "scoreboard", {Output("scoreboard", "children"): scoreboard_panel})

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
            setup, batches = experiment_setup(request.result), _batches_so_far(sums, body)
            if _count(batches) < DRAWS:
                batches.append(_next_batch(setup, batches))
            done = _count(batches)
            sums = {"of": body.get("signature"), "batches": [batch.to_json() for batch in batches]}
            if done < DRAWS:
                return no_update, sums, str(done / DRAWS), int(ticks) + 1
            return experiment_panel(request, setup, batches), sums, "1", 0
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
            setup = experiment_setup(read_exact_request(body, library).result)
            batches = _batches_so_far(sums, body)
            # The heading promises all the draws, and the button may be pressed before they have run.
            while _count(batches) < DRAWS:
                batches.append(_next_batch(setup, batches))
            header, rows = summarise(setup, batches).table()
        except (*FAULTS, TypeError):
            raise PreventUpdate from None
        comment = f"{setup.noise} noise, seed {setup.seed}, {setup.clean.size} samples at rate {setup.fs:g}"
        return {"content": table_csv(header, rows, [comment]), "filename": "experiments.csv"}
