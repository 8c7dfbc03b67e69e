"""Tell a file's format from its first bytes."""

import re
import zipfile
from pathlib import Path

from fractaldash.recordings.decoding import decode_start
from fractaldash.recordings.formats import json_documents, matlab, wfdb_header
from fractaldash.recordings.options import CorrectableError, UnreadableError

ARCHIVE = "archive"

_SIGNATURES = {
    "kardia": rb"ALIVE\0\0\0",
    "ishne": rb"ISHNE1\.0",
    "numpy": rb"\x93NUMPY",
    "wav": rb"(RIFF|RIFX|RF64)....WAVE",
    "dicom": rb".{128}DICM|[\x02\x08]\0.\0(..\0\0|[A-Z]{2}).*1\.2\.840\.10008",
    "matlab": rb"MATLAB \d\.\d MAT-file|.{124}(\0\x01IM|\x01\0MI)|\x89HDF\r\n",
    "edf": rb"\xffBIOSEMI|0[ \0]{7}[^\r\n]{176}[ \d\0]{8}[^\r\n]{60}[ \d\0]{4}"
    rb"|.{168}(\d\d[.:]\d\d[.:]\d\d){2}[ \d\0]{8}[^\r\n]{60}[ \d\0]{4}",
    "excel": rb"\xd0\xcf\x11\xe0",
    ARCHIVE: rb"\x1f\x8b\x08",
    # Viewers accept a PDF after other bytes, such as a mail header. A zip may begin with a stored one.
    "pdf": rb"\s*%PDF|(?!PK).{1,1024}?%PDF-\d\.\d\s",
}
_PICTURE = (
    "It is {}, and holds no samples. The trace in a picture of an ECG cannot be measured: "
    "export the recording from the device's app as CSV, EDF or XML."
)
_MFER = "It is an MFER file, which is not read. Export it as DICOM, aECG, EDF or CSV."
_UNSUPPORTED = {
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|....ftyp(hei|mif|avif)|BM....\0{4}": (
        _PICTURE.format("a photo or image")
    ),
    rb"7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ|.{257}ustar": "It is neither zip nor gzip. Unpack it first.",
    rb"\x80[\x02-\x05][\x95c(\]}]": "It is a pickle, which is never opened. Save it as .npy.",
    rb"PAR1": "It is a Parquet file, which is not read. Save the table as CSV.",
    rb"ID3[\x02-\x04]|OggS|....ftyp": "It is compressed audio or video. Save the signal as WAV.",
    rb".{16}SCPECG": "It is an SCP-ECG file, which is not read. Export it as DICOM, aECG or EDF.",
    rb"@.MFE?R[ \0]": _MFER,
    rb"\{\\rtf": "It is rich text. Save it as plain text.",
}
_JCAMP = re.compile(
    r"(?:\A|[\r\n])[ \t]*##\s*(?:JCAMP[ _-]?DX\s*=|XY(?:DATA|POINTS)\s*=\s*\()", re.IGNORECASE
)
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def recognise(path: Path) -> str:
    """The key of the file's format, or ARCHIVE."""
    with path.open("rb") as file:
        start = file.read(8192)
    # WFDB samples have no signature and can begin like anything, so only a header can vouch for them.
    described = wfdb_header.describing(path) is not None
    if described and path.suffix.lower() in (".dat", ".mat"):
        return "wfdb"
    for key, signature in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            return key
    if _is_laid_out_as_edf(start):
        return "edf"
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _kind_of_zip(path)
    text = decode_start(start)
    if described or path.suffix.lower() == ".hea" or (text and wfdb_header.looks_like_header(text)):
        return "wfdb"
    for signature, message in _UNSUPPORTED.items():
        if re.match(signature, start, re.DOTALL):
            raise UnreadableError(message)
    if text is not None and (path.suffix.lower() != ".dat" or _is_written_numbers(text)):
        if _JCAMP.search(text):
            return "jcamp"
        if json_documents.looks_like_json(text):
            return "json"
        return "xml" if re.match(r"\s*(```\w*\s*)?<[?!\w].*(</|/>|\?>)", text, re.DOTALL) else "text"
    if matlab.is_version_4(start):
        return "matlab"
    if path.suffix.lower() in (".dat", *wfdb_header.ANNOTATION_SUFFIXES):
        return "wfdb"
    if path.suffix.lower() in (".mwf", ".mfer"):
        raise UnreadableError(_MFER)
    if _is_biopac(start):
        return "biopac"
    raise CorrectableError("It is a binary file in none of the formats that can be read.")


def _is_laid_out_as_edf(start: bytes) -> bool:
    """Whatever its version and date say, an EDF header has 256 bytes for itself and for each signal."""
    size, count = start[184:192].strip(b" \0"), start[252:256].strip(b" \0")
    return size.isdigit() and count.isdigit() and int(size) == 256 * (int(count) + 1) > 256


def _is_written_numbers(text: str) -> bool:
    """A quiet stretch of 8- or 12-bit samples has no control bytes, and so passes for text."""
    return sum(map(str.isascii, text)) > 0.75 * len(text) and sum(map(str.isdigit, text)) > 0.05 * len(text)


def _kind_of_zip(path: Path) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.namelist()
    except zipfile.BadZipFile:
        raise UnreadableError("It is a zip file or workbook that is damaged or cut short.") from None
    if _WORKBOOK_MEMBERS.intersection(members):
        return "excel"
    if "word/document.xml" in members:
        raise UnreadableError("It is a Word document. Save the numbers as plain text.")
    return "numpy" if members and all(member.endswith(".npy") for member in members) else ARCHIVE


def _is_biopac(start: bytes) -> bool:
    """AcqKnowledge has no signature, but a small revision number and a header length in either byte order."""
    return any(
        30 <= int.from_bytes(start[2:6], order) < 256 and 0 < int.from_bytes(start[6:10], order) < 2**20
        for order in ("little", "big")
    )
