"""The view state: one validated, immutable value that links, undo, presets, lessons and export share."""
