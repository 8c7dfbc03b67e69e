"""The queue of one worker's long exports. Each holds several copies of its record, so few run at once."""

import threading

_MOST_RUNNING = 2
# Enough for a class on one worker. Each holds one of the server's threads.
MOST_IN_QUEUE = 40


class QueueFull(Exception):
    def __init__(self) -> None:
        super().__init__("Too many long exports are waiting. Try again in a few minutes.")


class ExportQueue:
    """First come, first served. A member is any object, and stays in the queue while its export runs."""

    def __init__(self) -> None:
        self._members: list[object] = []
        self._changed = threading.Condition()

    def join(self, member: object) -> None:
        with self._changed:
            if len(self._members) >= MOST_IN_QUEUE:
                raise QueueFull
            self._members.append(member)

    def wait(self, member: object, seconds: float) -> int:
        """Wait for its turn, `seconds` at most. Returns 0 if that has come, and else its place: 1 is next."""
        with self._changed:
            self._changed.wait_for(lambda: not self._place(member), seconds)
            return self._place(member)

    def leave(self, member: object) -> None:
        """Does nothing if it has left already."""
        with self._changed:
            if member in self._members:
                self._members.remove(member)
                self._changed.notify_all()

    def _place(self, member: object) -> int:
        return max(0, self._members.index(member) + 1 - _MOST_RUNNING)
