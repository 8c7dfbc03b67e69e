"""What the lines above a table say: column names, units and the rate. Nothing else in them is kept."""

import json
import re
from collections import Counter
from dataclasses import dataclass

from fractaldash.recordings import names
from fractaldash.recordings.tables import apple_watch, labchart, syntax
from fractaldash.recordings.tables.layout import Layout, is_numbering
from fractaldash.recordings.tables.syntax import Kind, kind_of, split_line
from fractaldash.recordings.units import folded, is_axis_unit, millivolts_per_unit, seconds_per_unit

LABCHART = "LabChart"

_MOST_FIELDS = 200
_NUMBER = r"(\d{1,9}(?:[.,]\d+)?(?:e[-+]?\d\d?)?)"
_HERTZ = r"(?:hz|her[tc]\w*|sps|samples ?(?:/|per) ?s|гц|герц|ヘルツ|赫|헤르츠)"
_RATE_KEY = (
    r"sampl\w*[ _-]?(?:rate|freq)|\b(?:fs|sr|srate|sfreq)\b|^\W*(?:rate|freq)|messrate|abtast(?:rate|freq)"
    r"|échantillonnage|muestreo|amostragem|campionamento|próbkowania|дискретизации"
    r"|(?:采样|取樣|サンプ|샘플)\D{0,4}?(?:率|レート|周波数|속도|률|레이트|주파수)"
)
_STATED_RATE = re.compile(rf"(?:{_RATE_KEY})([^\d]{{0,30}}?){_NUMBER}\W*(khz|ks|ms|s\b|sec)?")
_BARE_RATE = re.compile(rf"(?<![\d.-]){_NUMBER} ?(k)?{_HERTZ}")
_INTERVAL_KEY = r"^\W*(?:(?:sampl\w+|time)[ _](?:interval|period|step)|interval|delta_x|dt)\b"
_INTERVAL = re.compile(rf"{_INTERVAL_KEY}([^\d]{{0,20}}){_NUMBER} ?([^\W\d]*)")
_PER_SAMPLE = re.compile(rf"{_NUMBER} ?(\w+)/sample")
OTHER_FREQUENCY = re.compile(r"filt|notch|pass|band|mains|line|cut|range|heart|pulse|bpm|netz|[hl]pf")
_FIELD = re.compile(r"[#%\s]*+([^,;\t:=]++)[,;\t:=]++\s*+(.*?)[,;\s]*")
_COLUMNS_KEY = re.compile(
    r"^[#%/\s]*(?:data )?(?:columns|cols|column names|fields|spalten|format(?=.*[,;|]))\s*[:=]\s*",
    re.IGNORECASE,
)
_NO_UNIT = re.compile(r"-|no[ _]units?", re.IGNORECASE)
_LIKE_A_UNIT = re.compile(rf"[(\[].*[)\]]|.*m:ss.*|{_NO_UNIT.pattern}|ticks|(?:m|deg)/\(?s\S*", re.IGNORECASE)
_SPACED_THOUSANDS = re.compile(r"(?<![\d.,])(\d\d?)[ '](\d{3})(?!\d)")
_UNITS_FIELD = r"^\W*(?:{})\W*[,;\t:=][ \t]*([^,;\t\n]{{1,30}}?)[,;\s]*$"
_X_UNITS = re.compile(
    _UNITS_FIELD.format(r"x[ _]?(?:axis)?[ _]?units?|axisunit\[1"), re.IGNORECASE | re.MULTILINE
)
_Y_UNITS = re.compile(_UNITS_FIELD.format(r"y[ _]?(?:axis)?[ _]?units?"), re.IGNORECASE | re.MULTILINE)
_OWN_AXIS = re.compile(r"^# Samples in one unit of ", re.MULTILINE)
_OF_A_SPECTRUM = re.compile(
    r"spe[ck]tr(?:um|o|al)|raman|rruff|infrared|\bftir\b|wavenumber|wavelength|diffract|cm-1|1/cm",
    re.IGNORECASE,
)
# A laser's wavelength is given in nanometres too, so only a stated range counts.
_UNITS_OF_SPECTRA = re.compile(r"cm-1|1/cm|(?<=Range \()nm")
_AXES = {
    "1/cm": ("Wavenumber", "cm⁻¹"),
    "cm-1": ("Wavenumber", "cm⁻¹"),
    "nm": ("Wavelength", "nm"),
    "nanometers": ("Wavelength", "nm"),
    "micrometers": ("Wavelength", "µm"),
    "hz": ("Frequency", "Hz"),
    "ppm": ("Chemical shift", "ppm"),
    "seconds": ("Time", "s"),
    "minutes": ("Time", "min"),
}
_STEP_AS_UNIT = re.compile(r"(0\.\d{1,12}) sec")


