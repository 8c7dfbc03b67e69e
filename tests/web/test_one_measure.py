import re

import pytest

from fractaldash.web.results.advice import advice


@pytest.mark.parametrize("setting", ["a=5e-5&b=0.012", "a=2e-5&b=0", "a=3e-4&b=0"])
@pytest.mark.parametrize("view", ["from=60&to=70", "from=12&to=15"])
def test_explore_and_the_ecg_tab_give_one_figure_and_one_level(ask, setting, view):
    link = f"signal=ecg&noise=none&lam=1.5&t=1&{setting}&{view}"
    level, text = advice(ask(link).result)
    said, tone = ask(f"{link}&tab=ecg&treatment=filter").paper.advice()
    assert (re.search(r"\d+% (taller|lower)", said)[0] in text, tone) == (True, level)
