"""The ECG tab's paper, as the server answers for it."""

import base64
import io
import json
import re

import numpy as np
import pytest

from fractaldash import FractalFilter, clean_ecg
from fractaldash.core.savgol import SavitzkyGolay
from fractaldash.ecg import examine
from fractaldash.ecg.parts import join
from fractaldash.printing.geometry import LAYOUTS, TWELVE_LEADS
from fractaldash.recordings.export import Signal, write
from fractaldash.signals.builtin import SIGNALS
from fractaldash.web.plots.palette import PALETTES
from fractaldash.web.results import leads

FS = 360
BEATS = np.resize(SIGNALS["synthetic-ecg"].samples, 100 * FS)
SQUARE_WAVE = np.where(np.arange(20 * FS) % FS < FS / 5, 1.0, 0.0)


def unpack(packed):
    return np.frombuffer(base64.b64decode(packed["bdata"]), packed["dtype"])


def send(you, channels, unit="mV"):
    write(
        file := io.BytesIO(), "csv", [Signal(name, unit, FS, samples) for name, samples in channels.items()]
    )
    return you.upload("mine.csv", file.getvalue())


def drawn(you, query, *changes):
    """The page, and each named trace as strips of (x, y) in millimetres."""
    outputs = you.call("page-request", you.body(f"signal=upload&tab=ecg&{query}", changes))
    assert outputs["page"]["notice"] == ""
    traces = {}
    for trace in outputs["paper-figure"]["data"]:
        points = np.array([unpack(trace["x"]), unpack(trace["y"])])
        strips = np.split(points, np.flatnonzero(np.isnan(points[1])) + 1, axis=1)
        traces[trace["name"]] = [strip[:, :-1] for strip in strips if strip.shape[1] > 1]
    return outputs, traces


@pytest.mark.parametrize(("speed", "scale"), [(25, 10), (50, 5), (25, 20)])
@pytest.mark.parametrize(("unit", "size"), [("mV", 1), ("uV", 1000)])
@pytest.mark.slow
def test_the_paper_is_true(you, speed, scale, unit, size):
    outputs, traces = drawn(send(you, {"II": size * SQUARE_WAVE}, unit), f"speed={speed}&scale={scale}")
    (x, y), pulse = traces["Original"][0], traces["1 mV"][0]
    assert np.ptp(y) == pytest.approx(np.ptp(pulse[1])) == pytest.approx(scale)
    assert np.diff(x[1:][np.diff(y) > scale / 2]) == pytest.approx(speed, abs=0.3)
    across, down = map(np.ptp, outputs["page"]["plots"]["paper"]["axes"])
    assert outputs["paper-size"]["width"] / across == pytest.approx(
        outputs["paper-size"]["height"] / down, rel=0.003
    )


