"""A result as a page to read: `report.html`, and the same charts as Plotly figures.

Each command has a module of its name here, whose `report(result)` lays out what its result shows.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from simulator.output.parts import Report
    from simulator.output.result import Result

COMMANDS = ("run", "markov", "plan", "value", "size", "calibrate", "sweep", "compare", "reproduce")


def report_of(result: "Result") -> "Report | None":
    """None for a command that has no report."""
    command = getattr(result, "command", None)
    return import_module(f"simulator.jobs.{command}.report").report(result) if command in COMMANDS else None
