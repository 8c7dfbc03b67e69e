"""One module for each key of FORMATS, with `read(path, options, limits) -> Contents`, and their helpers."""
