"""The keys of a link, and the presets that are written in them."""
