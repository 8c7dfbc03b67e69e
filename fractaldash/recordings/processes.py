"""Call a function in a child process, so that a crash, a hang or a memory spike costs the caller nothing.

Libraries in native code open users' files this way. The child's answer is never a pickle, and its other
output is dropped, because a library's messages can quote a patient's details.
"""

import contextlib
import faulthandler
import importlib
import io
import json
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import fractaldash
from fractaldash.recordings.options import (
    CorrectableError,
    DiskFullError,
    LimitError,
    MachineError,
    UnreadableError,
)

# The parent stops the child at the deadline. If the parent has died, the child stops itself this much later.
_GRACE_SECONDS = 5
# A process that cannot get this much more has run out of memory.
_SPARE_BYTES = 64 * 2**20
# The child writes this line as soon as it has started, and its answer after it.
_STARTED = b"fractaldash started\n"
_ARRAY_KEY = "__array__"
_REFUSALS = {
    kind.__name__: kind
    for kind in (UnreadableError, CorrectableError, LimitError, MachineError, DiskFullError)
}
# The package comes from the folder that the parent has it from, whatever else is installed or on the path.
_CHILD_PROGRAM = """
import pickle, sys
package_parent, import_path = pickle.load(sys.stdin.buffer)
sys.path[:] = [package_parent, *import_path]
import fractaldash
sys.path[:] = import_path
from fractaldash.recordings.processes import answer_parent
answer_parent()
"""


class ChildError(Exception):
    """The child gave no result. The caller knows what that means for its file, and words the refusal."""


class ChildTimedOut(ChildError):
    """It was stopped at the deadline."""


class ChildOutOfMemory(ChildError):
    """It noticed that it had run out of memory."""


class ChildCrashed(ChildError):
    """It ended without an answer, as native code does on a damaged file or without memory."""


class ChildFailed(ChildError):
    """It raised an unforeseen error. The text is only the name of that error's type."""


def call_in_child(
    function: str,
    *arguments: object,
    seconds: float,
    memory_bytes: int | None = None,
    temporary_folder: Path | None = None,
) -> Any:
    """Call a function in a new process, and return its result.

    Parameters
    ----------
    function : str
        As ``"package.module:name"``. Only the child imports that module, and with it the risky library.
    *arguments
        Anything that can be pickled. They go by standard input, where a process list does not show them.
    seconds : float
        The time allowed, with the child's start.
    memory_bytes : int, optional
        The limit on the child's address space from after that import, on systems that enforce one.
    temporary_folder : Path, optional
        Where the child's temporary files go, so that the caller can remove them even after a crash.

    Returns
    -------
    object
        What the function returned: anything that JSON holds, with NumPy arrays anywhere in it.
        Tuples come back as lists.

    Raises
    ------
    UnreadableError
        The function's own refusal, of the same type. `MachineError` also if no process can be started.
    ImportError
        If a library cannot be loaded.
    ChildError
        One of its four kinds, for every other failure.
    """
    package_parent = str(Path(fractaldash.__file__).parents[1])
    whereabouts = (package_parent, [str(entry) for entry in sys.path])
    job = (function, arguments, seconds, memory_bytes)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("FRACTALDASH_")}
    environment["OPENBLAS_NUM_THREADS"] = "1"  # Each thread's buffers would count against the memory limit.
    if temporary_folder is not None:
        environment["TMPDIR"] = str(temporary_folder.absolute())
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", _CHILD_PROGRAM],  # -P keeps the working folder off the import path.
            input=pickle.dumps(whereabouts) + pickle.dumps(job),
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
            timeout=seconds,
        )
    except subprocess.TimeoutExpired:
        raise ChildTimedOut from None
    except OSError as error:
        raise MachineError.of("No process can be started to read it", error) from None
    _, started, answer = child.stdout.partition(_STARTED)
    if not started:
        raise MachineError(
            f"The process for reading it did not start: status {child.returncode}. The file is not at fault."
        )
    if child.returncode != 0 or not answer:
        raise ChildCrashed(f"a crash (status {child.returncode})")
    return _result_of(_decoded(answer))


def _result_of(answer: dict[str, Any]) -> Any:
    if "refusal" in answer:
        raise _REFUSALS[answer["refusal"]](answer["message"])
    if "library" in answer:
        raise ImportError(f"{answer['library']} cannot be loaded.", name=answer["library"])
    if "out_of_memory" in answer:
        raise ChildOutOfMemory("a lack of memory")
    if "failure" in answer:
        raise ChildFailed(answer["failure"])
    return answer["result"]


def answer_parent() -> None:
    """The child's side of `call_in_child`."""
    name, arguments, seconds, memory_bytes = pickle.load(sys.stdin.buffer)
    faulthandler.dump_traceback_later(seconds + _GRACE_SECONDS, exit=True)
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as to_parent:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # What a library prints is not part of the answer.
        to_parent.write(_STARTED)
        to_parent.flush()
        to_parent.write(_answer(name, arguments, memory_bytes))


def _answer(name: str, arguments: tuple[object, ...], memory_bytes: int | None) -> bytes:
    try:
        function = _imported(name)
        _set_limits(memory_bytes)
        return _encoded({"result": function(*arguments)})
    except UnreadableError as error:
        kind = next(kind.__name__ for kind in type(error).__mro__ if kind.__name__ in _REFUSALS)
        return _encoded({"refusal": kind, "message": str(error)})
    except Exception as error:
        if isinstance(error, MemoryError) or _is_out_of_memory():
            return _encoded({"out_of_memory": True})
        if isinstance(error, ImportError):
            return _encoded({"library": error.name or "A library"})
        return _encoded({"failure": type(error).__name__})


def _imported(name: str) -> Callable[..., object]:
    module, _, function = name.partition(":")
    try:
        return getattr(importlib.import_module(module), function)
    except ImportError:
        raise
    except Exception as error:  # A broken installation can fail with any error.
        raise ImportError(name=f"A library of {module}") from error


def _set_limits(memory_bytes: int | None) -> None:
    # Windows has no such module, and macOS may refuse the limit on memory.
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # A core dump would hold the user's file.
        if memory_bytes is not None:
            resource.setrlimit(resource.RLIMIT_AS, (memory_bytes, memory_bytes))


def _is_out_of_memory() -> bool:
    """A failed allocation in ctypes or in an import comes up as some other error."""
    try:
        bytes(_SPARE_BYTES)
    except MemoryError:
        return True
    return False


def _encoded(answer: dict[str, object]) -> bytes:
    """A line of JSON, and then each of its arrays as an .npy file."""
    arrays: list[np.ndarray] = []

    def set_aside(value: object) -> object:
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray):
            raise TypeError(f"A {type(value).__name__} cannot be sent to the parent.")
        arrays.append(value)
        return {_ARRAY_KEY: True}

    output = io.BytesIO()
    output.write(json.dumps(answer, default=set_aside).encode() + b"\n")
    for array in arrays:
        np.save(output, array, allow_pickle=False)
    return output.getvalue()


def _decoded(data: bytes) -> dict[str, Any]:
    stream = io.BytesIO(data)

    def with_array(value: dict[str, Any]) -> object:
        # JSON is read in the order that it was written in, so the next array is this one.
        return np.load(stream, allow_pickle=False) if _ARRAY_KEY in value else value

    return json.loads(stream.readline(), object_hook=with_array)
