"""All stores with foresight at once, at the prices that they cause together. Start at `foresight.py`."""
