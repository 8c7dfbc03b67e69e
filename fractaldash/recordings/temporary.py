"""Our own temporary files. When they fail, the fault is this computer's and never the user's file's."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from fractaldash.recordings.options import MachineError


@contextmanager
def own_files() -> Iterator[None]:
    """Go around work on temporary files only: any failure of the system in it raises MachineError."""
    try:
        yield
    except OSError as error:
        raise MachineError.of("The temporary files for reading it cannot be written", error) from None


@contextmanager
def temporary_folder() -> Iterator[Path]:
    with own_files():
        # Windows will not delete a file that a virus scanner has open, which is no reason to lose the result.
        folder = TemporaryDirectory(prefix="fractaldash-", ignore_cleanup_errors=True)
    with folder as name:
        yield Path(name)


def write_temporary(path: Path, blocks: Iterable[bytes]) -> None:
    """Write a temporary file. Errors in getting `blocks`, which come from the user's file, pass unchanged."""
    with own_files():
        path.parent.mkdir(exist_ok=True)
        file = path.open("wb")
    try:
        for block in blocks:
            with own_files():
                file.write(block)
        with own_files():
            file.close()
    finally:
        with suppress(OSError):  # After a failed write, closing tries that write again.
            file.close()
