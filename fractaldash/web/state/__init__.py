"""What a state of the page refers to: its link, its samples and the scales of its sliders."""
