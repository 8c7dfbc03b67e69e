"""Key frames: what the browser blends from them is within 2 px of the exact picture."""

import io
import itertools
import re
import threading
import time

import numpy as np
import pytest
from PIL import Image
from scipy.interpolate import BarycentricInterpolator

from fractaldash.links.schema import VIEWS
from fractaldash.signals.builtin import SIGNALS
from fractaldash.web.callbacks import frames
from fractaldash.web.plots import packing
from fractaldash.web.plots.rasters import encoded
from fractaldash.web.plots.scene import Raster, Scene
from fractaldash.web.results import scheduling
from fractaldash.web.results.result import Result
from fractaldash.web.results.scheduling import WaitingLine
from fractaldash.web.views.explore import ExploreView
from fractaldash.web.views.keys import FEWEST_KEYS
from tests.limb_record import as_csv, limb_columns

SIZES = {"multiplier": (505, 190), "kernel": (505, 190), "signal": (1042, 255), "strip": (1042, 50)}
OF_THE_FILTER = ("a", "b", "lam", "t")


@pytest.fixture(autouse=True)
def no_hurry(monkeypatch):
    """So that the keys do not depend on the machine's speed."""
    monkeypatch.setattr(frames, "_LONGEST_CHOICE", 600)


class Slider:
    """One slider of an open page."""

    def __init__(self, you, query, name):
        self.you, self.name = you, name
        self.page = you.call("page-request", you.body(query, sizes=SIZES))["page"]
        assert not self.page["notice"]
        self.state = self.page["sliders"][name]
        self.first = self.ask(self.state["at"], keys=[])
        self.values = self.first["track"]["values"]

    def ask(self, position, **more):
        return self.you.drag(self.page, [f"slide-{self.name}", f"{position:.10g}"], sizes=SIZES, **more)

    def exact(self, step):
        return self.ask(self.state["min"] + step * self.state["step"], isResting=True)["frames"][0]

    def spans(self):
        """Each as its keys. As the page does, it asks again where a span may not be blended."""
        answers = [self.first]
        for answer in answers:
            keys, starts = answer["frames"], {span[0] for span in answer["spans"]}
            yield from ([keys[index] for index in span] for span in answer["spans"])
            for index, (low, high) in enumerate(itertools.pairwise(keys)):
                if index not in starts and len(self.steps_between(low, high)) >= max(
                    len(self.values) // 100, 1
                ):
                    answers.append(self.ask(self.state["at"], keys=[low["value"], high["value"]]))

    def steps_between(self, low, high):
        return [step for step, value in enumerate(self.values) if low["value"] < value < high["value"]]

    def pixels(self, plot):
        drawn = self.page["plots"][plot]
        (width, height), margins = drawn.get("size") or SIZES[plot], drawn["margins"]
        return width - margins["l"] - margins["r"], height - margins["t"] - margins["b"]

    def is_mild(self, step):
        """As the track's colour says."""
        along = 100 * step / (len(self.values) - 1)
        zones = re.findall(r"var\(--(\w+)\) ([\d.]+)% ([\d.]+)%", self.state["style"])
        return all(kind == "mild" for kind, start, stop in zones if float(start) <= along <= float(stop))

    def error(self, keys, step):
        """In pixels."""
        exact = self.exact(step)
        values = [self.values[step], *(key["value"] for key in keys)]
        place, *places = np.log(values) if self.first["track"]["isLogarithmic"] else values
        errors = [0]
        for plot, drawing in exact["plots"].items():
            assert len(drawing["curves"]) == len(keys[0]["plots"][plot]["curves"])
            for index, truth in enumerate(drawing["curves"]):
                curves = [key["plots"][plot]["curves"][index] for key in keys]
                assert curves[0]["colour"] == truth["colour"]
                blend = BarycentricInterpolator(places, [curve["y"] for curve in curves])(place)
                errors.append(distance(curves[0]["x"], blend, truth, *self.pixels(plot)))
        return max(errors)

    def errors(self):
        """In the middle of each span where the gain is mild."""
        for keys in self.spans():
            steps = self.steps_between(*keys[:2])
            if steps and self.is_mild(step := steps[len(steps) // 2]):
                yield self.error(keys, step)


def distance(x, y, truth, width, height):
    """The farthest that a visible point of either curve lies from the other, in pixels."""
    blend, exact = x * width + 1j * height * y, truth["x"] * width + 1j * height * truth["y"]
    return max(farthest(blend, exact, height), farthest(exact, blend, height))


def farthest(points, line, height):
    """Points are complex numbers. Only those that are not plainly within a pixel are measured."""
    beside = line.imag if points.size == line.size else np.interp(points.real, line.real, line.imag)
    is_visible = (points.imag >= 0) & (points.imag <= height)
    points = points[is_visible & ~(np.abs(points.imag - beside) < 1), np.newaxis]
    starts, steps = line[:-1], np.diff(line) + 1e-9
    along = np.clip(((points - starts) * steps.conj()).real / np.abs(steps) ** 2, 0, 1)
    return np.nanmin(np.abs(starts + along * steps - points), axis=1).max(initial=0)


CASES = [
    *((f"view={view}", name) for view in VIEWS for name in (*OF_THE_FILTER, "blur", "snr")),
    *(("design=band", name) for name in ("neutral", "gain", "lam")),
    *(("signal=ecg&from=100&to=160&noise=white", name) for name in ("b", "t", "snr")),
    ("signal=ecg&noise=white&to=3&adaptive=on", "strength"),
    ("signal=ecg&psi=on", "lam"),
    ("signal=ecg&solver=fd", "t"),
    ("signal=ecg&solver=fd-causal&b=0.0004", "a"),
    ("view=probe", "probe"),
    ("signal=ecg", "own_blur"),
    ("tab=learn&lesson=heat", "t"),
]


@pytest.mark.parametrize(("query", "name"), CASES)
@pytest.mark.slow
def test_a_blend_is_within_two_pixels_where_the_gain_is_mild(you, query, name):
    errors = list(Slider(you, query, name).errors())
    assert len(errors) >= 3
    assert max(errors) < 2


@pytest.mark.parametrize("name", ["b", "t"])
@pytest.mark.slow
def test_a_blend_of_leads_with_a_gap_is_within_two_pixels(you, name):
    columns = limb_columns()
    columns["V1"][300:420] = np.nan
    you.upload("leads.csv", as_csv(columns))
    errors = list(Slider(you, "signal=upload&tab=ecg&treatment=filter&show=both", name).errors())
    assert len(errors) >= 3
    assert max(errors) < 2


@pytest.mark.parametrize("name", ["window", "order"])
def test_a_slider_of_whole_numbers_is_never_wrong(you, name):
    assert max(Slider(you, "", name).errors(), default=0) < 2


def test_every_slider_is_among_those_tested(ask):
    assert {name for _, name in CASES} | {"window", "order"} == set(ask().sliders.names)


@pytest.mark.parametrize("name", ["b", "t", "blur"])
@pytest.mark.slow
def test_a_cross_fade_on_the_picture_tab_is_close_to_the_exact_picture(you, name, monkeypatch):
    monkeypatch.setattr(packing, "encoded", lambda raster, **_: encoded(raster, lossless=True))

    def pixels(frame):
        files = [raster["picture"] for plot in frame["plots"].values() for raster in plot["rasters"]]
        return np.concatenate([np.ravel(Image.open(io.BytesIO(file))) for file in files]).astype(float)

    slider = Slider(you, "tab=picture", name)
    errors = []
    for span in slider.first["spans"]:
        keys = [slider.first["frames"][index] for index in span]
        steps = slider.steps_between(*keys[:2])
        if steps and slider.is_mild(step := steps[len(steps) // 2]):
            assert slider.error(keys, step) < 2
            share = np.interp(slider.values[step], [key["value"] for key in keys[:2]], [0, 1])
            fade = (1 - share) * pixels(keys[0]) + share * pixels(keys[1])
            errors.append(np.quantile(np.abs(fade - pixels(slider.exact(step))), 0.99))
    assert len(errors) >= 3
    assert max(errors) < 6


def test_no_blend_crosses_to_where_the_gain_explodes(you):
    slider = Slider(you, "", "b")

    def is_shrunk(key):
        return any("shrunk" in label[0] for label in key["plots"]["signal"]["labels"])

    assert {is_shrunk(key) for key in slider.first["frames"]} == {False, True}
    assert all(len(set(map(is_shrunk, keys))) == 1 for keys in slider.spans())


@pytest.mark.parametrize("name", ["a", "b", "lam", "t", "blur", "snr", "window"])
@pytest.mark.slow
def test_the_track_and_each_keys_words_are_those_of_the_exact_frame(you, name):
    slider = Slider(you, "", name)
    for key in slider.first["frames"][::4]:
        step = slider.values.index(key["value"])
        exact = slider.exact(step)
        assert (key["texts"], key["sliders"]) == (exact["texts"], exact["sliders"])
        assert slider.first["track"]["texts"][step] == exact["sliders"][name]["text"]


def test_what_does_not_move_is_sent_once_and_all_is_compressed(you):
    slider = Slider(you, "", "snr")
    clean = {id(key["plots"]["signal"]["curves"][1]["y"]) for key in slider.first["frames"]}
    assert len(clean) == 1 < len(slider.first["frames"])
    body = you.body("", [["slide-t", "1"]], axes={"signal": slider.page["plots"]["signal"]["axes"]}, keys=[])
    plain, packed = (
        you.client.post("/_frame", json=body, headers={"Accept-Encoding": kind}) for kind in ("", "gzip")
    )
    assert len(packed.data) < 0.6 * len(plain.data)


@pytest.mark.parametrize(
    "query", ["", "from=0&to=2", "blur_order=1&window=101", "edges=periodic&from=0&to=2"]
)
def test_a_frame_that_blurs_only_around_the_view_is_the_picture_at_rest(you, ask, query):
    query = f"signal=ecg&blur=0.01&noise=white&{query}"
    page = you.page(query)
    frame, curves = you.frame(page, ["slide-blur", "0.02"])
    rest = you.page(query, [["slide-blur", "0.02"]])
    low, high = page["plots"]["signal"]["axes"][1]
    exact = ask(rest["query"]).result.drawn("fractal", ask().screen("signal").width).values
    assert curves["signal"][-1][1] == pytest.approx((exact - low) / (high - low), abs=1e-3)
    for name in ("snr-fractal", "snr-savgol"):
        assert frame["texts"][name] == rest["texts"][name]
    whole = ask(rest["query"]).result
    brief = Result(whole.state, whole.source, keep_input=False)
    assert brief.r_heights == pytest.approx(whole.r_heights, abs=1e-3)


def test_keys_are_of_ones_own_upload(you, dashboard):
    levels = {}
    for level, person in ((0, you), (100, type(you)(dashboard))):
        np.save(file := io.BytesIO(), SIGNALS["ecg"].samples[:3600] + level)
        slider = Slider(person.upload("ecg.npy", file.getvalue()), "signal=upload&rate=360", "t")
        low, high = slider.page["plots"]["signal"]["axes"][1]
        heights = [key["plots"]["signal"]["curves"][-1]["y"].mean() for key in slider.first["frames"]]
        levels[level] = low + np.array(heights) * (high - low)
    assert all(found == pytest.approx(level, abs=1) for level, found in levels.items())


@pytest.mark.parametrize("keys", [None, 3, "ab", [1], [2, 1], [1, 2, 3], ["x", 1], [[], []], ["nan", 1]])
def test_a_malformed_stretch_is_refused(you, keys):
    assert you.client.post("/_frame", json=you.body("", [["t", "1"]], keys=keys)).status_code == 400


def test_keys_are_only_for_sliders_and_within_their_track(you):
    assert you.client.post("/_frame", json=you.body("", [["noise", "none"]], keys=[])).status_code == 400
    answer = you.drag(you.page(), ["t", "99"], keys=[50, 1e300])
    assert [key["value"] for key in answer["frames"]] == [4]


def test_a_busy_worker_sends_fewer_keys_and_then_none_but_serves_a_release(you, monkeypatch):
    page, line = you.page(), WaitingLine(1)
    monkeypatch.setattr(frames, "_askers", line)

    def count(others_waiting):
        line.length = others_waiting
        return len(you.drag(page, ["slide-a", "0.5"], keys=[])["frames"])

    assert count(0) > count(1) > count(3) > count(6) >= FEWEST_KEYS
    track = you.drag(page, ["slide-a", "0.5"], keys=[])["track"]
    for more in ({"keys": [1, 2]}, {}):
        assert you.client.post("/_frame", json=you.body("", [["t", "1"]], **more)).status_code == 429
    line.length = 50
    overrun = you.drag(page, ["slide-a", "0.5"], keys=[])
    assert (overrun["frames"], overrun["track"], overrun["isBusy"]) == ([], track, True)
    assert you.frame(page, ["slide-t", "2"])[0]["texts"]["term-t"] == "2"
    assert "t=2" in you.page("", [["slide-t", "2"]])["query"]


def test_an_answer_is_cut_short_when_others_come_to_wait(you, monkeypatch):
    page, line = you.page(), WaitingLine(1)
    monkeypatch.setattr(frames, "_askers", line)
    frame, drawn = ExploreView.frame, []

    def joined_by_others(view):
        drawn.append(view)
        if len(drawn) == 15:
            line.length += 6
        return frame(view)

    monkeypatch.setattr(ExploreView, "frame", joined_by_others)
    answer = you.drag(page, ["slide-a", "0.5"], keys=[])
    assert (len(answer["frames"]), answer["isBusy"]) == (15, True)


@pytest.mark.parametrize(
    ("query", "least_share"),
    [("", 0.3), ("signal=ecg", 0.3), ("signal=ecg&from=100&to=110&noise=white", 0.3), ("signal=lines", 0.1)],
)
@pytest.mark.parametrize("others_waiting", [4, 7])
@pytest.mark.slow
def test_the_few_keys_of_a_busy_worker_blend_truly(you, monkeypatch, query, least_share, others_waiting):
    line, blended = WaitingLine(1), []
    line.length = others_waiting
    monkeypatch.setattr(frames, "_askers", line)
    for name in OF_THE_FILTER:
        slider, count = Slider(you, query, name), 0
        for span in slider.first["spans"]:
            keys = [slider.first["frames"][index] for index in span]
            steps = slider.steps_between(*keys[:2])
            count += len(steps)
            tried = [step for step in steps[:: max(len(steps) // 4, 1)] if slider.is_mild(step)]
            assert all(slider.error(keys, step) < 2 for step in tried)
        blended.append(count / len(slider.values))
    assert np.mean(blended) > least_share


@pytest.mark.parametrize("is_release", [True, False])
def test_a_release_goes_ahead_of_keys_and_a_download_does_not(you, dashboard, monkeypatch, is_release):
    page, other, log = you.page(), type(you)(dashboard), []
    frame, outputs = ExploreView.frame, ExploreView.outputs
    monkeypatch.setattr(scheduling._computations, "longest_turn", 60)

    def release():
        other.page("", [["slide-t", "2"]])

    def download():
        list(scheduling.piece_by_piece(log.append("other") for _ in range(1)))

    thread = threading.Thread(target=release if is_release else download)

    def logged(view):
        log.append("key")
        if len(log) == 1:
            thread.start()
            while scheduling._computations.length < 2:
                time.sleep(0.001)
        return frame(view)

    monkeypatch.setattr(ExploreView, "frame", logged)
    monkeypatch.setattr(ExploreView, "outputs", lambda view: log.append("other") or outputs(view))
    keys = you.drag(page, ["slide-t", "1"], keys=[])["frames"]
    thread.join()
    assert log.index("other") == (1 if is_release else len(keys))


def test_pictures_are_compressed_cross_fade_truly_and_are_exact_at_rest(you, monkeypatch):
    ramp = np.add.outer(np.arange(64), np.arange(96)) / 160

    def picture(t):
        return np.uint8(127 + 120 * np.sin(3 * ramp + t))

    def scenes(view, plots=()):
        scene = Scene((0, 1), (0, 1), rasters=[Raster(picture(0)), Raster(picture(view.state.t))])
        return {"signal": scene}

    def decoded(frame, index):
        return np.array(Image.open(io.BytesIO(frame["plots"]["signal"]["rasters"][index]["picture"])), float)

    page = you.page("b=0")
    monkeypatch.setattr(ExploreView, "scenes", scenes)
    answer = you.drag(page, ["slide-t", "1"], keys=[])
    keys = answer["frames"]
    assert len(answer["parts"]) == len(keys) == len(answer["spans"]) + 1
    for low, high in itertools.pairwise(keys):
        fade = (decoded(low, 1) + decoded(high, 1)) / 2
        assert np.abs(fade - picture((low["value"] + high["value"]) / 2)).max() < 6
    assert np.array_equal(decoded(you.frame(page, ["slide-t", "1.23"])[0], 1), picture(1.23))
