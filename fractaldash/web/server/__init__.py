"""Running the app: the worker processes, and what every request passes through."""
