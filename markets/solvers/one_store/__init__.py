"""One store against a supply curve: the compiled kernels, and the plans built on them. Start at `plans.py`."""
