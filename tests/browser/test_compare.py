import pytest
from playwright.sync_api import expect

BLURRED = "?signal=ecg&blur=0.01&snr=25&from=23&to=28&tab=compare"


def test_under_a_blur_the_scoreboard_leads_and_says_that_the_unsharp_mask_ties(visit):
    you = visit(BLURRED)
    expect(you.page.locator(".verdict").first).to_contain_text("Wiener deconvolution wins")
    expect(you.page.locator(".standing")).to_contain_text("ties with the unsharp mask")
    expect(you.page.locator(".scores tbody tr").last).to_be_in_viewport()
    expect(you.page.locator("#experiment .legend")).to_contain_text("Unsharp mask")
    assert "amount" in you.download("Download CSV").read_text()


def test_a_row_is_drawn_on_the_trace_with_the_score_that_it_had(visit):
    you = visit(BLURRED + "&design=band&rival=off")
    for method, key in (("Fractal", "fractal"), ("Savitzky-Golay", "savgol")):
        score = you.page.locator(".scores tr", has_text=method).locator(".numeric").last.inner_text()
        you.press(f"Draw {method} on the trace")
        expect(you.text(f"snr-{key}")).to_have_text(score)
        assert you.curve("signal", method)
        you.press("Compare")


def test_a_sweep_takes_its_b_to_explore_and_downloads(visit):
    you = visit("?signal=two-cosines&b=0.01&tab=compare")
    expect(you.page.locator("#experiment .verdict").first).to_contain_text("loses to the best Savitzky-Golay")
    expect(you.page.locator(".scores tbody tr")).to_have_count(8)
    assert "best setting" in you.download("Download CSV").read_text()
    ring = you.page.locator(".side-by-side .graph").nth(2).locator(".point").nth(4)
    ring.hover(force=True)
    expect(you.page.locator(".hovertext")).to_be_visible()
    ring.click(force=True)
    expect(you.page.locator("#signal-graph")).to_be_visible()
    assert float(you.rest().link["b"]) == pytest.approx(0.03, abs=0.003)