@dataclass
class Header:
    """A name and a unit for each column, blank where unknown. `skipped_rows` only look like data.

    `has_axis` says that the first column is not a recording's time.
    """

    names: list[str]
    units: list[str]
    fs: float | None = None
    label: str | None = None
    skipped_rows: int = 0
    has_axis: bool = False


def read_header(lines: list[str], layout: Layout) -> Header:
    lines = [line for line in lines if line.strip(" \t,;") and not line.startswith("```")]
    header = (
        _opensignals(lines) or _labchart(lines, layout) or _biopac(lines, layout) or _titles(lines, layout)
    )
    width = max(len(layout.kinds), len(header.names) if layout.separator != syntax.CELL_BREAK else 0)
    header.names = [*header.names, *[""] * width][:width]
    header.units = [*header.units, *[""] * width][:width]
    _add_labels_in_rows(header, layout)
    fields = _fields(lines)
    _add_fields(header, fields, layout)
    if layout.is_apple_watch:
        header.label, header.fs = apple_watch.LABEL, apple_watch.stated_rate(fields)
    _add_openbci_units(header, fields)
    header.fs = header.fs or layout.fs or stated_rate(lines)
    if layout.filled > 1:
        _add_axis(header, fields)
    return header


def _add_axis(header: Header, lines: list[str]) -> None:
    """A spectrometer's header gives the units, or speaks of a spectrum. Our own exports name their axis."""
    text = "\n".join(lines)
    stated_x, stated_y = _X_UNITS.search(text), _Y_UNITS.search(text)
    if stated_x:
        header.has_axis = is_axis_unit(stated_x[1]) or names.says(names.AXIS, stated_x[1])
    header.has_axis |= bool(_OWN_AXIS.search(text))
    is_titled = names.says(names.TIME, header.names[0]) or names.says(names.INDEX, header.names[0])
    if _OF_A_SPECTRUM.search(text) and not (is_titled or header.fs or names.says(names.ECG_OUTRIGHT, text)):
        header.has_axis = True
    if header.has_axis and not names.is_known(header.names[0]) and not _OWN_AXIS.search(text):
        units = {spectrum_axis(unit) for unit in _UNITS_OF_SPECTRA.findall(text)}
        if stated_x or (len(units) == 1 and not header.names[0]):
            header.names[0], unit = spectrum_axis(stated_x[1]) if stated_x else units.pop()
            header.units[0] = unit or ""
        if stated_y and not header.names[1]:
            header.names[1] = quantity_name(stated_y[1])


def quantity_name(stated: str) -> str:
    """`ABSORBANCE` becomes `Absorbance`, but `%T` stays."""
    return stated.capitalize() if stated[:4].isalpha() and len(stated) > 3 else stated


def spectrum_axis(stated: str) -> tuple[str, str | None]:
    """A name and a unit for what JCAMP-DX, and headers modelled on it, give as the units of x."""
    return _AXES.get(folded(stated).replace("−", "-"), ("x", stated or None))


def _fields(lines: list[str]) -> list[str]:
    return [line[:300].replace('"', "") for line in lines[:_MOST_FIELDS] if not _is_personal(line)]


def _add_openbci_units(header: Header, lines: list[str]) -> None:
    """A row number comes first, then the channels in microvolts, then three of acceleration."""
    count = re.match(r"%OpenBCI Raw.*\n%Number of channels = (\d\d?)", "\n".join(lines[:2]))
    if count and not any(header.units):
        header.units = ["", *["uV"] * int(count[1]), *["g"] * 3, *header.units][: len(header.units)]


def _is_personal(line: str) -> bool:
    return names.says(names.PERSONAL, re.split(r"[,;\t:=]", line)[0])


