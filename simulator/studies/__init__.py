"""Questions that one command answers, a module or package each."""
