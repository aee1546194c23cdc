"""`flatspread compare`: the same stores under each policy. Start at `study.py`."""
