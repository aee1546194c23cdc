"""`flatspread plan`: the least-cost system of a central planner. Start at `study.py`."""
