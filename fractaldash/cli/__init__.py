"""The `fractaldash` command: its options, and filtering many files."""

from fractaldash.cli.command import main

__all__ = ["main"]
