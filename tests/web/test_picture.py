"""The Picture tab, as the page's scripts see it."""

import io
from urllib.parse import parse_qsl

import numpy as np
import pytest
from PIL import Image
from skimage import data
from skimage.metrics import peak_signal_noise_ratio

from fractaldash import FractalFilter
from fractaldash.links.pictures import PICTURE_OPENINGS
from fractaldash.links.schema import TABS, VERSUS
from fractaldash.pictures.model import Picture
from fractaldash.pictures.samples import SAMPLES, ZONE_PLATE
from fractaldash.pictures.writing import as_png
from fractaldash.web.views import view_for

TAB = "tab=picture"
LARGE = np.tile(data.coffee(), (2, 2, 1))[:700, :900]
RECORDING = "\n".join(f"{i / 250:.3f},{np.sin(i * np.pi / 250) ** 40:.4f}" for i in range(2500)).encode()


def keys(query):
    return dict(parse_qsl(query))


def fetched(you, address):
    with you.client.get(f"/{address}") as answer:
        assert answer.status_code == 200, answer.text
        return np.asarray(Image.open(io.BytesIO(answer.data)))


def shown(you, page, name):
    return fetched(you, page["picture"]["files"][name])


def score(page, name):
    return float(page["texts"][f"psnr-{name}"].split()[0])


@pytest.fixture
def owner(you):
    """Has a picture of their own on the server."""
    sent = {"files": (io.BytesIO(as_png(Picture(LARGE))), "<b>cup.png")}
    answer = you.client.post("/upload?beside=", data=sent)
    answer.request.input_stream.close()
    you.picture_id = answer.json["id"]
    return you


def test_it_opens_restored_and_its_scores_are_those_of_the_pixels_shown(you):
    page = you.page(TAB)
    original = SAMPLES["astronaut"].picture.pixels
    np.testing.assert_array_equal(shown(you, page, "clean"), original)
    for name, layer in (("fractal", "restored"), ("input", "other")):
        measured = peak_signal_noise_ratio(original, shown(you, page, layer))
        assert score(page, name) == pytest.approx(measured, abs=0.051)
    assert score(page, "fractal") > score(page, "savgol") + 4 > score(page, "input") + 3.9
    assert score(page, "unsharp") < score(page, "fractal") < score(page, "deconvolution")


def test_the_pixels_at_rest_are_the_library_s(you):
    page = you.page(f"{TAB}&picture=cat&blur=0&noise=none&a=1&b=20&lam=1.5&t=0.5")
    expected = FractalFilter(1, 20, 1.5, 0.5).apply_to_image(SAMPLES["cat"].picture.pixels, -1)
    np.testing.assert_array_equal(shown(you, page, "restored"), np.rint(expected.clip(0, 255)))
    assert page["texts"]["psnr-fractal"] == "–"


@pytest.mark.parametrize("picture", sorted(set(PICTURE_OPENINGS) - {ZONE_PLATE}))
def test_each_photograph_opens_as_auto_tune_would_have_it(you, picture):
    opened = you.page(TAB, [["picture", picture]])
    tuned = you.page(opened["query"], [["b", "0"], ["tune", ""]])
    assert score(opened, "fractal") == pytest.approx(score(tuned, "fractal"), abs=0.11)


@pytest.mark.parametrize("versus", VERSUS)
@pytest.mark.parametrize(
    "more", ["", "picture=rings", "blur=0", "noise=none&t=0", "b=1e30&lam=1.99&blur=1e6"]
)
@pytest.mark.slow
def test_every_comparison_can_be_drawn_and_dragged(you, versus, more):
    page = you.page(f"{TAB}&versus={versus}&{more}")
    assert not page["notice"]
    assert shown(you, page, "other").shape == shown(you, page, "restored").shape
    assert set(you.frame(page, ["slide-blur", "2"])[0]["plots"]) == {"multiplier", "restored", "other"}


@pytest.mark.parametrize("tab", sorted(set(TABS) - {"picture"}))
def test_moving_between_tabs_loses_neither_filter(you, tab):
    signal = you.page(f"signal=ecg&a=3e-5&b=0.004&blur=0.01&noise=muscle&from=3&to=5&tab={tab}")
    moves = [["tab", "picture"], ["slide-b", "0.4"], ["blur", "2"], ["new-noise", ""], ["zoom", "in"]]
    picture = you.page(signal["query"], [*moves, ["toggle-pin", ""], ["probe", "0.1"]])
    back = you.page(picture["query"], [["tab", tab]])
    assert keys(signal["query"]).items() <= keys(back["query"]).items()
    assert back["sharedQuery"] == signal["sharedQuery"]
    again = you.page(back["query"], [["reset", ""], ["signal", "dunes"], ["tab", "picture"]])
    assert again["picture"] == picture["picture"] != you.page(TAB)["picture"]


