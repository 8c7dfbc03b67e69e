"""The built-in signals, and the noises that can be added to them."""