def test_each_column_shows_its_own_leads_at_its_own_time(you):
    seconds = np.arange(20 * FS) / FS
    spikes = {
        lead: (np.abs(seconds - 2.5 * (k // 3) - 1) < 0.02) * (k + 1) / 10
        for k, lead in enumerate(TWELVE_LEADS)
    }
    strips = drawn(send(you, spikes), "")[1]["Original"]
    assert [round(np.ptp(y)) for _, y in strips] == [1, 4, 7, 10, 2, 5, 8, 11, 3, 6, 9, 12, 2]
    assert [x[y.argmax()] - x[0] for x, y in strips] == pytest.approx([24.5] * 13, abs=0.5)


@pytest.mark.slow
def test_an_unknown_unit_or_rate_draws_no_scale(you):
    outputs, traces = drawn(send(you, {"ECG": BEATS}, None), "")
    assert ("1 mV" in traces, "no scale" in outputs["page"]["texts"]["paper-summary"]) == (False, True)
    assert "1 mV" in drawn(you, "unit=mV")[1]
    outputs, traces = drawn(
        you.upload("bare.txt", "\n".join(map(str, BEATS)).encode()), "unit=mV&treatment=clean"
    )
    assert (list(traces), "rate is unknown" in outputs["page"]["texts"]["paper-summary"]) == (
        ["Original"],
        True,
    )


@pytest.mark.parametrize("treatment", ["clean", "filter"])
@pytest.mark.slow
def test_the_treated_trace_is_the_librarys_and_other_channels_are_left_alone(you, treatment):
    noisy = BEATS + np.random.default_rng(0).normal(0, 0.05, BEATS.size)
    send(you, {"II": noisy, "Resp": noisy})
    query = f"treatment={treatment}&a=1e-4&b=0.01&lam=1.5&t=1&from=58&to=59"
    name, whole = (
        ("Cleaned", clean_ecg(noisy, FS))
        if treatment == "clean"
        else ("Filtered", FractalFilter(1e-4, 0.01, 1.5).apply(noisy, FS))
    )
    _, y = drawn(you, f"{query}&alone=on")[1][name][0]
    assert np.ptp(y / 10 - whole[58 * FS : 63 * FS]) < 0.004
    traces = drawn(you, query)[1]
    assert len(traces[name]) == len(traces["Original"])
    assert list(drawn(you, f"{query}&alone=on&channel=1")[1]) == ["Original"]


@pytest.mark.slow
def test_pages_cover_the_record_and_stop_at_its_ends(you):
    page, starts = send(you, dict.fromkeys(TWELVE_LEADS, BEATS[: 34 * FS])).page("signal=upload&tab=ecg"), []
    for way in ["next"] * 4 + ["previous"] * 4:
        page = you.page(page["query"], [["page", way]])
        starts.append(float(page["settings"]["from"]))
    assert starts == [10, 20, 24, 24, 14, 4, 0, 0]


def spoilt(seconds, *stretches, value=np.nan):
    samples = np.resize(BEATS, seconds * FS)
    for start, stop in stretches:
        samples[round(start * FS) : round(stop * FS)] = value
    return samples


def visits(you, count, query=""):
    """The channel, the box's start and the page's start after each press of "Show the next such stretch"."""
    visited = []
    for _ in range(count):
        outputs, traces = drawn(you, query, ["point", "next"])
        query, settings = outputs["page"]["query"], outputs["page"]["settings"]
        assert traces["Pointed at"]
        start = round(float(settings["pointed"].split(",")[0]))
        visited.append((int(settings["channel"]), start, float(settings["from"])))
    return visited


def words_on(outputs):
    return [label["text"] for label in outputs["paper-figure"]["layout"]["annotations"]]


def test_marked_stretches_are_visited_in_turn_across_parts(you, monkeypatch):
    monkeypatch.setattr(leads, "_PART_SAMPLES", 1)
    send(you, {"V1": spoilt(400, (260, 270)), "V2": spoilt(400, (100, 104), value=0)})
    assert visits(you, 3) == [(1, 100, 99), (0, 260, 259), (1, 100, 99)]
    query = "signal=upload&tab=ecg&channel=1&from=99&to=105"
    assert "The value does not change for 4 s, in V2" in you.panels(query)["findings"]
    assert "flat" in you.panels(query, [["tab", "explore"]])["signal-figure"]


def test_stretches_in_view_are_pointed_at_in_place_and_one_at_the_pages_end_is_not_skipped(you):
    send(you, {"II": spoilt(100, (2, 3), (12, 13), (39.95, 42), (50, 51), (97, 98))})
    assert drawn(you, "")[0]["page"]["texts"]["paper-summary"].startswith("0:00 to 0:40")
    assert visits(you, 6) == [(0, 2, 0), (0, 12, 0), (0, 40, 39), (0, 50, 39), (0, 97, 60), (0, 2, 1)]
    assert "no samples for 1 s" in drawn(you, "", ["point", "next"])[0]["page"]["texts"]["paper-summary"]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_stretch_is_shown_even_where_its_leads_column_is_elsewhere(you, layout):
    send(you, dict.fromkeys(TWELVE_LEADS, BEATS[: 10 * FS]) | {"V6": spoilt(10, (1, 2))})
    assert visits(you, 1, f"layout={layout}")[0][:2] == (11, 1)


@pytest.mark.parametrize("treatment", ["none", "clean", "filter"])
def test_each_counted_beat_has_a_tick_and_a_mark_lies_on_its_own_lead(you, treatment):
    channels = {"V1": spoilt(10), "V2": spoilt(10, (3, 7), value=0)}
    outputs, traces = drawn(send(you, channels), f"treatment={treatment}")
    beats = np.concatenate([examine(samples, FS).beats for samples in channels.values()])
    assert [x[0] for x, _ in traces["Counted beats"]] == pytest.approx(15 + 25 * beats / FS, abs=0.01)
    first_row = next(
        strips[0] for name, strips in traces.items() if name in ("Original", "Cleaned", "Filtered")
    )
    assert 0 < traces["Counted beats"][0][1].min() - first_row[1].max() < 3
    (band,) = outputs["paper-figure"]["layout"]["shapes"]
    assert (band["fillcolor"], band["y1"]) == (PALETTES["light"]["marked"], pytest.approx(0.5))
    assert "flat" in words_on(outputs)


def test_the_longest_interval_links_to_its_two_beats_and_nothing_gives_an_all_clear(you):
    samples = BEATS.copy()
    beats = examine(samples, FS).beats
    samples[beats[80] - FS // 3 : beats[80] + FS // 2] = samples[beats[80] - FS // 3]
    samples += np.random.default_rng(0).normal(0, 0.005, samples.size)
    findings = send(you, {"II": samples}).panels("signal=upload&tab=ecg")["findings"]
    shown = float(re.search(r'"(\d\.\d\d) s"', findings)[1])
    assert shown == pytest.approx((beats[81] - beats[79]) / FS, abs=0.03)
    assert not re.search("none|nreadable|lead off", findings)
    outputs, traces = drawn(you, "", ["point", re.search(r"point=([\d.,]+)", findings)[1]])
    boxes = [np.array([x.min() + 2, x.max() - 2]) for x, _ in traces["Pointed at"]]  # less their margins
    ticks = np.array([x[0] for x, _ in traces["Counted beats"]])
    assert sum(map(np.ptp, boxes)) == pytest.approx(25 * shown, abs=0.15)
    assert all(np.abs(ticks - edge).min() < 0.01 for edge in (boxes[0].min(), boxes[-1].max()))
    assert "reveal" in outputs["page"]


def test_the_beats_of_a_record_in_parts_are_those_of_the_whole_and_of_its_export(you, monkeypatch):
    monkeypatch.setattr(leads, "_PART_SAMPLES", 1)
    whole = examine(np.resize(BEATS, 400 * FS), FS).beats
    # The seam between two parts then falls on a beat.
    samples = np.resize(BEATS, 2 * whole[whole > 125 * FS][0])
    beats = examine(samples, FS).beats
    exported = send(you, {"II": samples}).export("beats.csv", "signal=upload&tab=ecg").data
    assert list(np.genfromtxt(io.BytesIO(exported), delimiter=",", skip_header=1)[:, 2]) == list(beats)
    ticks = drawn(you, "from=110&to=116")[1]["Counted beats"]
    in_view = beats[(beats >= 110 * FS) & (beats < 150 * FS)] / FS
    assert [x[0] for x, _ in ticks] == pytest.approx(15 + 25 * ((in_view - 110) % 10), abs=0.01)


def test_keeping_the_baseline_reaches_the_paper_the_words_the_code_and_the_header(you):
    drifting = BEATS[: 20 * FS] + 0.5 * np.sin(np.arange(20 * FS) / 300)
    query = "signal=upload&tab=ecg&treatment=clean&keep_baseline=on"
    drawn(send(you, {"II": drifting}), "treatment=clean&alone=on")
    _, y = drawn(you, f"{query}&alone=on")[1]["Cleaned"][0]
    assert np.ptp(y / 10 - clean_ecg(drifting, FS, keep_baseline=True)[: 5 * FS]) < 0.004
    assert "Kept the baseline" in you.panels(query)["cleaning"]
    assert b"baseline kept" in you.export("filtered.csv", query).data[:1000]
    dialog = json.dumps(you.call("dialog-request", you.body(query, kind="export")))
    assert ("keep_baseline=True" in dialog, "--clean --keep-baseline" in dialog) == (True, True)


@pytest.mark.parametrize("change", [["page", "next"], ["seek", "70"], ["speed", "50"]])
def test_the_calipers_stay_in_view(you, change):
    send(you, {"II": BEATS})
    outputs, _ = drawn(you, "alone=on&calipers=3,4", change)
    assert [shape["type"] for shape in outputs["paper-figure"]["layout"]["shapes"]] == ["line", "line"]


@pytest.mark.parametrize(("start", "turns", "back"), [(0, 0, 0), (7, 0, 7), (7, 6, 47)])
def test_leaving_enlarge_returns_to_the_page_that_was_left(you, start, turns, back):
    send(you, {"II": BEATS})
    changes = [["paper-click", "0.6,0.5"], *([["page", "next"]] * turns), ["alone", "off"]]
    assert float(drawn(you, f"from={start}&to={start + 6}", *changes)[0]["page"]["settings"]["from"]) == back


def test_a_printouts_leads_all_come_into_view_and_its_seams_have_no_label(you):
    seconds = np.arange(10 * FS) / FS
    in_turn = [np.where((seconds + 0.02 * k) // 2.5 == k, BEATS[: 10 * FS], np.nan) for k in range(4)]
    send(you, {lead: in_turn[k // 3] for k, lead in enumerate(TWELVE_LEADS)} | {"II": BEATS[: 10 * FS]})
    outputs, _ = drawn(you, "")
    assert (outputs["page"]["settings"]["layout"], "missing samples" in words_on(outputs)) == ("3x4", False)
    page = drawn(you, "speed=50&layout=6x2")[0]["page"]
    assert (page["settings"]["layout"], "stacked" in page["texts"]["paper-summary"]) == ("stacked", True)
    offered = json.loads(you.panels(page["query"])["layout-setting"])
    assert [option["value"] for option in offered if not option["disabled"]] == ["stacked"]


@pytest.mark.slow
def test_a_clean_upload_starts_with_two_filters_that_act_but_spare_its_beats(you):
    settings = send(you, {"II": BEATS}).page("", [["signal", "upload"]])["settings"]
    fractal = FractalFilter(*(float(settings[name]) for name in ("a", "b", "lam", "t")))
    savgol = SavitzkyGolay(int(settings["window"]), int(settings["order"]))
    for gains in (fractal.multiplier(np.array([20, 130])), savgol.response(np.array([20, 130]), FS)):
        assert gains[0] == pytest.approx(1, abs=0.03)
        assert abs(gains[1]) < 0.5


def test_the_parts_of_a_lead_give_the_findings_of_the_whole():
    samples = BEATS.copy()
    samples[70 * FS : 74 * FS] = np.nan
    whole, parts = examine(samples, FS), join([examine(half, FS) for half in np.split(samples, 2)])
    assert (parts.size, parts.marks) == (whole.size, whole.marks)
    assert parts.heart_rate == pytest.approx(whole.heart_rate, abs=0.5)


@pytest.mark.slow
def test_a_click_enlarges_a_lead_with_calipers_on_two_beats(you):
    send(you, dict.fromkeys(TWELVE_LEADS, BEATS))
    page = drawn(you, "", ["paper-click", "0.65,0.4"])[0]["page"]
    first, second = map(float, page["settings"]["calipers"].split(","))
    assert (TWELVE_LEADS[int(page["settings"]["channel"])], page["settings"]["alone"]) == ("V2", True)
    assert (first < 6.3 < second, 60 / (second - first)) == (True, pytest.approx(70, abs=7))
    assert f"{1000 * (second - first):.1f}".removesuffix(".0") in page["texts"]["paper-summary"]


@pytest.mark.parametrize("rows", [16, 3000])
@pytest.mark.parametrize(
    "query", ["treatment=clean&show=both", "treatment=filter&alone=on", "treatment=filter&b=1e9"]
)
@pytest.mark.slow
def test_a_short_or_mostly_empty_record_takes_every_action(you, rows, query):
    samples = np.where((np.arange(rows) < 8) | (np.arange(rows) >= rows - 8), np.sin(np.arange(rows)), np.nan)
    send(you, {"I": samples, "II": samples})
    for change in (
        ["page", "next"],
        ["seek", "1e9"],
        ["paper-click", "1,1"],
        ["paper-click", "0,0"],
        ["alone", "on"],
    ):
        page = drawn(you, query, change)[0]["page"]
        assert "paper" in you.frame(page, ["slide-t", "2"])[1]
    assert "Length" in you.panels(page["query"])["findings"]


@pytest.mark.parametrize("signal", SIGNALS)
def test_every_built_in_signal_opens_on_the_tab(you, signal):
    panels = you.panels(f"signal={signal}&tab=ecg&treatment=clean")
    assert ("is not an ECG" in panels["findings"]) != SIGNALS[signal].is_ecg
