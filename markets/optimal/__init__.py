"""Least-cost schedules. They inform bids and plans; only the auction sets results."""
