"""The auction lesson: teams own plants, and offer them into the hourly merit order."""

from simulator.game.auction import classes, debrief, market, rules, views

__all__ = ["classes", "debrief", "market", "rules", "views"]