def test_a_shared_link_is_short_and_opens_the_same_picture(you):
    page = you.page("", [["tab", "picture"], ["picture", "rings"], ["snr", "20"], ["versus", "unsharp"]])
    assert "signal" not in page["sharedQuery"]
    assert you.page(page["sharedQuery"])["picture"] == you.page(page["query"])["picture"] == page["picture"]
    assert you.page(TAB, [["tab", "explore"]])["query"] == you.page()["query"]


def test_letting_go_of_a_slider_wakes_no_panel_and_keeps_the_other_side(you):
    page = you.page(TAB)
    answer = you.call(
        "page-request", you.body(page["query"], [["slide-t", "2"]], signatures=page["signatures"])
    )
    assert not [name for name in answer if name.endswith("-request")]
    files, before = answer["page"]["picture"]["files"], page["picture"]["files"]
    assert {name for name in files if files[name] != before[name]} == {"restored", "weights"}


def test_the_first_lesson_restores_the_face_and_then_overdoes_it(you):
    pages = [you.page("tab=learn", [["onward", ""]])]
    for _ in range(4):
        pages.append(you.page(pages[-1]["query"], [["onward", ""]]))
    before, restored, _, overdone = (score(page, "fractal") for page in pages[:4])
    assert before == score(pages[0], "input") < restored - 5 and overdone < before
    assert you.page(pages[1]["sharedQuery"])["picture"] == pages[1]["picture"]
    assert "picture" not in pages[4] and pages[4]["settings"]["lesson"] == "heat"


@pytest.mark.slow
def test_a_moved_part_of_one_s_own_picture_matches_its_export(owner):
    page = owner.page(TAB, [["picture", "upload"], ["part", "0.6,0.4"]])
    left, top = np.rint(np.multiply(page["picture"]["part"][:2], [900, 700])).astype(int)
    inside = np.s_[top : top + 360, left : left + 480]
    assert (left, top) == (300, 100)
    np.testing.assert_array_equal(shown(owner, page, "other"), LARGE[inside])
    whole = fetched(
        owner, page["picture"]["files"]["restored"].replace("_picture/fractal", "_export/picture.png")
    )
    assert whole.shape == LARGE.shape and np.std(whole.astype(int) - LARGE) > 2
    assert np.abs(shown(owner, page, "restored").astype(int) - whole[inside]).max() <= 1
    assert shown(owner, page, "whole").shape == (88, 113, 3)
    dialog = str(owner.call("dialog-request", owner.body(page["query"], kind="export")))
    assert "_export/picture.jpg" in dialog and "fractaldash filter '<b>cup.png'" in dialog


@pytest.mark.slow
def test_one_s_own_picture_reaches_nobody_else_and_leaves_the_recording_open(owner, dashboard):
    recording = owner.upload("heart.csv", RECORDING).page("", [["signal", "upload"], ["tab", "ecg"]])
    page = owner.page(recording["query"], [["tab", "picture"], ["picture", "upload"]])
    assert owner.picture_id not in page["query"] and "upload" not in page["sharedQuery"]
    assert dashboard.server.test_client().get("/" + page["picture"]["files"]["other"]).status_code == 422
    owner.client.delete(f"/upload/{owner.picture_id}")
    assert owner.client.get("/" + page["picture"]["files"]["other"]).status_code == 422
    assert "Showing a sample" in owner.page(page["query"])["notice"]
    back = owner.page(page["query"], [["tab", "ecg"]])
    assert not back["notice"] and keys(recording["query"]).items() <= keys(back["query"]).items()


def test_an_exploded_filter_is_named_and_not_exported(you):
    assert you.page(f"{TAB}&b=1000")["tones"]["picture-advice"] == "alarm"
    answer = you.export("picture.png", f"{TAB}&b=1000")
    assert answer.status_code == 422 and "explodes" in answer.text
    assert you.export("picture.png", "signal=ecg").status_code == 422
    assert you.export("filtered.csv", TAB).status_code == 422


def test_a_cancelled_blur_leaves_a_width_in_pixels(you):
    assert you.page(TAB, [["cancel-blur", ""]])["texts"]["multiplier-summary"].endswith(" px.")


def test_auto_tune_owns_up_to_a_fall_and_offers_the_old_setting(ask):
    query = f"{TAB}&picture=galaxies&blur=0&snr=40&t=0"
    tuned = ask(query, "tune=")
    assert "The PSNR fell from" in tuned.note
    assert view_for(tuned).words().texts["picture-advice"].endswith("worse than its input. Lower t.")
    back = ask(query, "tune=", *map("=".join, parse_qsl(tuned.way_back)))
    assert back.state == ask(query).state
    assert ask(f"{TAB}&b=0", "tune=").way_back is None
