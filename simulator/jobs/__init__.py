"""One folder for each command: `study.py` does the work, `report.py` says what it shows, `command.py` has the options.

`compare` is the smallest whole example. `options.py` and `repeat.py` hold what the commands share.
"""
