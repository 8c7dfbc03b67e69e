"""Imports point one way."""

import ast
from pathlib import Path

import fractaldash

MAY_IMPORT = {
    "core": set(),
    "signals": {"core"},
    "recordings": {"core"},
    "cleaning": {"core", "recordings", "analysis"},
    "recipe": {"core", "cleaning"},
    "analysis": {"core", "signals"},
    "lessons": {"core", "signals"},
    "batch": {"core", "recipe", "recordings", "cleaning"},
    "web": {"core", "signals", "recordings", "recipe", "analysis", "lessons", "cleaning"},
}


def test_no_layer_imports_one_above_it():
    root = Path(fractaldash.__file__).parent
    for layer, allowed in MAY_IMPORT.items():
        paths = [*root.glob(f"{layer}/**/*.py"), *root.glob(f"{layer}.py")]
        nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))]
        modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module}
        used = {module.split(".")[1] for module in modules if module.startswith("fractaldash.")}
        assert paths
        assert used <= allowed | {layer}, layer
