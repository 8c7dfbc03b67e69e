"""Units as files spell them."""

import re
import unicodedata

_MILLIVOLTS_PER_PREFIX = {
    "": 1e3,
    "m": 1.0,
    "milli": 1.0,
    "mili": 1.0,
    "м": 1.0,
    "u": 1e-3,
    "μ": 1e-3,
    "âμ": 1e-3,  # The micro sign, after UTF-8 was read as Latin-1.
    "micro": 1e-3,
    "mikro": 1e-3,
    "мк": 1e-3,
    "n": 1e-6,
    "nano": 1e-6,
}
_MILLIVOLTS = {
    prefix + volt: factor
    for prefix, factor in _MILLIVOLTS_PER_PREFIX.items()
    # EDF's eight characters cut MICROVOLTS short.
    for volt in ("v", "vol", "volt", "volts", "в")
    if prefix or volt != "vol"
}
_SECONDS = {
    spelling: seconds
    for seconds, spellings in {
        3600.0: "h hrs hour hours",
        60.0: "min mins minute minutes",
        1.0: "s sec secs second seconds sek sekunde sekunden seg segundos secondes secondi с сек 秒",
        1e-3: "ms msec msecs millis millisec millisecond milliseconds millisekunden milisegundos мс",
        1e-6: "us μs usec micros microsec microsecond microseconds мкс",
        1e-9: "ns nsec nanos nanosecond nanoseconds",
    }.items()
    for spelling in spellings.split()
}
_STANDARD_VOLTS = {1e3: "V", 1.0: "mV", 1e-3: "uV", 1e-6: "nV"}
_OTHER_QUANTITY = re.compile(
    r"bpm|mmhg|cmh2o|kpa|mbar|%|m?g|hz|k?ohms?|(?:°|deg ?)[cf]?|celsius|dps|m?l"
    r"|(?:m?l|1|m|deg|rad|°)/(?:min|s\^?2?)"
)
_AXIS_UNIT = re.compile(r"1/cm|cm\^?[-−]1|cm\^\{-1\}|nm|nanomet(?:er|re)s?|[uμ]m|å|ppm|k?ev|m/z|thz")


def folded(text: str) -> str:
    """Fold case and look-alike characters, such as the micro sign and the Greek mu."""
    return unicodedata.normalize("NFKC", text).casefold().strip()


def millivolts_per_unit(unit: str | None) -> float | None:
    """How many millivolts one `unit` is, or None where it is not a voltage."""
    return _MILLIVOLTS.get(folded(unit or "").strip("()[].").replace(" ", ""))


def standard_unit(unit: str | None) -> str | None:
    """A voltage as EDF and WFDB spell it: V, mV, uV or nV. Any other unit stays as it is."""
    return _STANDARD_VOLTS.get(millivolts_per_unit(unit) or 0, unit)


def is_other_quantity(unit: str | None) -> bool:
    """Whether `unit` is one that recorders write for what is no ECG, such as pressure or acceleration."""
    return bool(_OTHER_QUANTITY.fullmatch(folded(unit or "").strip("()[]")))


def is_axis_unit(unit: str | None) -> bool:
    """Whether `unit` is one along which spectra are measured, such as 1/cm or nm."""
    return bool(_AXIS_UNIT.fullmatch(folded(unit or "").strip("()[]").removeprefix("rel. ")))


def seconds_per_unit(unit: str | None) -> float | None:
    """How many seconds one `unit` is, or None where it is not a time."""
    return _SECONDS.get(folded(unit or "").strip("()[]."))
