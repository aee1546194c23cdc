"""Bring all of a scenario's series onto one timeline."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from markets.assets import Floats
from markets.errors import InputError
from scenarios.schema import SeriesFile


@dataclass(frozen=True)
class Wanted:
    """A series as the scenario gives it, and what it stands for."""

    source: float | list[float] | SeriesFile
    quantity: Literal["power", "price", "share"]


@dataclass(frozen=True, eq=False)
class Timeline:
    values: Mapping[str, Floats]
    """By key. A series given as a number has one value; every other has `steps`."""
    steps: int
    step_minutes: float
    start: np.datetime64 | None
    notices: tuple[str, ...] = ()


def line_up(wanted: Mapping[str, Wanted], folder: Path, step_minutes: float | None) -> Timeline:
    """Read the series, which go by their dotted keys, with file paths relative to `folder`."""
    values, start, steps = {}, None, 1
    for key, series in wanted.items():
        source = series.source
        if isinstance(source, SeriesFile):
            with (folder / source.file).open(encoding="utf-8", newline="") as file:
                rows = list(csv.DictReader(file))
            values[key] = np.array([float(row[source.column]) for row in rows]) * source.scale
            start, second = (np.datetime64(row["time"].rstrip("Z"), "s") for row in rows[:2])
            step_minutes = step_minutes or float((second - start) / np.timedelta64(1, "m"))
        else:
            values[key] = np.atleast_1d(np.array(source, dtype=np.float64))
        if not isinstance(source, float):
            if steps not in (1, len(values[key])):
                raise InputError(f"{key} has {len(values[key])} values, but the series before it have {steps}.")
            steps = len(values[key])
    return Timeline(values, steps, step_minutes or 60.0, start)
