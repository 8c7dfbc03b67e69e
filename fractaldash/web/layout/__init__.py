"""Dash and Bootstrap components, and nothing else."""
