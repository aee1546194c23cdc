"""`flatspread sweep`."""
