"""What a played run shows, as the sections of its summary."""
