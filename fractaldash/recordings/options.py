"""The user's corrections to what is detected, and the limits on what is read."""

import errno
from dataclasses import dataclass

FORMATS = {
    "text": "Text table",
    "excel": "Excel workbook",
    "wfdb": "WFDB",
    "edf": "EDF or BDF",
    "matlab": "MATLAB",
    "numpy": "NumPy",
    "wav": "WAV",
    "kardia": "Kardia ATC",
    "dicom": "DICOM ECG",
    "xml": "HL7 aECG, MUSE or Philips XML",
    "json": "JSON",
    "fhir": "FHIR",
    "ishne": "ISHNE Holter",
    "biopac": "BIOPAC AcqKnowledge",
    "pdf": "PDF printout",
    "jcamp": "JCAMP-DX",
}
SECONDS_PER_TIME_UNIT = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
NOT_TIME = "axis"
"""The correction for a column that only looks like time, such as a spectrum's wavenumbers."""

_MEBIBYTE = 2**20


@dataclass(frozen=True)
class ReadOptions:
    """Corrections: the format's key, a table's decimal mark, and the unit of its time column."""

    format: str = "auto"
    decimal: str = "auto"
    time: str = "auto"

    def __post_init__(self) -> None:
        choices = {
            "format": ("auto", *FORMATS),
            "decimal": ("auto", "point", "comma"),
            "time": ("auto", "none", NOT_TIME, *SECONDS_PER_TIME_UNIT),
        }
        for name, valid in choices.items():
            if (value := getattr(self, name)) not in valid:
                raise ValueError(f"{name} is {value!r}; choose from {', '.join(valid)}.")


class UnreadableError(ValueError):
    """A refusal in our own words, which, unlike a library's, never quote a patient's details."""


class CorrectableError(UnreadableError):
    """A refusal that another format, decimal mark or time unit in `ReadOptions` may cure."""


class LimitError(UnreadableError):
    """A file is past one of the limits."""


class MachineError(UnreadableError):
    """This computer failed, as when no temporary file can be made. Nothing is known against the file."""

    @staticmethod
    def of(what_failed: str, error: OSError) -> "MachineError":
        kind = DiskFullError if error.errno in (errno.ENOSPC, errno.EDQUOT) else MachineError
        # Only the reason is given: the path can end in a patient's name.
        return kind(f"{what_failed}: {error.strerror or 'the system refused'}. The file is not at fault.")


class DiskFullError(MachineError):
    """The disk has no room for our temporary files."""


@dataclass(frozen=True)
class Limits:
    """The most that is read. `samples` is for one channel, `total_samples` for all together."""

    upload_bytes: int = 512 * _MEBIBYTE
    unpacked_bytes: int = 2048 * _MEBIBYTE
    samples: int = 50_000_000
    total_samples: int = 130_000_000
    channels: int = 256

    def check_upload(self, size: int) -> None:
        if size > self.upload_bytes:
            raise LimitError(f"It is larger than the size limit of {_size_text(self.upload_bytes)}.")

    def check_unpacked(self, size: int) -> None:
        if size > self.unpacked_bytes:
            raise LimitError(f"It unpacks to more than the limit of {_size_text(self.unpacked_bytes)}.")

    def check_shape(self, channels: int, longest: int, total: int | None = None) -> None:
        """Refuse a size that a header declares, before any memory is taken for it."""
        if channels > self.channels:
            raise LimitError(f"It has {channels:,} channels; the limit is {self.channels:,} channels.")
        if longest > self.samples:
            raise LimitError(f"A channel is longer than the limit of {self.samples:,} samples.")
        if (channels * longest if total is None else total) > self.total_samples:
            raise LimitError(f"Its channels together pass the limit of {self.total_samples:,} samples.")


def _size_text(size: int) -> str:
    return f"{size // _MEBIBYTE:,} MiB" if size % _MEBIBYTE == 0 else f"{size:,} bytes"
