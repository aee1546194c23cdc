"""What is traded and how it clears: plain NumPy, with no agents and no files.

Start at `assets.py` and `clearing.py`. `solvers` finds least-cost schedules, and `valuation` values one store.
"""
