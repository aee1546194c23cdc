"""`flatspread markov`: the best policy and generation mix under uncertainty. Start at `study.py`."""
