"""Methods, recipes, applying one to all leads, and what is written."""