def _titles(lines: list[str], layout: Layout) -> Header:
    """The row of names and the row of units, among the last lines above the data."""
    header = Header([], [])
    for line in reversed([line for line in lines if re.search(r"\w", line)][-3:]):
        row = _title_cells(line, layout)
        stated = [cell for cell in row if cell]
        are_units = [bool(names.is_unit(cell) or _LIKE_A_UNIT.fullmatch(cell)) for cell in stated]
        if not header.units and 2 * sum(are_units) >= len(stated) > 0 and _is_unit_row(row, layout):
            header.units = ["" if _NO_UNIT.fullmatch(cell) else cell.strip("()[]*") for cell in row]
            # PhysioBank gives sample numbers the unit `0.002778 sec`.
            if (step := _STEP_AS_UNIT.fullmatch(header.units[0])) and (seconds := float(step[1])):
                is_whole = round(1 / round(1 / seconds), len(step[1]) - 2) == seconds
                header.fs, header.units[0] = round(1 / seconds, 0 if is_whole else 9), ""
        elif titles := _as_titles(row, line, layout):
            # Shimmer puts a row of CAL and RAW between the names and the units.
            if set(titles) <= {"CAL", "RAW", "UNCAL", ""}:
                continue
            _set_titles(header, titles)
            break
        else:
            break
    if not any(map(names.is_known, header.names)) and (titles := _titles_in_comments(lines, layout)):
        _set_titles(header, titles)
    return header


def _set_titles(header: Header, titles: list[str]) -> None:
    split = [names.split_unit(title) for title in titles]
    header.names = [name for name, _ in split]
    stated_units = [*header.units, *[""] * len(split)]
    header.units = [unit or other for (_, unit), other in zip(split, stated_units, strict=False)]


def _titles_in_comments(lines: list[str], layout: Layout) -> list[str]:
    """Names in any comment: after a word such as `Columns:`, or else mostly known ones, one to a column."""
    for line in reversed(lines[:_MOST_FIELDS]):
        is_announced = bool(_COLUMNS_KEY.match(line))
        if not is_announced and not (line.startswith(("#", "%", "//")) and layout.filled > 1):
            continue
        text = _COLUMNS_KEY.sub("", line).strip("#%/ ")
        for separator in (r"[,;\t|]", r"\s{2,}", r"\s+(?![(\[])"):
            row = [cell.strip("'\" ") for cell in re.split(separator, text)]
            is_known = 2 * sum(map(names.is_known, row)) > len(row) and not re.search(r"[:=]", text)
            if len(row) == layout.filled and (is_announced or is_known) and _as_titles(row, text, layout):
                return row
    return []


def _title_cells(line: str, layout: Layout) -> list[str]:
    line = _COLUMNS_KEY.sub("", line)
    line = line.lstrip("#%/ ") if not re.match(r"#\s*[,;\t]", line) else line
    if layout.separator == syntax.CELL_BREAK:
        return [cell.strip("' ") for cell in re.split(r"[,;\t]", line.replace('"', ""))]
    row = split_line(line, layout.separator)
    if layout.separator == " " and row and len(row) != layout.filled:
        for pattern in (r"\s{2,}|\t|,", r"\s+(?![(\[])"):
            if len(cells := re.split(pattern, line.strip())) == layout.filled:
                return [cell.strip("'\" ") for cell in cells]
        # In a scanner's log, a last column is filled only on the rows with a trigger.
        if names.says(names.TIME, row[0]) and all(re.fullmatch(r"[A-Z_]{2,}", cell) for cell in row):
            return row[: layout.filled]
        # Where titles of several words run together, only the last can be told, by its unit.
        if len(cells) > layout.filled and millivolts_per_unit(names.split_unit(cells[-1])[1]):
            return [""] * (layout.filled - 1) + cells[-1:] if names.says(names.ECG, cells[-1]) else []
        return row if len(row) == layout.filled - 1 and '"' in line else []
    return row


