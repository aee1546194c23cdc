"""Charts that several commands draw, as plain dicts for Plotly. Start at `plot.py`."""
