"""ECG paper: where each lead lies on it, and the printable sheet."""
