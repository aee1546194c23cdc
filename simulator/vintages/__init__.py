"""Entry over many years. A vintage is what one technology builds for one year; it fades, and retires.

Start at `technology.py`, which has the accounting. `foresight.py` and `myopic.py` are the two kinds of investor, and
`planes.py` is the cutting-plane model that the first one minimizes.
"""
