"""The series that `calibrate` reads, on one timeline."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from markets.assets import Floats
from markets.curve import FUEL_EXPONENT, Curve, FittedSupply, with_fuel
from markets.errors import InputError
from markets.local_time import LocalTime
from scenarios.schema import SeriesFile
from scenarios.series.options import as_path, option, quoted
from scenarios.series.reader import request_for
from scenarios.timeline import Timeline, Wanted, line_up
from simulator.jobs.calibrate.fit import Sample
from simulator.jobs.calibrate.minus import generator_names

Column = str | Mapping[str, Any]
"""A column's name, or the keys of a series in a scenario, as in `{"file": "load.csv", "timezone": "Europe/Paris"}`."""

_OF_THE_FIRST_FILE = ("where", "time_column", "sheet")
_PRICES = ("--price", "--fuel")


@dataclass(frozen=True, eq=False)
class Observed:
    price: Floats
    load_mw: Floats
    minus_mw: Mapping[str, Floats]
    """By the name of the generator that each becomes."""
    fleet_mw: Floats | None
    fuel: Floats | None
    clock: LocalTime

    @cached_property
    def residual_mw(self) -> Floats:
        return self.load_mw - sum(self.minus_mw.values()) - (0.0 if self.fleet_mw is None else self.fleet_mw)

    @property
    def relative_fuel(self) -> Floats:
        return np.ones(1) if self.fuel is None else self.fuel / self.fuel.mean()

    @property
    def times(self) -> np.ndarray | None:
        """The start of each step, in UTC."""
        step = np.timedelta64(round(3600 * self.clock.step_hours), "s")
        return None if self.clock.start is None else self.clock.start + step * np.arange(self.clock.steps)

    @cached_property
    def sample(self) -> Sample:
        steps = self.clock.steps
        if steps < 3 or np.ptp(self.residual_mw) <= 1e-6 * max(np.abs(self.load_mw).max(), 1e-3):
            cause = "there are fewer than three steps" if steps < 3 else "residual load never changes"
            raise InputError(f"{cause}, so no supply curve can be fitted.")
        price = with_fuel(self.price, self.relative_fuel**-FUEL_EXPONENT)
        return Sample(self.residual_mw, price, self.clock.day, self.clock.step_hours)

    def supply(self, curve: Curve, fuel_index: float = 1.0) -> FittedSupply:
        return FittedSupply(curve, self.price, self.residual_mw, self.price.min(), self.relative_fuel, fuel_index)

    def part(self, steps: slice) -> Self:
        fleet_mw, fuel, times = (
            None if each is None else each[steps] for each in (self.fleet_mw, self.fuel, self.times)
        )
        clock = replace(self.clock, steps=len(self.price[steps]), start=None if times is None else times[0])
        minus_mw = {name: mw[steps] for name, mw in self.minus_mw.items()}
        return type(self)(self.price[steps], self.load_mw[steps], minus_mw, fleet_mw, fuel, clock)


def requests_for(
    path: str | os.PathLike[str],
    columns: Mapping[str, Column | None],
    minus: Sequence[Column],
    options: Mapping[str, Any],
) -> dict[str, SeriesFile]:
    """What to read, by the option that asks for it. The options that pick rows hold for the file at `path` only."""

    def request(flag: str, column: Column | None) -> SeriesFile:
        own = dict(column) if isinstance(column, Mapping) else {"column": column}
        file = as_path(own.pop("file", None)) or path
        without = {"step_minutes", *(_OF_THE_FIRST_FILE if Path(file) != Path(path) else ())}
        without |= {"unit" if flag in _PRICES else "", "" if flag == "--price" else "column"}
        shared = {key: value for key, value in options.items() if key not in without}
        return request_for(file, shared | {key: value for key, value in own.items() if value is not None})

    requests = {flag: request(flag, columns[flag]) for flag in ("--price", "--load")}
    of_price, of_load = ((each.file, each.where, each.sheet) for each in requests.values())
    if requests["--load"].column is None and of_load == of_price:
        raise InputError(f"{path}: name the column of load with --load COLUMN, or its file with --load-file FILE.")
    optional = [(flag, columns[flag]) for flag in ("--fleet", "--fuel") if columns[flag] is not None]
    for flag, column in (*(("--minus", each) for each in minus), *optional):
        wanted = request(flag, column)
        key = f"{flag} {quoted(wanted.column or wanted.label)}" if flag == "--minus" else flag
        if wanted in requests.values():
            raise InputError(f"{key}: this column is given twice.")
        requests[f"{key} ({len(requests) - 1})" if key in requests else key] = wanted
    return requests


def read(requests: Mapping[str, SeriesFile], step_minutes: float | None) -> tuple[Observed, tuple[str, ...]]:
    """The series, and what the user should know about how they were read."""
    timeline = _line_up(requests, step_minutes)
    values, taken_off = timeline.values, [key for key in requests if key.startswith("--minus")]
    if (fuel := values.get("--fuel")) is not None and fuel.min() <= 0:
        raise InputError(
            f"--fuel: {requests['--fuel'].label}: the cost of fuel must be above 0, but runs from {fuel.min():g} to "
            f"{fuel.max():g}. It is 0 or less in {np.sum(fuel <= 0):,} steps, first in step {np.argmax(fuel <= 0) + 1}."
        )
    names = generator_names([requests[key] for key in taken_off], requests["--load"])
    minus_mw = {name: values[key] for name, key in zip(names, taken_off, strict=True)}
    clock = LocalTime(timeline.steps, timeline.step_minutes / 60, timeline.start, timeline.timezone)
    return Observed(values["--price"], values["--load"], minus_mw, values.get("--fleet"), fuel, clock), timeline.notices


def _line_up(requests: Mapping[str, SeriesFile], step_minutes: float | None) -> Timeline:
    if step_minutes is not None and not 5 <= step_minutes <= 60:
        raise InputError(f"--step-minutes must be from 5 to 60, not {step_minutes:g}.")
    wanted = {key: Wanted(request, "price" if key in _PRICES else "power") for key, request in requests.items()}
    try:
        return line_up(wanted, Path(), step_minutes)
    except InputError as error:  # here each column has an option of its own
        message = str(error)
        key = next((key for key in requests if message.startswith(f"{key}: ")), "--price")
        flag = key.split()[0]
        message = message.replace(option("column", "NAME"), f"{flag} COLUMN")
        if requests[key].file != requests["--price"].file and flag in ("--load", "--minus"):
            message = message.replace("--where ", f"{flag}-where ")
            message = message.replace("--sheet ", "--load-sheet ") if flag == "--load" else message
        raise InputError(message) from None
