import base64
import itertools
import json
import re

import numpy as np
import pytest

from fractaldash.links.schema import KEYS, VIEWS
from fractaldash.signals.builtin import SIGNALS
from fractaldash.web.callbacks.page import page_answer
from fractaldash.web.results.advice import cleanup_offers
from fractaldash.web.results.envelope import envelope
from fractaldash.web.views.tab import PLOTS

WILD = ["", "nan", "inf", "-1", "0", "1e-30", "1e6", "1e12", "1e308", "9" * 5000, "<b>", "\0", "1e12,-1e12"]
ACTIONS = ["duration", "nearest", "reset", "tune", "take-best", "zoom", "pan", "caliper", "neutral", "gain"]
ACTIONS += ["opening", "enlarge", "refit", "printed"]


def unpack(packed):
    return np.frombuffer(base64.b64decode(packed["bdata"]), packed["dtype"])


def page_reply(request):
    answer = page_answer(request, {})
    return {plot: answer[plot] for plot in PLOTS if plot in answer}, answer["page"]


def assert_drawable(request):
    figures, page = page_reply(request)
    json.dumps([figures, page], allow_nan=False)
    assert not re.search(r"\b(nan|inf)\b", " ".join(page["texts"].values()), re.IGNORECASE)
    for figure in figures.values():
        low, high = figure["layout"]["yaxis"]["range"]
        curves = [unpack(trace["y"]) for trace in figure["data"] if trace["type"] == "scatter"]
        assert all(np.isfinite(y).all() for y in curves)
        assert any(((low <= y) & (y <= high)).any() for y in curves)
    return page


@pytest.mark.parametrize("solver", ["fft", "fd", "fd-causal"])
@pytest.mark.parametrize("signal", ["ecg", "weak-cosine"])
@pytest.mark.slow
def test_no_corner_of_the_sliders_gives_a_blank_plot_or_a_nan(ask, signal, solver):
    views = itertools.cycle([*VIEWS, "signal"])
    for a, b, lam, t in itertools.product((-99, 99), (-99, -1, 99), (0, 2), (0, 0.01, 4)):
        corner = [f"slide-a={a}", f"slide-b={b}", f"slide-lam={lam}", f"slide-t={t}", "toggle-pin="]
        request = ask(
            f"signal={signal}&solver={solver}&view={next(views)}&psi={'on' if t == 4 and b < 99 else 'off'}",
            *corner,
        )
        page = assert_drawable(request)
        assert request.notices == []
        assert (page["tones"]["advice"] == "alarm") == bool(
            request.result.on_grid.explodes or request.result.on_grid.instability
        )


@pytest.mark.slow
def test_frames_stay_finite_wherever_the_hand_goes(you):
    random = np.random.default_rng(0)
    for signal, view in zip(SIGNALS, itertools.cycle(VIEWS)):
        page = you.page(f"signal={signal}&view={view}&adaptive={'on' if view == 'apart' else 'off'}")
        tracks = {name: slider for name, slider in page["sliders"].items() if "min" in slider}
        for name, slider in tracks.items():
            for position in (slider["min"], random.uniform(slider["min"], slider["max"]), slider["max"]):
                if name != "pan":
                    on_step = position - (position - slider["min"]) % slider["step"]
                    _, curves = you.frame(page, [f"slide-{name}", f"{on_step:.10g}"])
                    assert all(np.isfinite(curve).all() for plot in curves.values() for curve in plot)


def test_a_frame_is_the_picture_that_plotly_takes_over(you):
    page = you.page()
    header, curves = you.frame(page, ["slide-t", "1.2"])
    axes = {plot: drawn["axes"] for plot, drawn in page["plots"].items()}
    rest = you.call("page-request", you.body(page["query"], [["slide-t", "1.2"]], axes=axes))
    assert header["texts"].items() <= rest["page"]["texts"].items()
    for plot, (_, (low, high)) in axes.items():
        assert rest["page"]["plots"][plot]["axes"] == axes[plot]
        at_rest = unpack(rest[f"{plot}-figure"]["data"][-1]["y"])
        assert low + curves[plot][-1][1] * (high - low) == pytest.approx(at_rest, abs=1e-5 * (high - low))
    assert len(curves["signal"]) == 1


@pytest.mark.parametrize("key", [*KEYS, *ACTIONS, "slide-a", "slide-window", "slide-x"])
@pytest.mark.slow
def test_a_wild_value_is_refused_or_drawn(ask, key):
    drawn = set()
    for value in WILD:
        request = ask("signal=synthetic-ecg&to=1&calipers=0.2,0.4", f"{key}={value}")
        if request.result.state not in drawn:
            drawn.add(request.result.state)
            assert_drawable(request)
        assert all(len(notice) < 800 for notice in request.notices)


