"""Names, units and comments in the ASCII that EDF and WFDB headers allow."""

import unicodedata

from fractaldash.recordings.leads import standard_lead
from fractaldash.recordings.model import DERIVED_MARK, printable

LONGEST_COMMENT = 500

_SPELLED_OUT = str.maketrans(
    {
        "μ": "u",
        "λ": "lambda",
        "ξ": "xi",
        "°": "deg",
        "Ω": "Ohm",
        "×": "x",
        "−": "-",
        "–": "-",
        "“": '"',
        "”": '"',
    }
)


def in_ascii(text: str) -> str:
    """With a question mark for each character that has no such spelling."""
    plain = unicodedata.normalize("NFKD", printable(text, LONGEST_COMMENT)).translate(_SPELLED_OUT)
    return "".join(c for c in plain if not unicodedata.combining(c)).encode("ascii", "replace").decode()


def ascii_unit(unit: str | None) -> str:
    """No unit is better than a garbled one."""
    spelled = in_ascii(unit or "")
    return "" if "?" in spelled else spelled


def labels(names: list[str], width: int) -> list[str]:
    """Distinct labels. A name that does not fit gives way to its standard lead's, or else is cut."""
    found: list[str] = []
    for number, name in enumerate(names, 1):
        label = in_ascii(name)
        is_garbled = label.count("?") > name.count("?") or not label
        if (is_garbled or len(label) > width) and (lead := standard_lead(name)):
            label = lead + DERIVED_MARK if name.endswith(DERIVED_MARK) else lead
        elif is_garbled:
            label = f"Channel {number}"
        label = label[:width].rstrip()
        found.append(f"{label[: width - 6].rstrip()} ({number})" if label in found else label)
    return found
