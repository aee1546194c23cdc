"""How any result is shown and saved. Nothing here knows a command.

Start at `result.py`, which every command returns, and `parts.py`, in which a result says what it shows. `terminal.py`
and `page.py` render those parts, and `files.py` saves them.
"""
