"""The built-in signals, the noises that can be added to them, and the paper's presets."""
