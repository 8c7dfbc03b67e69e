"""ECG printouts in vector PDFs, whose drawn lines hold the samples.

PDFium is native code and a PDF's text holds the patient's name. So all the work is done in another process,
which hands back only samples and words of our own.
"""

import io
import json
import os
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np

from fractaldash.recordings.formats.pdf import child
from fractaldash.recordings.formats.pdf.child import Outcome
from fractaldash.recordings.model import Channel, Contents
from fractaldash.recordings.options import LimitError, Limits, ReadOptions, UnreadableError

_SECONDS_ALLOWED = 90
_MEMORY_BYTES = 2 * 2**30
_FEWER_PAGES = "Save only the pages with the ECG as a new PDF."


def read(path: Path, options: ReadOptions, limits: Limits) -> Contents:
    job = {"limits": asdict(limits), "seconds": _SECONDS_ALLOWED, "memory": _MEMORY_BYTES}
    job |= {"path": str(path.absolute()), "import_path": list(map(str, sys.path))}
    path.open("rb").close()  # A file that may not be opened is not damaged.
    try:
        result = subprocess.run(
            [sys.executable, "-P", child.__file__],
            input=json.dumps(job).encode(),
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            timeout=_SECONDS_ALLOWED,
        )
    except subprocess.TimeoutExpired:
        raise LimitError(f"It takes longer than the limit of {_SECONDS_ALLOWED} s. {_FEWER_PAGES}") from None
    match result.returncode:
        case Outcome.READ:
            with np.load(io.BytesIO(result.stdout)) as arrays:
                found = json.loads(arrays["description"].item())
                channels = [Channel(samples=arrays[f"arr_{n}"], **c) for n, c in enumerate(found["channels"])]
            return Contents(channels, found["notes"])
        case Outcome.REFUSED:
            raise UnreadableError(result.stdout.decode())
        case Outcome.OVER_LIMIT:
            raise LimitError(f"{result.stdout.decode()} {_FEWER_PAGES}")
        case Outcome.NO_LIBRARY:
            raise ImportError("pypdfium2 cannot be loaded.", name="pypdfium2")
        case Outcome.NOT_UNDERSTOOD:
            raise UnreadableError(
                "It is a PDF whose layout was not understood. Export the recording as CSV, EDF or XML."
            )
    raise UnreadableError(
        f"The PDF library stopped on it: it is damaged, or needs more memory than the limit. {_FEWER_PAGES}"
    )
