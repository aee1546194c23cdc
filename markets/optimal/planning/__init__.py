"""The central planner: representative weeks, and the search for whole plants."""
