"""`flatspread value`: one small store at given prices. Start at `study.py`."""