def _is_unit_row(row: list[str], layout: Layout) -> bool:
    """A row such as `time,mV` or `ms,ECG` names its columns; `Unit,mV` above one column is a field."""
    if len(row) < layout.filled or any(row[len(layout.kinds) :]) or (layout.filled == 1 and any(row[1:])):
        return False
    if len(row) == 2 and any(len(cell) > 3 and cell.isalpha() and not names.is_unit(cell) for cell in row):
        return False
    named = [cell for cell in row if not names.is_unit(cell) and not cell.startswith("(")]
    return not any(
        names.says(names.TIME, cell) or names.says(names.ECG, cell) for cell in named if ":" not in cell
    )


def _as_titles(row: list[str], line: str, layout: Layout) -> list[str]:
    """The row as column names, or nothing where it is a title or a field, which could name a person."""
    if is_numbering(row):
        return [cell if kind_of(cell) is Kind.TEXT else "" for cell in row]
    stated = [cell for cell in row if cell]
    known = [cell for cell in stated if names.is_known(cell)]
    if not stated or any(kind_of(cell) in (Kind.NUMBER, Kind.STAMP) or cell[-1] in ":=" for cell in stated):
        return []
    # `patient,ecg` names two columns, where `Patient,ECG 0042` is a field.
    has_plain_title = any(re.fullmatch(r"(?i)e[ck]g|i{1,3}", names.split_unit(cell)[0]) for cell in row[1:])
    if _is_personal(line) and not ((len(row) > 2 and known) or has_plain_title):
        return []
    if not known and any(cell.istitle() and re.fullmatch(r"\D+ \D+", cell) for cell in stated):
        return []
    if layout.filled == 1:
        is_title = re.search(r"[:=]|\d{4}", stated[0]) or len(names.split_unit(stated[0])[0].split()) > (
            3 if known else 1
        )
        return (
            []
            if is_title or (len(stated) > 1 and (stated[0] not in known or len(layout.kinds) == 1))
            else row
        )
    if len(row) == layout.filled - 1 > 1:
        # R writes no name above its row numbers.
        return row if names.says(names.TIME, row[0]) and '"' not in line else ["", *row]
    return row if len(row) >= layout.filled and (len(stated) > 1 or not row[0]) else []


def _add_labels_in_rows(header: Header, layout: Layout) -> None:
    """Names and units that each row repeats, as in `ECG:512`, `ECG: 512` or `0.1 mV`."""
    for index in range(len(layout.kinds)):
        cells = [row[index] for row in layout.rows if index < len(row)]
        label, unit = Counter(syntax.affixes(cell) or ("", "") for cell in cells).most_common(1)[0][0]
        header.names[index] = header.names[index] or label.strip(">:= ")
        header.units[index] = header.units[index] or unit
        word = Counter(cells).most_common(1)[0][0]
        if layout.kinds[index] is Kind.TEXT and index > 0 and millivolts_per_unit(word):
            header.units[index - 1] = header.units[index - 1] or word
        elif word.endswith((":", "=")) and index + 1 < len(header.names):
            header.names[index + 1] = header.names[index + 1] or word.strip(">:= ")


def _add_fields(header: Header, lines: list[str], layout: Layout) -> None:
    """Fields such as `Unit,µV`. Their values give them away, so the keys can be in any language."""
    fields = [(folded(match[1]), match[2]) for line in lines if (match := _FIELD.fullmatch(line))]
    for position, (key, value) in enumerate(fields):
        if key == "labels" and len(value.split()) == layout.filled and not any(header.names):
            header.names[: layout.filled] = value.split()
        elif millivolts_per_unit(value) and not any(map(millivolts_per_unit, header.units)):
            if layout.filled == 1 or re.match(r"unit|einheit|unid", key):
                header.units = [unit or value for unit in header.units]
            lead_key, lead = fields[position - 1] if position else ("", "")
            is_lead = names.says(names.ECG, lead_key) or (
                layout.is_apple_watch and re.search(r"\bI\b|I$|\d$", lead)
            )
            if layout.filled == 1 and is_lead and len(lead) < 30:
                header.names[0] = header.names[0] or lead


