"""What the user brings: scenario files, data files and the built-in scenarios."""

from markets.errors import InputError
from scenarios.catalogue import builtins
from scenarios.scenario import Scenario, from_dict, load

__all__ = ["InputError", "Scenario", "builtins", "from_dict", "load"]
