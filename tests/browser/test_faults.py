"""The page says what happened, keeps its settings and recovers."""

import sys

import pytest
from harness import Server
from playwright.sync_api import expect


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has one process and no workers.")
def test_workers_killed_in_a_drag(visit, ecg_csv):
    you = visit().explore("mine.csv", ecg_csv)
    you.hold("t", 0.25, 0.4)
    you.page.wait_for_selector("#signal-graph[data-moving]")
    for worker in you.server.workers():
        worker.kill()
    box = you.page.locator("#slider-t input[type=range]").bounding_box()
    you.page.mouse.move(box["x"] + box["width"], box["y"] + 10, steps=5)
    you.page.mouse.up()
    assert (you.rest().link["t"], you.link["signal"]) == ("4", "upload")


def test_the_server_restarted_under_an_open_page_behind_a_prefix(visit, ecg_csv, tmp_path):
    with Server(tmp_path, prefix="/class/ecg/") as server:
        you = visit(at=server).explore("mine.csv", ecg_csv).type("lam", "1.2")
        server.stop()
        you.hold("t", 0.25, 1)
        you.page.mouse.up()
        expect(you.text("offline")).to_contain_text("The server does not answer")
        server.start()
        expect(you.rest().text("offline")).to_be_hidden()
        assert (you.link["lam"], you.link["t"], you.link["signal"]) == ("1.2", "4", "upload")
        assert you.press("Export").download("EDF").read_bytes().startswith(b"0       ")


def test_redis_down_and_back_without_the_upload(visit, ecg_csv, tmp_path, redis_server):
    with Server(tmp_path, redis_url=redis_server.url) as server:
        you = visit(at=server).explore("mine.csv", ecg_csv)
        redis_server.stop()
        you.page.fill("#slider-t .box", "2")
        you.page.keyboard.press("Enter")
        expect(you.text("offline")).to_contain_text("cannot reach its store")
        assert visit(at=server).type("t", "3").link["t"] == "3"
        you.page.get_by_role("combobox", name="Signal").select_option("synthetic-ecg")
        assert (you.rest().link["signal"], you.link["t"]) == ("synthetic-ecg", "2")
        redis_server.start()
        expect(you.upload("again.csv", ecg_csv).text("file-name")).to_have_text("again.csv")


def test_an_upload_that_is_gone(visit, ecg_csv):
    you = visit().explore("mine.csv", ecg_csv).type("lam", "1.2")
    you.page.evaluate("fetch(`upload/${Upload.id()}`, {method: 'DELETE'})")
    you.drag("t", 0.25, 1)
    expect(you.text("notice")).to_contain_text("has expired")
    assert (you.link["signal"], you.link["lam"], you.link["t"]) == ("ecg", "1.2", "4")


def test_an_upload_cut_off_and_a_full_store(visit, ecg_csv, tmp_path):
    with Server(tmp_path, store_mib="1") as server:
        you = visit(at=server).explore("mine.csv", ecg_csv)
        expect(you.upload("long.csv", b"1\n2\n4\n" * 100_000).text("notice")).to_contain_text("limit")
        you.page.route("**/upload*", lambda route: route.abort("connectionreset"))
        expect(you.upload("next.csv", ecg_csv).text("notice")).to_contain_text("cut off")
        assert you.type("t", "2").text("file-name").inner_text() == "mine.csv"
