"""Our private folder on this machine, and the scratch folders in it of uploads under way."""

import os
import shutil
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fractaldash.web.uploads.errors import StoreUnavailable, logger
from fractaldash.web.uploads.model import new_id

# A live process touches its scratch folders at every sweep, so one this stale has lost its owner.
_ABANDONED_SECONDS = 60
# Process ids repeat between containers and after a restart. Workers inherit this mark from their server.
_RUN = new_id()[:8]


class Workspace:
    """A folder of our own inside `parent`, which may be shared with other users, as /tmp is."""

    def __init__(self, parent: Path) -> None:
        if sys.platform == "win32":  # It has no user ids, but gives each user a private temporary folder.
            self.root = parent / "fractaldash"
        else:
            self.root = parent / f"fractaldash-{os.getuid()}"

    def prepare(self) -> None:
        """Make the folder, again if a cleaner of temporary files has removed it."""
        self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not self.is_private():
            logger.error("%s must be a folder of this user's with mode 0700; uploads are refused.", self.root)
            raise StoreUnavailable("The server's upload folder is not private, so uploads are turned off.")

    def is_private(self) -> bool:
        """Another user could have put a folder or a link under our name first."""
        try:
            status = self.root.lstat()
        except (FileNotFoundError, NotADirectoryError):
            return False
        ours = sys.platform == "win32" or (status.st_uid == os.getuid() and not status.st_mode & 0o077)
        return ours and stat.S_ISDIR(status.st_mode)

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        self.prepare()
        folder = self.root / f"{_scratch_prefix(os.getpid())}{new_id()[:12]}"
        folder.mkdir()
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def discard_scratch(self, process_id: int) -> None:
        """Remove what a process that has ended was working on."""
        for folder in self.folders(_scratch_prefix(process_id)):
            shutil.rmtree(folder, ignore_errors=True)

    def sweep(self) -> None:
        """Mark this process's scratch folders as alive, and remove abandoned ones."""
        own = _scratch_prefix(os.getpid())
        for folder in self.folders("scratch-"):
            with suppress(FileNotFoundError):
                if folder.name.startswith(own):
                    os.utime(folder)
                elif folder.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                    shutil.rmtree(folder, ignore_errors=True)

    def folders(self, prefix: str) -> list[Path]:
        return list(self.root.glob(f"{prefix}*")) if self.is_private() else []


def _scratch_prefix(process_id: int) -> str:
    return f"scratch-{_RUN}-{process_id}-"
