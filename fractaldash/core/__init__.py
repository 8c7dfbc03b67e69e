"""The mathematics, with NumPy and SciPy only. The article's filter is in `fractal.py`."""
