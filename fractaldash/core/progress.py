"""How long work tells of its progress."""

from collections.abc import Callable

Progress = Callable[[float], object]
"""Called now and then with the share that is done, last with 1. It may raise, to cancel."""
