"""The central planner: representative weeks, and the search for whole plants. Start at `planner.py`."""
