"""`flatspread plan`."""
