"""`flatspread pathway`: `play.py` has the agents play each year, and `vintages.py` turns that into returns."""
