"""What the name of a column, variable or header field says about it."""

import re

from fractaldash.recordings.units import (
    folded,
    is_axis_unit,
    is_other_quantity,
    millivolts_per_unit,
    seconds_per_unit,
)


def _any_word(words: str, within: str = "(?!)") -> re.Pattern[str]:
    """Match one of `words` whole, or one of `within` anywhere, for scripts and compounds without spaces."""
    return re.compile(rf"\b(?:{'|'.join(words.split())})\b|{'|'.join(within.split())}")


LEAD_TWO = _any_word(r"ii mlii dii leadii ml\s2 ll\sra (?:lead|mdc\secg\slead)\s2", "(?<![a-z])ii$")
_ECG_WORDS = "ecg ekg экг electrocardio 心電 心电 심전도"
_LEAD_WORDS = "ableitung dériv deriva リード 导联"
_LEADS = r"mli mliii diii avr avl avf v\s\d mcl mcl\s\d cm\s\d lead la\sra ll\sla vx\srl ^v[xyz]$"
ECG = _any_word(f"i iii di v {_LEADS}", f"{_ECG_WORDS} {_LEAD_WORDS}")
ECG_OUTRIGHT = _any_word("ecg", _ECG_WORDS)
ECG_OR_LEAD = _any_word("ecg", rf"\blead отвед {_ECG_WORDS} {_LEAD_WORDS}")
# Inside a longer name, as in `I1` or `Leg II`, the shortest lead names may mean anything.
SURELY_ECG = _any_word(
    rf"^(?:d?i|ii|iii|v)(?:\s[muμ]?v)?$ mlii dii leadii ml\s2 ll\sra {_LEADS}", f"{_ECG_WORDS} {_LEAD_WORDS}"
)
# The results in our own exports, where the main one comes first.
FILTERED = ("cleaned", "adaptive", "fractal")
_VARIABILITY = r"avnn sdnn sdann sdsd sdrr rmssd p?nn\s[25]0 (?:mean|median)(?:nn|rr|hr) lfhf lf\shf"
HEART_RATE = _any_word(
    rf"hr bpm rr rri ibi hrv nn puls pulse (?:heart|ecg)\srate beats {_VARIABILITY}",
    "heartrate herzfrequenz 心拍数 心率",
)
MEASURE = _any_word(
    rf"{_VARIABILITY} hrv v?lf hf sd\s[12] sampen apen dfa mean avg average median std stdev variance "
    "min max skew skewness kurt kurtosis entropy qt qtc qrs age sex gender bmi weight height chol"
)
BEAT_MEASURE = _any_word("rr qrs qt qtc interval [pqrst]?peak")
_OTHER_SIGNALS = (
    "abp art pap cvp bp ppg spo sao eeg emg eog eda gsr temp xyz acc flow imu (?:acc?|a|g|mag)\\s?[xyz]"
)
# A prefix may name the amplifier or the device, as in `EEG EKG1` and `RESP_ECG_LL-RA`.
_NOT_A_PREFIX = "(?!.*e[ck]g)"
NOT_ECG = _any_word(
    "status quality marker markers event events label labels annotation annotations peak peaks trigger "
    "battery flag class lo off digital template templates "
    + " ".join(word + _NOT_A_PREFIX for word in _OTHER_SIGNALS.split()),
    f"(?:resp|pleth|accel|gyr|pressure|temperat){_NOT_A_PREFIX}",
)
TIME = _any_word(
    "t ts time times tm timer elapsed date zeit tid tijd aika czas čas temps tempo tiempo hora waktu zaman",
    r"timestamp datetime zeitstempel millis(?:ec|\b) micros(?:ec|\b) время 時間 時刻 时间 시간",
)
AXIS = _any_word(
    r"wave\snumbers? raman shift mz m\sz energy binding angle 2\stheta twotheta pixels? retention rt r\stime "
    r"^freq(?:uency)?$ ^wave$ ^wl$ ^wn$ ^lambda$ ^λ$ elution",
    r"wavenumber wavelength ramanshift wellenzahl wellenlänge d\sonde de\sonda θ 波数 波長 波长",
)
SPECTRUM = _any_word("abs mau cps", "absorban transmitt transmission reflectan intensit abundance extinktion")
INDEX = _any_word("sample samples index idx n no nr num number seq nseq counter count row unnamed id frame")
PERSONAL = _any_word(
    r"^(?:(?:first|last|full|family|given|user)\s)?name$ ^nom$ ^nombre$ ^nome$ ^naam$ ^namn$ ^navn$ ^nimi$ "
    "surname firstname lastname vorname nachname prénom apellidos? subject participant dob born mrn имя фио",
    "patient pacient pazient birth geburt geboorte naissance nacimiento nascita nascimento födelse fødsel "
    "urodzenia рождения 名前 氏名 姓名 生年月日 出生 이름 생년월일",
)

_BRACKETED_END = re.compile(r"(.*?)\s*[(\[]([^()\[\]]{1,20})[)\]]")
_LAST_WORD = re.compile(r".*[\s_/,-]([^\s_/,()\[\]-]+)")


def as_words(name: str) -> str:
    """`ecg_raw2` and `ecgRaw2` both become `ecg raw 2`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[^\W\d])(?=\d)", " ", name[:200])
    return " ".join(re.findall(r"[^\W_]+", folded(spaced)))


def says(pattern: re.Pattern[str], name: str) -> bool:
    """Whether a name, read as words, matches."""
    return bool(pattern.search(as_words(name)))


def is_known(title: str) -> bool:
    """Whether a title is recognisably that of a column, and not some other text."""
    return any(says(words, title) for words in (TIME, ECG, LEAD_TWO, INDEX, AXIS, SPECTRUM)) or bool(
        split_unit(title)[1]
    )


def is_unit(text: str) -> bool:
    """Whether `text` is a unit of voltage or time, or another that recorders commonly write."""
    known = (
        millivolts_per_unit(text) or seconds_per_unit(text) or is_other_quantity(text) or is_axis_unit(text)
    )
    return bool(known) or folded(text).strip("()[]") in ("adu", "adc", "counts", "raw", "au", "a.u.", "nu")


def split_unit(title: str) -> tuple[str, str | None]:
    """Split `ECG (mV)` into name and unit. In `ecg_uv` and `mV` the unit stays part of the name."""
    title = title.strip()[:200].replace("（", "(").replace("）", ")")
    if (match := _BRACKETED_END.fullmatch(title)) and (is_unit(match[2]) or match[1] in (*FILTERED, "input")):
        return match[1] or match[2], match[2]
    last = match[1] if (match := _LAST_WORD.fullmatch(title)) else title
    # A bare V is a chest lead as often as volts, unless a word such as "voltage" or a slash comes before it.
    if folded(last) == "v" and not re.search(r"volt|ampl|/", folded(title)):
        return title, None
    is_speed = is_other_quantity(re.split(r"[\s_]", title)[-1])
    is_time = seconds_per_unit(last) and folded(last) not in ("h", "min") and not is_speed
    return title, last if millivolts_per_unit(last) or is_time else None
