"""Tables as people write them in Python, turned into what a TOML file would hold."""

import os
from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np

from markets.errors import InputError
from scenarios.series.series import TimeSeries

DEEPEST = 10
"""No key of a scenario lies deeper."""
HISTORY = "uncertainty.history"

Times = dict[str, np.ndarray]
"""The times of each series that came with its own, by dotted key: in UTC, or else from its first step."""


def as_toml(value: Any, times: Times, key: str = "", depth: int = 0) -> Any:
    """A copy made of dictionaries, lists, text and numbers. The times that a list cannot hold are added to `times`."""
    if depth > DEEPEST:
        raise InputError(f"{key:.200}: its lists or tables are nested too deeply.")
    if isinstance(value, Mapping):
        return {
            name: as_toml(item, times, f"{key}.{name}" if key else str(name), depth + 1) for name, item in value.items()
        }
    if isinstance(value, date):
        return str(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if (own := _times(value)) is not None:
        times[key] = own
    if isinstance(value, TimeSeries):
        return value.values.tolist()
    if hasattr(value, "tolist"):
        return value.tolist()
    if not isinstance(value, list | tuple | range):
        return value
    return [
        item if type(item) in (float, int) else as_toml(item, times, _entry_key(key, item), depth + 1) for item in value
    ]


def _entry_key(key: str, item: Any) -> str:
    return f"{key}.{item['name']}" if isinstance(item, Mapping) and "name" in item else key


def _times(value: Any) -> np.ndarray | None:
    if isinstance(value, TimeSeries):
        step = np.timedelta64(round(value.step_minutes * 60), "s")
        return step * np.arange(len(value.values)) if value.times is None else value.times
    index: Any = getattr(value, "index", None)  # of a pandas Series
    if hasattr(index, "to_timestamp"):
        index = index.to_timestamp()
    return index.to_numpy("datetime64[ns]") if hasattr(index, "dtype") and index.dtype.kind == "M" else None


def adopt_step(document: dict[str, Any], times: Times) -> tuple[str, ...]:
    """Give the market the step of these times, or refuse times that a list would misstate. Returns a notice."""
    market = document.get("market")
    times = {key: own for key, own in times.items() if len(own) > 1}
    if not times or not isinstance(market, dict):
        return ()
    first = next((key for key in times if key != HISTORY), HISTORY)
    for key, own in times.items():
        minutes = np.diff(own) / np.timedelta64(60, "s")
        if not (minutes[0] > 0 and np.all(minutes == minutes[0])):
            raise InputError(f"{key}: its times do not rise in even steps. Sort and resample it first.")
        if not 5 <= minutes[0] <= 60:
            raise InputError(f"{key}: its times are {minutes[0]:g} minutes apart, but a step lasts 5 to 60.")
        if market.get("step_minutes") is None and key == first != HISTORY:
            market["step_minutes"] = float(minutes[0])
        dated = own.dtype.kind == times[first].dtype.kind == "M"
        if key != HISTORY and dated and not np.array_equal(own, times[first]):
            raise InputError(f"{key}: its times differ from those of {first}. Give both the same times.")
    step = market.get("step_minutes") or 60
    for key, own in times.items():
        if (own_step := (own[1] - own[0]) / np.timedelta64(60, "s")) != step:
            raise InputError(
                f"{key}: its times are {own_step:g} minutes apart, but the market's step is {step}. "
                "Resample it, or set market.step_minutes."
            )
    return (f"The times of {first} give only the length of a step. To keep its dates, read it from a file.",)
