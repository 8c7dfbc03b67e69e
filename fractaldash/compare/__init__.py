"""Which method is best: the scoreboard, the rivals and the experiments."""
