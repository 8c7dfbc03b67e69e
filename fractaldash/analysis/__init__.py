"""Measurements on a filter: the experiments, the scoreboard, and what it did to the beats."""
