"""Each plot is described once, as a scene, and drawn by Plotly at rest and on a canvas in a drag."""
