"""HL7 annotated ECG (aECG), GE MUSE, Philips and FHIR XML. Entities are refused, and no DTD is fetched."""

import base64
import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from fractaldash.recordings.decoding import open_text
from fractaldash.recordings.formats import fhir, philips
from fractaldash.recordings.formats.xml_values import number
from fractaldash.recordings.model import Channel, Contents, scaled
from fractaldash.recordings.options import LimitError, Limits, ReadOptions, UnreadableError
from fractaldash.recordings.placing import placed_in_time
from fractaldash.recordings.units import millivolts_per_unit, seconds_per_unit

_MOST_TAGS = 2_000_000
_MUSE_GAP = -32768
_DEEPEST = 20


def read(path: Path, options: ReadOptions, limits: Limits) -> Contents:
    root = _parse(path)
    if root.find(".//{*}sequenceSet") is not None:
        return _annotated_ecg(root, limits)
    if root.find(".//{*}Waveform/{*}LeadData") is not None:
        return _muse(root)
    if root.find(".//{*}valueSampledData") is not None:
        return fhir.from_resources(_as_json(root), limits)
    kind = root.tag.rpartition("}")[2].lower()
    if kind == "restingecgdata":
        return philips.from_xml(root, limits)
    if kind == "svg":
        raise UnreadableError("It is an SVG image, which holds a picture and no samples.")
    raise UnreadableError("It is XML, but holds no HL7 aECG, GE MUSE, Philips or FHIR waveform.")


def _parse(path: Path) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser

    parser = DefusedXMLParser()
    tags = 0
    try:
        with open_text(path) as stream:
            block = re.sub(r"\A\s*(```\w*\s*)?", "", stream.read(2**20))
            if re.match(r"<(!doctype\s+)?html", block, re.IGNORECASE):
                raise UnreadableError(
                    "It is a web page. Download the file itself, not the page that shows it."
                )
            if re.search(r"<(HealthData|gpx|ClinicalDocument)\b", block):
                raise UnreadableError(
                    "It is a health record with no waveform. Apple Health keeps each ECG as a CSV file "
                    "in the folder electrocardiograms."
                )
            while block:
                tags += block.count("<")
                if tags > _MOST_TAGS:
                    raise LimitError(f"It has more than the limit of {_MOST_TAGS:,} XML tags.")
                parser.feed(block.replace("```", ""))
                block = stream.read(2**20)
        return parser.close()
    except DefusedXmlException:
        raise UnreadableError("It declares XML entities, which are never expanded.") from None
    except ParseError as error:
        raise UnreadableError(f"Its XML is broken or cut short at line {error.position[0]}.") from None


def _as_json(element: Element, depth: int = 0) -> Any:
    """FHIR's XML has the structure of its JSON, with each plain value in an attribute."""
    if "value" in element.attrib or depth > _DEEPEST:
        return element.get("value")
    children: dict[str, list[Any]] = {}
    for child in element:
        children.setdefault(child.tag.rpartition("}")[2], []).append(_as_json(child, depth + 1))
    return {tag: items[0] if len(items) == 1 else items for tag, items in children.items()}


def _annotated_ecg(root: Element, limits: Limits) -> Contents:
    """The rhythm series. Representative beats lie under `derivedSeries`, with the same lead codes."""
    rhythms = root.findall(".//{*}series/{*}component/{*}sequenceSet")
    timed: list[tuple[float, Channel]] = []
    groups = rhythms or root.findall(".//{*}sequenceSet")
    # Several series are separate measurements, which may lie hours apart.
    is_one_series = bool(rhythms) and len(root.findall(".//{*}series")) == 1
    starts = _starts(groups) if is_one_series else [0.0] * len(groups)
    for group, start in zip(groups, starts, strict=True):
        interval, time_unit = _quantity(group.find(".//{*}increment"), 0.0)
        seconds = interval * (seconds_per_unit(time_unit or "s") or 0)
        for sequence in group.iterfind("{*}component/{*}sequence"):
            code, digits = sequence.find("{*}code"), sequence.findtext("{*}value/{*}digits")
            name = "" if code is None else code.get("code", "")
            if digits is None or name.startswith("TIME"):
                continue
            limits.check_shape(len(timed) + 1, 0)
            scale, unit = _quantity(sequence.find("{*}value/{*}scale"), 1.0)
            origin, origin_unit = _quantity(sequence.find("{*}value/{*}origin"), 0.0)
            origin *= (millivolts_per_unit(origin_unit or unit) or 1) / (millivolts_per_unit(unit) or 1)
            try:
                counts = np.fromstring(digits.strip(), sep=" ")
            except (ValueError, DeprecationWarning):
                raise UnreadableError("The digits of a lead hold something other than numbers.") from None
            fs = 1 / seconds if seconds else None
            channel = Channel(name.removeprefix("MDC_ECG_LEAD_"), unit, scaled(counts, scale, origin), fs)
            timed.append((start, channel))
    # A printout's layout stores each lead as a short piece, and one or two as a full strip.
    contents = placed_in_time(sorted(timed, key=lambda found: -len(found[1])), limits)
    if len(rhythms) > 1:
        contents.notes.append(f"Its {len(rhythms)} sets of leads are separate channels.")
    contents.label = "HL7 aECG"
    return contents


def _starts(groups: list[Element]) -> list[float]:
    """When each set of leads begins, in seconds. All zero, unless all give a date or all give an offset."""
    dates, offsets = [], []
    for head in (group.find(".//{*}head") for group in groups):
        text, unit = ("", None) if head is None else (head.get("value", ""), head.get("unit"))
        with suppress(ValueError):
            if stamp := re.match(r"(\d{14})(\.\d+)?", text):
                date = datetime.strptime(stamp[1], "%Y%m%d%H%M%S").replace(tzinfo=UTC)
                dates.append(date.timestamp() + float(stamp[2] or 0))
            elif text:
                offsets.append(number(text, 0) * (seconds_per_unit(unit or "s") or 0))
    return next((found for found in (dates, offsets) if len(found) == len(groups)), [0.0] * len(groups))


def _quantity(element: Element | None, default: float) -> tuple[float, str | None]:
    return (
        (default, None) if element is None else (number(element.get("value"), default), element.get("unit"))
    )


def _muse(root: Element) -> Contents:
    waveforms = root.findall(".//{*}Waveform")
    rhythms = [waveform for waveform in waveforms if _field(waveform, "WaveformType").lower() != "median"]
    channels = []
    for waveform in rhythms or waveforms:
        exponent = min(number(_field(waveform, "SampleExponent"), 0.0), 9)
        fs = number(_field(waveform, "SampleBase"), 0.0) * 10**exponent
        for lead in waveform.iterfind("{*}LeadData"):
            if number(_field(lead, "LeadSampleSize"), 2) != 2:
                raise UnreadableError("Its samples are not 16-bit.")
            try:
                data = base64.b64decode(_field(lead, "WaveFormData"))
            except ValueError:
                raise UnreadableError("The samples of a lead are not valid base64.") from None
            gain = number(_field(lead, "LeadAmplitudeUnitsPerBit"), 0.0)
            samples = scaled(np.frombuffer(data, "<i2", len(data) // 2), gain or 1, missing=_MUSE_GAP)
            unit = _field(lead, "LeadAmplitudeUnits") if gain else None
            channels.append(Channel(_field(lead, "LeadID"), unit, samples, fs))
    notes = [] if rhythms else ["It holds only median beats, with no rhythm strip."]
    return Contents(channels, notes, label="GE MUSE XML")


def _field(element: Element, name: str) -> str:
    return (element.findtext(f"{{*}}{name}") or "").strip()
