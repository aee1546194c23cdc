"""The one builder of linear programs for HiGHS. Start at `program.py`, then `parts.py`."""
