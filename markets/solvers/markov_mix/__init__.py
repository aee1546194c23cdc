"""Storage under uncertainty as a Markov decision process, with the best generation mix. Start at `policy.py`."""
