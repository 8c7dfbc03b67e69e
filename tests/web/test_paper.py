"""The ECG tab, as the server answers for it."""

import base64
import io

import numpy as np
import pytest

from fractaldash import FractalFilter, clean_ecg
from fractaldash.core.savgol import SavitzkyGolay
from fractaldash.ecg import examine
from fractaldash.ecg.parts import join
from fractaldash.printing.geometry import TWELVE_LEADS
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


def test_an_unknown_unit_or_rate_draws_no_scale(you):
    outputs, traces = drawn(send(you, {"ECG": BEATS}, None), "")
    assert (list(traces), "no scale" in outputs["page"]["texts"]["paper-summary"]) == (["Original"], True)
    assert "1 mV" in drawn(you, "unit=mV")[1]
    outputs, traces = drawn(
        you.upload("bare.txt", "\n".join(map(str, BEATS)).encode()), "unit=mV&treatment=clean"
    )
    assert (list(traces), "rate is unknown" in outputs["page"]["texts"]["paper-summary"]) == (
        ["Original"],
        True,
    )


@pytest.mark.parametrize("treatment", ["clean", "filter"])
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


def test_pages_cover_the_record_and_stop_at_its_ends(you):
    page, starts = send(you, dict.fromkeys(TWELVE_LEADS, BEATS[: 34 * FS])).page("signal=upload&tab=ecg"), []
    for way in ["next"] * 4 + ["previous"] * 4:
        page = you.page(page["query"], [["page", way]])
        starts.append(float(page["settings"]["from"]))
    assert starts == [10, 20, 24, 24, 14, 4, 0, 0]


def test_unreadable_stretches_are_shaded_and_visited_in_turn_across_parts(you, monkeypatch):
    monkeypatch.setattr(leads, "_PART_SAMPLES", 1)
    one, two = np.resize(BEATS, (2, 400 * FS))
    one[300 * FS : 305 * FS], two[100 * FS : 104 * FS] = np.nan, 0
    page, visited = send(you, {"V1": one, "V2": two}).page("signal=upload&tab=ecg"), []
    for _ in range(3):
        outputs = you.call("page-request", you.body(page["query"], [["page", "unreadable"]]))
        page = outputs["page"]
        visited.append((page["settings"]["channel"], float(page["settings"]["from"])))
        assert outputs["paper-figure"]["layout"]["shapes"][0]["fillcolor"] == PALETTES["light"]["unreadable"]
    assert visited == [("1", 99), ("0", 299), ("1", 99)]
    assert "does not change" in you.panels(page["query"])["findings"]
    assert "flat" in you.panels(page["query"], [["tab", "explore"]])["signal-figure"]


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
    assert (parts.size, parts.unreadable) == (whole.size, whole.unreadable)
    assert parts.heart_rate == pytest.approx(whole.heart_rate, abs=0.5)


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
