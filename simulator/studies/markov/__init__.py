"""`flatspread markov`."""