def stated_rate(lines: list[str]) -> float | None:
    """The sampling rate, if one of the lines above a table gives it or the interval."""
    lines = [folded(syntax.plain_digits(line)) for line in _fields(lines)]
    if any("sampling rate: unknown" in line for line in lines):
        return None
    lines = [_SPACED_THOUSANDS.sub(r"\1\2", line) for line in lines]
    for line in lines:
        if (match := _STATED_RATE.search(line)) and not OTHER_FREQUENCY.search(line[: match.end()]):
            # In a row of titles such as `fs,lead1`, the number belongs to another cell.
            if match[3] not in (None, "khz", "ks") or re.search(
                r"interval|period|\bms\b|[,;\t].*[a-gi-y]", match[1]
            ):
                continue
            # In `Sampling rate (channel 1): 250 Hz`, the first number is no rate.
            if not match[3] and _value(match[2]) < 20 and (later := _BARE_RATE.search(line, match.end(2))):
                return _rate(later[1], bool(later[2]))
            return _rate(match[2], bool(match[3]) or "khz" in match[1])
    for line in lines:
        if match := _INTERVAL.search(line):
            unit = seconds_per_unit(match[3] or match[1].strip(" \t,;:=")) or ("delta_x" in line)
            if interval := _value(match[2]) * unit:
                return round(1 / interval, 9)
    for line in lines:
        match = None if OTHER_FREQUENCY.search(line) else _BARE_RATE.search(line)
        # A bare 50 or 60 Hz is more likely the mains.
        if match and (rate := _rate(match[1], bool(match[2]))) > 60:
            return rate
    return None


def _value(text: str) -> float:
    return float(text.replace(",", "."))


def _rate(text: str, in_kilohertz: bool) -> float:
    """`1,000 Hz` is a thousand."""
    return _value(text) * (1000 if in_kilohertz or re.fullmatch(r"[1-9][.,]\d{3}", text) else 1)


def _opensignals(lines: list[str]) -> Header | None:
    """A JSON comment describes each device's columns, sensors and rate."""
    described = next((line for line in lines[:5] if re.match(r'#\s*\{.*"sampling rate"', line)), None)
    if described is None:
        return None
    header = Header([], [], label="OpenSignals")
    try:
        devices = json.loads(described[1 : described.rindex("}") + 1]).values()
        for device in sorted(devices, key=lambda device: device.get("position", 0)):
            columns, listed = list(map(str, device["column"])), device.get("sensor", ())
            # The sensors' columns come last. Their labels can be edited, and then name no column.
            labels = device.get("label", ())
            keys = labels if labels and set(labels) <= set(columns) else columns[len(columns) - len(listed) :]
            sensors = dict(zip(keys, listed, strict=False))
            for column in columns:
                sensor = str(sensors.get(column, "Digital" if re.fullmatch(r"DI|[IO]\d", column) else "RAW"))
                header.names.append(column if sensor in ("RAW", column) else f"{sensor} {column}")
            header.fs = header.fs or float(device["sampling rate"])
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return None
    return header


def _labchart(lines: list[str], layout: Layout) -> Header | None:
    """`ChannelTitle=` and `UnitName=` list the channels, which follow any columns of date and time."""
    fields = labchart.fields("\n".join(lines))
    titles = fields.get("ChannelTitle")
    if not titles:
        return None
    units = labchart.units(fields)
    leading = max(0, layout.filled - len(titles))
    return Header(["Time"] * leading + titles, ["s"] * leading + units, label=LABCHART)


def _biopac(lines: list[str], layout: Layout) -> Header | None:
    """`1 msec/sample`, `2 channels`, each channel's name and unit on a line, and a row of sample counts."""
    lines = [line.strip(" \t,;") for line in lines]
    for index, line in enumerate(lines[:-1]):
        step, count = _PER_SAMPLE.match(line), re.match(r"(\d{1,3}) channels?", lines[index + 1])
        if step and count and (interval := _value(step[1]) * (seconds_per_unit(step[2]) or 0)):
            listed, below = lines[index + 2 :][: 2 * int(count[1])], lines[index + 2 + 2 * int(count[1]) :]
            leading = max(0, layout.filled - int(count[1]))
            time_unit = re.split(r"[\t,; ]", below[0])[0] if below else ""
            counts_follow = len(below) == 1 and not below[0][-1:].isalpha()
            titles, units = ["Time"] * leading + listed[::2], [time_unit] * leading + listed[1::2]
            return Header(
                titles, units, round(1 / interval, 9), "BIOPAC text", skipped_rows=int(counts_follow)
            )
    return None
