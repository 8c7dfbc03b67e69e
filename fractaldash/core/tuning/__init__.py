"""Choosing the parameters of the filter and of its rival."""
