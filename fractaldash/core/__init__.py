"""The mathematics: arrays in, arrays out, with NumPy and SciPy only."""
