"""`flatspread read`: how a data file is understood. Start at `study.py`."""
