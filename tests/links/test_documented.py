import re
from pathlib import Path

from fractaldash.links.schema import KEYS


def test_the_manual_gives_every_link_key_and_no_other():
    manual = (Path(__file__).parents[2] / "docs" / "links.md").read_text(encoding="utf-8")
    first_cells = " ".join(re.findall(r"^\| (`.+?) \|", manual, re.MULTILINE))
    assert sorted(re.findall(r"`(\w+)`", first_cells)) == sorted(KEYS)
