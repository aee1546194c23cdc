"""What is traded and how it clears: plain NumPy, with no agents and no files."""
