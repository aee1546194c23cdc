"""`flatspread calibrate`: from observed prices to a market that gives them back. Start at `study.py`."""
