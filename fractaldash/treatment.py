"""The public names for treating all the leads of a recording. The code is in `pipeline/`."""

from fractaldash.pipeline.recipe import Recipe
from fractaldash.pipeline.treatment import treat_leads

__all__ = ["Recipe", "treat_leads"]
