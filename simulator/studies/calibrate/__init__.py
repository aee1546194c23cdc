"""`flatspread calibrate`."""
