"""`flatspread sweep`: many runs in parallel, which can be resumed. Start at `study.py`."""
