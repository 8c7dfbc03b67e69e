"""The Export sheet, and a long download's progress."""

from xml.etree import ElementTree

import psutil
from harness import Server, holter_file, upload
from playwright.sync_api import expect

from fractaldash import read_recording
from tests.limb_record import as_csv, limb_columns


def test_all_leads_a_sheet_and_a_picture_that_names_its_source(visit, tmp_path):
    columns = limb_columns()
    you = visit().upload("<b>mine.csv", as_csv(columns))
    you.page.evaluate("Session.press('tab=explore&wander=on')")
    you.rest().press("Export")
    expect(you.page.locator(".sheet")).to_contain_text("lead II of 7")
    you.download("all leads as EDF").rename(tmp_path / "all.edf")
    assert [channel.name for channel in read_recording(tmp_path / "all.edf").channels] == list(columns)
    picture = " ".join(ElementTree.parse(you.download("signal plot as SVG")).getroot().itertext())
    assert all(words in picture for words in ("<b>mine.csv, lead II of 7", "Input less wander"))
    you.key("Escape").page.evaluate("Session.press('tab=ecg')")
    assert you.rest().press("Export").download("PDF, Letter").read_bytes().startswith(b"%PDF")
    assert you.key("Escape").download("Print").read_bytes().startswith(b"%PDF")


def is_idle(server):
    workers = [psutil.Process(worker.pid) for worker in server.workers()]
    return sum(worker.cpu_percent(0.3) for worker in workers) < 5


def test_a_long_export_shows_its_progress_and_cancel_stops_the_server(visit, tmp_path, wait_until):
    with Server(tmp_path) as server:
        you = visit(at=server)
        upload(you.page, holter_file(tmp_path, 12))
        you.page.evaluate("Session.press('tab=explore&adaptive=on')")
        you.rest().press("Export").page.get_by_role("button", name="EDF", exact=True).click()
        expect(you.text("sending")).to_contain_text("Preparing your file")
        you.page.wait_for_function("() => document.getElementById('sending-bar').value > 0.01")
        you.page.get_by_role("button", name="Cancel").click()
        expect(you.text("notice")).to_contain_text("was cancelled")
        expect(you.text("sending")).to_be_hidden()
        wait_until(lambda: is_idle(server), 5)


BEGIN_TWO_EXPORTS = """async address => {
    window.others = new AbortController();
    const begin = seed => fetch(`${address}&seed=${seed}`, {signal: others.signal});
    window.unread = await Promise.all([1, 2].map(begin));
}"""


def test_print_shows_its_place_in_the_queue_then_its_progress_and_stops_on_cancel(
    visit, tmp_path, wait_until
):
    with Server(tmp_path, workers="1") as server:
        you = visit(at=server)
        with you.page.expect_response("**/upload*") as sent:
            upload(you.page, holter_file(tmp_path, 3, fs=1000))
        you.page.evaluate("Session.press('tab=ecg&treatment=clean')")
        address = f"_export/filtered.csv?signal=upload&upload={sent.value.json()['id']}&progress="
        you.rest().page.evaluate(BEGIN_TWO_EXPORTS, address)

        you.page.get_by_role("button", name="Print", exact=True).click()
        expect(you.text("sending")).to_contain_text("Your file is next in the queue")
        you.page.evaluate("others.abort()")
        you.page.wait_for_function("() => document.getElementById('sending-bar').value > 0.01")
        expect(you.text("sending")).to_contain_text("Preparing your file")
        you.page.get_by_role("button", name="Cancel").click()
        expect(you.text("notice")).to_contain_text("was cancelled")
        wait_until(lambda: is_idle(server), 5)
