"""What a state computes: the prepared input, the traces, advice and downloads."""