@pytest.mark.parametrize(
    "body",
    [
        None,
        [],
        {"query": 1},
        {"query": "", "changes": 3},
        {"query": "", "changes": [["t", "1"]] * 1000},
        {"query": "", "changes": [["t", "1"]], "theme": []},
        {"query": "", "changes": [["t", "1"]], "upload": {}},
        {"query": "", "changes": [["t", "1"]], "thumbs": {"a": [2, 1]}},
        {"query": "", "changes": [["t", "1"]], "thumbs": {"a": ["x"]}},
        {"query": "", "changes": [["t", "1"]], "sizes": {"signal": [1e999, 1]}},
        {"query": "", "changes": [["t", "1"]], "axes": {"signal": [[0, 0], [0, 1]]}},
        {"query": "", "changes": [["t", "1"]], "axes": {"kernel": [[-1e308, 1e308], [0, 1]]}},
    ],
)
def test_every_route_refuses_a_malformed_request(you, body):
    assert you.client.post("/_frame", json=body).status_code == 400
    assert "not a request" in you.call("page-request", body)["page"]["error"]
    for store in ("experiment", "scoreboard", "lesson", "rates"):
        assert "not a request" in json.dumps(you.call(f"{store}-request", body))


@pytest.mark.parametrize("span", [[-1e12, 1e12], [-1e-20, 1e-20], [-5, -4], [0, 1e-20], [0, 1e12]])
@pytest.mark.parametrize("plot", ["multiplier", "kernel", "signal"])
def test_absurd_axes_and_sizes_cost_a_bounded_frame(you, plot, span):
    axes = {plot: (span, span)}
    body = you.body("solver=fd", [["t", "1"]], axes=axes, sizes=dict.fromkeys(axes, (1e9, -5)))
    answer = you.client.post("/_frame", json=body)
    assert answer.status_code in (200, 400)
    assert len(answer.data) < 200_000


def test_an_unstable_scheme_is_explained_and_not_drawn(ask):
    figures, page = page_reply(ask("solver=fd&dt=0.5"))
    assert "unstable" in page["texts"]["advice"]
    assert page["texts"]["step-condition"].endswith("fails")
    assert all(trace["name"] != "Fractal" for figure in figures.values() for trace in figure["data"])


def test_a_wide_view_keeps_every_peak_and_gap():
    samples = np.random.default_rng(0).uniform(-1, 1, 3_000_000)
    samples[[5, 1_234_567, -1]], samples[2_000_000:2_100_000] = (7, -8, 9), np.nan
    drawn = envelope(lambda start, stop: samples[start:stop], 0, samples.size, 900)
    assert sorted(drawn.values[np.abs(drawn.values) > 1]) == [-8, 7, 9]
    assert drawn.positions[np.isnan(drawn.values)][[0, -1]] == pytest.approx([2e6, 2.1e6], abs=5000)


@pytest.mark.parametrize(("noise", "suggested"), [("hum60", "hum=60"), ("wander", "wander=on")])
def test_a_prestep_is_suggested_when_needed_and_helps(you, ask, noise, suggested):
    query = f"signal=synthetic-ecg&noise={noise}&snr=0"
    before, after = you.page(query), you.page(f"{query}&hum=60&wander=on")
    assert cleanup_offers(ask(query).result) == [suggested]
    assert cleanup_offers(ask(after["query"]).result) == []
    gained = [float(page["texts"]["snr-input"].split()[0].replace("−", "-")) for page in (before, after)]
    assert gained[1] > gained[0] + 10


def test_beats_are_measured_or_said_to_be_missing(you):
    assert "70 beats a minute" in you.page("signal=synthetic-ecg&view=beat")["texts"]["signal-summary"]
    rows = "\n".join(
        f"{i / 250},{value}" for i, value in enumerate(np.random.default_rng(0).normal(size=5000))
    )
    you.upload("noise.csv", f"time,ecg\n{rows}".encode())
    assert "No beats found" in you.page("signal=upload&view=beat")["texts"]["signal-summary"]


@pytest.mark.parametrize("rows", [16, 3000])
@pytest.mark.slow
def test_an_upload_that_is_short_or_mostly_gap_works_in_every_view(you, rows):
    values = [f"{np.sin(i):.3f}" if i < 8 or i >= rows - 8 else "NaN" for i in range(rows)]
    you.upload(
        "thin.csv", "\n".join(["time,ecg (mV)", *(f"{i / 250},{v}" for i, v in enumerate(values))]).encode()
    )
    for view, more in itertools.product(
        VIEWS, ["", "&noise=white&adaptive=on&wander=on&hum=50&best=on&calipers=2,3"]
    ):
        page = you.page(f"signal=upload&from=2&to=3&view={view}{more}", [["tune", ""]])
        assert "signal" in you.frame(page, ["slide-b", "9"])[1]


def test_time_zero_with_a_band_beyond_any_float_is_drawn(ask):
    assert assert_drawable(ask("a=1e-8&lam=1.99&t=0"))["texts"]["peak"] == "×1"


def test_a_filter_in_units_of_samples_is_not_carried_to_the_sample_ecg(you):
    query = you.upload("bare.txt", "\n".join(map(str, SIGNALS["ecg"].samples[:2000])).encode()).page(
        "signal=upload"
    )["query"]
    you.upload_id = None
    assert you.page(query)["texts"]["cutoff"] == you.page("signal=ecg")["texts"]["cutoff"]
