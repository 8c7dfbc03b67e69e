"""The program that reads one PDF. It takes a job as JSON, and writes arrays or a refusal."""

import contextlib
import faulthandler
import importlib.util
import io
import json
import sys
from enum import IntEnum
from pathlib import Path
from typing import Any


class Outcome(IntEnum):
    READ = 0
    REFUSED = 10
    OVER_LIMIT = 11
    NO_LIBRARY = 12
    NOT_UNDERSTOOD = 13


def _is_out_of_memory() -> bool:
    """A failed allocation in ctypes or in an import comes up as some other error."""
    try:
        bytes(64 * 2**20)
    except MemoryError:
        return True
    return False


def _run(job: dict[str, Any]) -> tuple[Outcome, bytes]:
    import numpy as np

    from fractaldash.recordings.options import LimitError, Limits, UnreadableError

    try:
        from fractaldash.recordings.formats.pdf.printout import read_printout
    except (ImportError, OSError):
        return Outcome.NO_LIBRARY, b""

    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (job["memory"], job["memory"]))
    try:
        with np.errstate(all="ignore"):
            contents = read_printout(Path(job["path"]), Limits(**job["limits"]))
    except UnreadableError as error:
        return Outcome.OVER_LIMIT if isinstance(error, LimitError) else Outcome.REFUSED, str(error).encode()
    except Exception as error:  # Its message could quote the PDF.
        if isinstance(error, MemoryError) or _is_out_of_memory():
            return Outcome.OVER_LIMIT, b"It needs more memory than the limit."
        return Outcome.NOT_UNDERSTOOD, b""
    fields = ("name", "unit", "fs", "rate_source")
    channels = [{field: getattr(channel, field) for field in fields} for channel in contents.channels]
    description, output = json.dumps({"channels": channels, "notes": contents.notes}), io.BytesIO()
    np.savez(output, *(channel.samples for channel in contents.channels), description=description)
    return Outcome.READ, output.getvalue()


def _main() -> Outcome:
    job = json.load(sys.stdin)
    # The parent stops us at the deadline. This does if the parent has died.
    faulthandler.dump_traceback_later(job["seconds"] + 5, exit=True)
    # Register the package without running its __init__, which loads SciPy and would triple the wait.
    sys.path[:] = job["import_path"]
    specification = importlib.util.find_spec("fractaldash")
    assert specification is not None
    sys.modules["fractaldash"] = importlib.util.module_from_spec(specification)
    outcome, output = _run(job)
    sys.stdout.buffer.write(output)
    return outcome


if __name__ == "__main__":
    sys.exit(_main())
