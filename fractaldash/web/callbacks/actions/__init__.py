"""What each control and button does to the page's state."""

from fractaldash.web.callbacks.actions.dispatch import apply_change
from fractaldash.web.callbacks.actions.editor import Editor

__all__ = ["Editor", "apply_change"]
