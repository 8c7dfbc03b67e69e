"""The challenge is won by hand, and a finger can win it."""

import numpy as np
import pytest

from fractaldash.links.schema import TABS
from fractaldash.web.views import view_for

CHALLENGE = "lesson=challenge"


def is_won(request):
    return view_for(request).words().tones.get("challenge") == "won"


@pytest.mark.parametrize("tab", [tab for tab in TABS if tab != "picture"])
@pytest.mark.parametrize("help_", ["tune=", "take-best="])
def test_no_search_on_any_tab_wins_it(ask, tab, help_):
    request = ask(CHALLENGE, f"tab={tab}", help_, "tab=learn")
    assert not is_won(request)
    assert "Explore" not in " ".join(request.notices)


def test_a_look_at_another_tab_keeps_what_the_hand_has_won(ask):
    assert is_won(ask(CHALLENGE, "a=2.2e-5", "b=0.0027", "tab=compare", "tab=learn"))


def test_a_tenth_of_the_track_of_a_wins(ask):
    slider = ask(CHALLENGE).sliders["a"]
    positions = np.linspace(slider.low, slider.high, 41)
    assert np.mean([is_won(ask(CHALLENGE, f"slide-a={at}")) for at in positions]) >= 0.1
