"""One store at prices that it does not move: its profit, durations, finance and size. Start at `price_taker.py`."""
