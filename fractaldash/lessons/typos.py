"""Slips in a lesson file that leave it loadable. Each is logged with its file and key."""

import logging
import re
from pathlib import Path

logger = logging.getLogger("fractaldash.lessons")

_FORMULA = re.compile(r"\$\$.+?\$\$|\$.+?\$", re.DOTALL)
# In double quotes TOML reads the start of \frac as a form feed, and that of \times as a tab.
_ESCAPES = {"\b": "b", "\f": "f", "\r": "r", "\t": "t", "\n": "n"}
# A tab or a line break may be meant, so these two count only before the rest of a known command.
_SWALLOWED = re.compile(
    r"[\b\f\r](?=[a-z])"
    r"|\t(?=(?:an|anh|au|ext[a-z]*|frac|heta|ilde|imes|o|op|riangle)(?![a-z]))"
    r"|\n(?=(?:abla|eg|eq|ot|otin)(?![a-z])|[eu](?![a-z_^(]))"
)


def warn(file_name: str, where: str, slip: str) -> None:
    logger.warning("lesson file %s: %s: %s", file_name, where, slip)


def with_backslashes(text: str) -> str:
    """The text with the backslashes that double quotes swallowed from its formulas."""

    def mended(formula: re.Match[str]) -> str:
        return _SWALLOWED.sub(lambda found: "\\" + _ESCAPES[found[0]], formula[0])

    return _FORMULA.sub(mended, text)


def warn_of_misnamed_files(folder: Path, loaded: list[Path]) -> None:
    """Notepad adds .txt, and Windows then hides it."""
    for path in sorted(folder.iterdir()):
        is_meant = path.name.lower().endswith((".toml", ".toml.txt")) and not path.name.startswith(".")
        if is_meant and path not in loaded:
            warn(path.name, "its name", "it is not loaded, since the name must end in .toml")
