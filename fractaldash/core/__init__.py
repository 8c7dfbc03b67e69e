"""The mathematics, with NumPy and SciPy only. The paper's filter is in `fractal.py`."""
