"""Least-cost schedules, a folder for each problem. They inform bids and plans; only the auction sets results.

Start at `many_stores/foresight.py`, which is what a run asks for.
"""
