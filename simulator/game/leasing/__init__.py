"""The storage lesson: teams lease batteries, and compete the spread away."""

from simulator.game.leasing import classes, day_choice, debrief, rules, settling, views

__all__ = ["classes", "day_choice", "debrief", "rules", "settling", "views"]
