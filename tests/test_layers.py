"""Imports point one way."""

import ast
import re
from pathlib import Path

import pytest

import fractaldash

ROOT = Path(fractaldash.__file__).parent
# Each part may import from the rows below its own.
PACKAGE = [
    ["cli"],
    ["web"],
    ["lessons"],
    ["links"],
    ["treatment"],
    ["pipeline"],
    ["compare"],
    ["ecg"],
    ["printing"],
    ["pictures"],
    ["signals", "recordings"],
    ["core"],
]
WEB = [
    ["app"],
    ["server"],
    ["callbacks"],
    ["views"],
    ["layout"],
    ["plots"],
    ["results"],
    ["state"],
    ["uploads"],
    ["settings"],
]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, path
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@pytest.mark.parametrize(("package", "rows"), [("fractaldash", PACKAGE), ("fractaldash.web", WEB)])
def test_no_part_imports_one_above_or_beside_it(package, rows):
    folder = ROOT.parent.joinpath(*package.split("."))
    depth = {name: place for place, row in enumerate(rows) for name in row}
    for path in folder.rglob("*.py"):
        part = path.relative_to(folder).parts[0].removesuffix(".py")
        if part.startswith("__"):
            continue
        inside = {
            name.removeprefix(f"{package}.").split(".")[0]
            for name in imported(path)
            if name.startswith(f"{package}.")
        }
        assert all(depth[other] > depth[part] for other in inside & set(depth) - {part}), path
        assert part in depth


def test_the_layout_defines_no_callback():
    for path in (ROOT / "web" / "layout").glob("*.py"):
        assert not {"dash.Input", "dash.Output", "dash.Dash"} & set(imported(path)), path


def test_only_the_table_of_views_asks_which_tab_is_open():
    asking = {
        path.name
        for path in (ROOT / "web").rglob("*.py")
        if re.search(r"\.tab\b(?! import)", path.read_text(encoding="utf-8"))
    }
    # The table, and the class by which the style sheets know the tab.
    assert asking == {"__init__.py", "tab.py"}
