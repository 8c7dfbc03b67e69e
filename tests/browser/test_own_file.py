import re

import numpy as np
import pytest
from playwright.sync_api import expect

from fractaldash import read_recording
from fractaldash.signals.builtin import SIGNALS


def test_a_file_is_described_filtered_exported_and_deleted(visit, ecg_csv, tmp_path):
    you = visit().explore("mine.csv", ecg_csv)
    expect(you.text("file-facts")).to_contain_text("360 Hz, from the time column · in mV · 20 s")
    expect(you.text("file-facts")).to_contain_text("1 gap (20 samples)")
    expect(you.text("snr-fractal")).to_be_hidden()
    x, drawn = you.press("Zoom in").curve("signal", "Fractal")
    you.press("Export").download("CSV").rename(tmp_path / "out.csv")
    exported = read_recording(tmp_path / "out.csv").channels[0].samples
    assert np.isnan(drawn).sum() == np.isnan(exported).sum() == 20
    np.testing.assert_allclose(drawn, exported[np.rint(x * 360).astype(int)], atol=1e-5)
    you.key("Escape").page.reload()
    expect(you.rest().text("file-name")).to_have_text("mine.csv")
    you.press("Delete")
    expect(you.text("notice")).to_contain_text("has been deleted")
    assert you.link["signal"] == "ecg"


def test_neither_the_address_nor_the_id_opens_the_file_in_another_browser(visit, ecg_csv):
    owner = visit().explore("mine.csv", ecg_csv).type("t", "2")
    upload_id = owner.page.evaluate("Upload.id()")
    assert upload_id not in owner.page.url
    other = visit("?" + owner.page.url.partition("?")[2])
    expect(other.text("notice")).to_contain_text("a link never carries one")
    assert (other.link["signal"], other.link["t"]) == ("ecg", "2")
    address = f"{other.server.url}_export/filtered.csv?signal=upload&upload={upload_id}"
    assert (owner.page.request.get(address).ok, other.page.request.get(address).ok) == (True, False)


def test_a_file_with_no_rate_asks_for_it_and_offers_heart_rates(visit):
    you = visit().upload("log.txt", "\n".join(map(str, SIGNALS["synthetic-ecg"].samples)).encode())
    expect(you.text("file-facts")).to_contain_text("rate unknown")
    you.press("360 Hz: about 70 beats a minute")
    expect(you.text("file-facts")).to_contain_text("360 Hz, as you set it")
    expect(you.text("paper-summary")).to_contain_text("Heights have no scale")
    you.press("Correct…").page.locator(".corrections").get_by_label("Unit").select_option("mV")
    expect(you.rest().text("paper-summary")).to_contain_text("0.2 s by 0.5 mV")
    you.press("Explore this lead").press("Calipers").click_plot("signal", 0.05).click_plot("signal", 0.7)
    assert [float(leg) for leg in you.link["calipers"].split(",")] == pytest.approx([0.3, 4.2], abs=0.02)
    expect(you.text("signal-summary")).to_contain_text("ΔmV")


def test_a_correction_reads_the_file_again(visit, ecg_csv):
    you = visit().upload("mine.csv", ecg_csv).press("Correct…")
    you.page.locator(".corrections").get_by_label("Time column").select_option("none")
    expect(you.text("file-facts")).to_contain_text("rate unknown")


def test_a_refused_file_can_be_corrected_from_its_message(visit):
    you = visit().upload("ramp.csv", "\n".join(["time (s)", *map(str, range(2000))]).encode())
    you.page.locator("#retry").get_by_label("Time column").select_option("none")
    expect(you.text("file-facts")).to_contain_text("2,000 samples")


def test_a_file_that_opens_too_slow_can_be_given_its_time_unit(visit):
    rows = (f"{4 * i},{value}" for i, value in enumerate(SIGNALS["ecg"].samples[:2000]))
    you = visit().upload("slow.csv", "\n".join(["time (s),ecg", *rows]).encode())
    you.press("Correct…").page.select_option("#reading-time", "ms")
    expect(you.text("file-facts")).to_contain_text("250 Hz")


def test_a_bad_file_is_explained_and_the_last_signal_stays(visit, ecg_csv):
    you = visit().explore("good.csv", ecg_csv).type("t", "2")
    for name, content, cause in (
        ("empty.csv", b"", "empty"),
        ("scan.pdf", b"%PDF-1.4\n" + bytes(99), "PDF"),
        ("scan.pdf", b"%PDF-1.4\n" + bytes(99), "PDF"),
        ("big.csv", b"1\n" * 2**20 + b"1", "limit of 2 MiB"),
    ):
        expect(you.upload(name, content).text("notice")).to_contain_text(cause)
        you.press("Close alert")
    assert (you.text("file-name").inner_text(), you.link["t"]) == ("good.csv", "2")


def test_names_from_a_file_stay_text(visit, ecg_csv):
    content = ecg_csv.replace(b"ECG (mV)", b"=1+1<i>ECG</i> (<b>V)")
    you = visit().upload("<img src=x onerror=alert(1)>.csv", content)
    expect(you.text("file-name")).to_contain_text("img src=x onerror=alert(1)")
    expect(you.page.get_by_label("Channel")).to_contain_text("=1+1<i>ECG</i>")
    for tab in ("ECG", "Explore"):
        markup = "main :is(img, i, b):not(.equation *), main :is(.ytitle, .annotation) tspan[style]"
        assert you.press(tab).page.locator(markup).get_by_text(re.compile("ECG|V")).count() == 0
        assert you.page.locator("main img").count() == 0
    lines = you.press("Export").download("CSV").read_text().splitlines()
    assert not any(cell.startswith("=") for line in lines[:20] for cell in line.split(","))


def test_pasted_numbers_open_like_a_file(visit):
    you = visit()
    paste = """text => {
        const clipboardData = new DataTransfer();
        clipboardData.setData("text/plain", text);
        document.body.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true}));
    }"""
    you.page.evaluate(paste, "\n".join(map(str, SIGNALS["ecg"].samples[:2000])))
    expect(you.text("file-facts")).to_contain_text("2,000 samples")


def test_a_column_that_is_not_time_becomes_the_axis(visit):
    heights = 1 / (1 + ((np.arange(600) - 200) / 8) ** 2) + np.random.default_rng(0).normal(0, 0.01, 600)
    rows = (f"{500 + 2 * index},{height:.3f}" for index, height in enumerate(heights))
    you = visit().upload("scan.csv", "\n".join(["time,value", *rows]).encode())
    expect(you.text("file-facts")).to_contain_text("500 Hz")
    you.press("Correct…").page.locator(".corrections").get_by_label("Time column").select_option("axis")
    expect(you.text("file-facts")).to_contain_text("time from 500 to 1698")
    expect(you.rest().page.locator("#signal-graph .xtick").filter(has_text="1000")).to_be_visible()
    expect(you.page.locator(".corrections").get_by_label("Rate (Hz)")).to_be_hidden()
