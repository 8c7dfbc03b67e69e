"""How each kind of value is read from text and written back, exactly."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Protocol

_COMMA_EITHER_WAY = re.compile(r"[1-9]\d{0,2},\d{3}")
_MOST_DIGITS = 19
_LONGEST_NAME = 100  # letters


class Codec(Protocol):
    def parse(self, text: str) -> Any:
        """Raises ValueError with what was expected, as in "a number from 0 to 4"."""

    def format(self, value: Any) -> str: ...


@dataclass(frozen=True)
class Number:
    low: float
    high: float

    def parse(self, text: str) -> float:
        if _COMMA_EITHER_WAY.fullmatch(text.strip()):
            raise ValueError("written with a decimal point or with no comma")
        try:
            value = float(text.replace("−", "-").replace(",", "."))
        except ValueError:
            value = float("nan")
        if not self.low <= value <= self.high:
            raise ValueError(f"a number from {self.low:g} to {self.high:g}")
        return value + 0.0

    def format(self, value: float) -> str:
        return repr(float(value)).removesuffix(".0")


@dataclass(frozen=True)
class Whole:
    low: int
    high: int
    odd: bool = False

    def parse(self, text: str) -> int:
        digits = text.strip()
        value = int(digits) if digits.isascii() and digits.isdigit() and len(digits) <= _MOST_DIGITS else -1
        if not self.low <= value <= self.high or (self.odd and value % 2 == 0):
            raise ValueError(f"{'an odd' if self.odd else 'a whole'} number from {self.low} to {self.high}")
        return value

    def format(self, value: int) -> str:
        return str(value)


@dataclass(frozen=True)
class Choice:
    choices: Collection[str]

    def parse(self, text: str) -> str:
        if text not in self.choices:
            raise ValueError(f"one of {', '.join(self.choices)}")
        return text

    def format(self, value: str) -> str:
        return value


class Name:
    """Any short name. Whoever uses it checks that it exists."""

    def parse(self, text: str) -> str:
        if len(text) > _LONGEST_NAME:
            raise ValueError("a short name")
        return text

    def format(self, value: str) -> str:
        return value


class Switch:
    def parse(self, text: str) -> bool:
        return Choice(("on", "off")).parse(text) == "on"

    def format(self, value: bool) -> str:
        return "on" if value else "off"


@dataclass(frozen=True)
class Optional:
    """Empty text, or "none", is None."""

    codec: Codec

    def parse(self, text: str) -> Any:
        return self.codec.parse(text) if text.strip() not in ("", "none") else None

    def format(self, value: Any) -> str:
        return "" if value is None else self.codec.format(value)


@dataclass(frozen=True)
class Several:
    """Values separated by commas."""

    codecs: tuple[Codec, ...]

    def parse(self, text: str) -> tuple[Any, ...]:
        parts = text.split(",")
        if len(parts) != len(self.codecs):
            raise ValueError(f"{len(self.codecs)} values separated by commas")
        return tuple(codec.parse(part) for codec, part in zip(self.codecs, parts, strict=True))

    def format(self, values: tuple[Any, ...]) -> str:
        return ",".join(codec.format(value) for codec, value in zip(self.codecs, values, strict=True))
