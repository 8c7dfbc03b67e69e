import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CLAIMS = runpy.run_path(str(ROOT / "benchmarks" / "claims.py"))["CLAIMS"]
TABLE = (ROOT / "docs" / "claims.md").read_text(encoding="utf-8")
ROWS = {match[1]: match[0] for match in re.finditer(r"^\|.*claims\.py ([a-z-]+)` \|$", TABLE, re.MULTILINE)}


def test_the_table_has_one_row_for_each_claim():
    assert set(ROWS) == set(CLAIMS)


@pytest.mark.parametrize("name", CLAIMS)
@pytest.mark.slow
def test_the_table_says_what_we_measure(name):
    assert f"| {CLAIMS[name]()} |" in ROWS[name]
