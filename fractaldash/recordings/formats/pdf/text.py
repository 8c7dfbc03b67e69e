"""A page's text, put together by each character's position, and the few things that are read from it."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fractaldash.recordings.formats.pdf.drawing import Drawing

SPEEDS = (5, 6.25, 10, 12.5, 25, 50, 100)

_NUMBER = r"(?<![\d.,])(\d{1,3}(?:[.,٫]\d{1,3})?)"
_LENGTH = r"(mm|cm|см|[^\W\d\x00-\x7f]{1,8}|מ.מ)\.?"
_PER = r" ?(?:[/∕⁄]|per|pro|par|por) ?"
_MILLIVOLT = r"(?:m ?v|millivolt|мв|毫伏|ミリボルト|밀리볼트|مل+ي ?فولت|มิลลิโวลต์)"
_SECOND = r"(?:s|sn|se[ckg]\w*|с|сек\w*|秒|초)\b"
_GAIN = re.compile(rf"(?:{_NUMBER} ?[/;] ?)?{_NUMBER} ?{_LENGTH}(?:{_PER}| ?= ?)(?:1 ?)?{_MILLIVOLT}", re.I)
_GAIN_LAST = re.compile(rf"(?:mm/mv\)? ?[:=]|\b1 ?mv ?=) ?(){_NUMBER} ?(cm|(?:mm)?)(?![\w/]| ?mm)", re.I)
_SPEED = re.compile(
    rf"{_NUMBER} ?{_LENGTH}{_PER}(?!{_MILLIVOLT})(?:({_SECOND})|[^\x00-\x7f]|giây|detik)", re.I
)
_SPEED_LAST = re.compile(rf"mm/{_SECOND}\)? ?[:=] ?{_NUMBER}(?![\w.,]| ?mm)", re.I)

_LEAD = (
    r"(?:ML|D ?)?(?P<limb>I{1,3}|i{1,3})|(?P<augmented>-? ?[aA][vV][RLFrlf])|[VvC] ?(?P<chest>[1-9][Rr]?)"
    r"|[Vv](?P<frank>[XYZxyz])"
)
_LEAD_WORD = (
    r"(?i:lead|abl(?:eitung|\.)?|d[eé]riva\w+|afleiding|av?ledning|afledning|odprowadzenie|kytkentä|svod|"
    r"elvezetés|отведение|відведення|απαγωγή|sadapan|[导導][联聯程]|誘導|유도|리드)"
)
_BESIDE_LEAD = (
    rf"(?:{_LEAD_WORD}|(?i:e[ck]g|mdc|r[h]?[yi]th?m\w*|strip|derived|raw|filtered)|[\s_:*.()\[\]第])*"
)
_LABEL = re.compile(rf"{_BESIDE_LEAD}(?:{_LEAD}){_BESIDE_LEAD}(?:[ ,(]+[\d.,]+ ?mm/.*)?")
_CAPTIONS = (
    re.compile(rf"{_LEAD_WORD}[ :-]{{0,2}}(?:{_LEAD})(?![A-Za-z\d])"),
    re.compile(rf"(?<![A-Za-z\d])(?!i)(?:{_LEAD})[ -]?{_LEAD_WORD}"),
)
_TIME = re.compile(rf"(\d{{1,5}}(?:[.,]\d{{1,3}})?) ?{_SECOND}\.?|(?:(\d+):)?(\d\d?):(\d\d(?:\.\d+)?)", re.I)
_LONGEST_LINE = 2000


@dataclass(frozen=True)
class Phrase:
    """Characters that follow each other closely on one baseline."""

    text: str
    left: float
    right: float
    y: float
    size: float


@dataclass(frozen=True)
class Ruler:
    """Times printed along a row: a point at x is at `time + x / points_per_second` seconds."""

    y: float
    time: float
    points_per_second: float


@dataclass(frozen=True)
class Text:
    """`speeds` in mm/s and `gains` in mm/mV, in reading order. `captioned` holds leads named in sentences."""

    phrases: list[Phrase]
    speeds: list[float]
    gains: list[float]
    captioned: set[str]
    rulers: list[Ruler]

    @property
    def clues(self) -> int:
        return len(self.speeds + self.gains) + sum(bool(lead_in(phrase.text)) for phrase in self.phrases)


def read_text(drawing: Drawing) -> Text:
    """Read the characters that run from left to right."""
    phrases = _with_subscripts(list(_phrases(drawing)))
    lines = [sorted(line, key=lambda phrase: phrase.left) for line in _on_baselines(phrases)]
    sentences = [" ".join(phrase.text for phrase in line)[:_LONGEST_LINE] for line in lines]
    return Text(
        phrases,
        list(dict.fromkeys(speed for sentence in sentences for speed in stated_speeds(sentence))),
        list(dict.fromkeys(gain for sentence in sentences for gain in stated_gains(sentence))),
        {_spelled(match) for s in sentences for caption in _CAPTIONS for match in caption.finditer(s)},
        [ruler for line in lines if (ruler := _ruler(line))],
    )


def lead_in(label: str) -> str | None:
    """The lead that a label names, in our own spelling."""
    match = _LABEL.fullmatch(label) if len(label) < 60 else None
    return _spelled(match) if match else None


def stated_speeds(sentence: str) -> list[float]:
    speeds = [_number(number) for number in _SPEED_LAST.findall(sentence)]
    for number, unit, second in _SPEED.findall(sentence):
        # After an unknown word for the second, 5 and 10 could as well be gains.
        if (speed := _millimetres(number, unit)) > 10 or second:
            speeds.append(speed)
    return [speed for speed in speeds if speed in SPEEDS]


def stated_gains(sentence: str) -> list[float]:
    found = _GAIN.findall(sentence) or _GAIN_LAST.findall(sentence)
    gains = [_millimetres(number, unit) for *numbers, unit in found for number in numbers if number]
    return [gain for gain in gains if 1 <= gain <= 100]


def _number(text: str) -> float:
    return float(re.sub("[,٫]", ".", text))


def _millimetres(number: str, unit: str) -> float:
    return _number(number) * (10 if unit.lower() in ("cm", "см", "厘米") else 1)


def _spelled(lead: re.Match[str]) -> str:
    if augmented := lead["augmented"]:
        return f"{'-' * augmented.startswith('-')}aV{augmented[-1].upper()}"
    if frank := lead["frank"]:
        return f"V{frank.lower()}"
    return (lead["limb"] or f"V{lead['chest']}").upper()


def _phrases(drawing: Drawing) -> Iterator[Phrase]:
    by_size: dict[float, list[Phrase]] = {}
    for code, (origin, direction, box) in zip(drawing.codes, drawing.characters.tolist(), strict=True):
        if direction.real > 20 * abs(direction.imag):
            size = max(direction.real, 0.7 * abs(box.imag))
            character = Phrase(code, origin.real, origin.real + abs(box.real), origin.imag, size)
            # A grid made of characters runs through the labels, but has another size.
            by_size.setdefault(round(direction.real, 1), []).append(character)
    for characters in by_size.values():
        for line in _on_baselines(characters):
            line.sort(key=lambda character: character.left)
            first, last, text = line[0], line[0], line[0].text
            for character in line[1:]:
                gap = (character.left - last.right) / character.size
                if gap > 0.9:
                    yield Phrase(_normal(text), first.left, last.right, first.y, first.size)
                    first, text = character, character.text
                elif character.text != last.text or character.left - last.left > 0.1 * last.size:
                    # Otherwise it is overprinted, for boldness.
                    text += f" {character.text}" if gap > 0.17 else character.text
                last = character
            yield Phrase(_normal(text), first.left, last.right, first.y, first.size)


def _normal(text: str) -> str:
    return re.sub("[−–‐‑]", "-", unicodedata.normalize("NFKC", text))


def _on_baselines(phrases: Sequence[Phrase]) -> list[list[Phrase]]:
    lines: list[list[Phrase]] = []
    for phrase in sorted(phrases, key=lambda phrase: -phrase.y):
        if not lines or lines[-1][0].y - phrase.y > 0.15 * phrase.size:
            lines.append([])
        lines[-1].append(phrase)
    return lines


def _with_subscripts(phrases: list[Phrase]) -> list[Phrase]:
    """Join the two sizes of type in V₁ and aVʀ."""
    stems = [index for index, phrase in enumerate(phrases) if phrase.text in ("V", "aV")]
    for index in stems[:100]:
        stem = phrases[index]
        for other in phrases:
            if (
                other is not stem
                and abs(complex(other.left - stem.right, other.y - stem.y)) < 0.6 * stem.size
            ):
                phrases[index] = Phrase(stem.text + other.text, stem.left, other.right, stem.y, stem.size)
    return phrases


def _ruler(line: list[Phrase]) -> Ruler | None:
    marks = []
    for phrase in line:
        if match := _TIME.fullmatch(phrase.text):
            plain, hours, minutes, seconds = (_number(part or "0") for part in match.groups())
            marks.append((phrase.left, plain + 3600 * hours + 60 * minutes + seconds))
    if len(marks) < 3:
        return None
    x, times = np.array(marks).T
    if np.any(np.diff(times) <= 0) or np.any(np.diff(x) <= 0):
        return None
    speed = float(np.median(np.diff(x) / np.diff(times)))
    starts = times - x / speed
    return Ruler(line[0].y, float(np.median(starts)), speed) if np.ptp(starts) * speed < 20 else None
