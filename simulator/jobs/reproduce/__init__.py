"""`flatspread reproduce`: a file for each paper, whose figures stand beside ours. Start at `study.py`."""
