"""What the user brings: scenario files, data files and the built-in scenarios."""

try:
    from markets.errors import InputError
except ImportError as error:
    raise ImportError(
        "something else named 'markets' takes the place of flatspread's package. Rename your markets.py or folder, "
        "or install flatspread in a separate environment."
    ) from error
from scenarios.catalogue import builtins
from scenarios.pypsa_import import from_pypsa
from scenarios.scenario import Scenario, from_dict, load
from scenarios.series import ReadOptions, TimeSeries, read_series

__all__ = [
    "InputError",
    "ReadOptions",
    "Scenario",
    "TimeSeries",
    "builtins",
    "from_dict",
    "from_pypsa",
    "load",
    "read_series",
]
