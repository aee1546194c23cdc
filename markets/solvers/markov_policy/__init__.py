"""What stock is worth to a store that bids in the auction without foresight. Start at `reserve_values.py`."""
