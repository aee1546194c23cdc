"""`flatspread size`: the best ratings for a budget, at given prices. Start at `study.py`."""
