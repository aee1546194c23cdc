"""The user's file: prices, or hourly load, wind and solar."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from markets.assets import HOURS_PER_YEAR, Floats
from markets.errors import InputError
from scenarios.series.layout import Kind
from scenarios.series.options import listed, quoted
from scenarios.series.reader import layout_of, request_for
from scenarios.timeline import Wanted, line_up
from simulator.jobs.value.prices import Prices, load_prices

OBVIOUS_NAMES = {
    "price": r"price|preis|prix",
    "load": r"^(?!.*(residual|net.?load|forecast)).*(?<![a-z])(load|demand|consumption|netzlast)",
    "wind": r"wind",
    "solar": r"solar|photovolta|(?<![a-z])pv(?![a-z])",
}
FEWEST_WEEKS = 4


@dataclass(frozen=True, eq=False)
class System:
    """Hourly series. Wind and solar are as the file has them: in MW, or shares of capacity."""

    file: str
    load_mw: Floats
    renewables: Mapping[str, Floats]
    notices: list[str]

    def output_mw(self, kind: str, peak_mw: float) -> Floats:
        values = self.renewables[kind]
        if not 0 < values.max() <= 1:
            return values
        self.notices.append(f"{self.file}: {kind} is a share of capacity, and was scaled to peak at {peak_mw:,g} MW.")
        return values * peak_mw / values.max()

    def availability(self, kind: str) -> Floats:
        values = self.renewables[kind]
        if values.max() <= 1:
            return values
        self.notices.append(f"{self.file}: {kind} is not a share of capacity, so it was divided by its peak.")
        return values / values.max()


def read_prices(path: str | os.PathLike[str], options: Mapping[str, Any]) -> Prices:
    """The column that was named, else the one called price, else the only one."""
    if options.get("column") is None and len(found := _obvious("price", _names(path, options))) == 1:
        options = {**options, "column": found[0]}
    return load_prices(path, options)


def read_system(
    path: str | os.PathLike[str], columns: Mapping[str, Sequence[str]], options: Mapping[str, Any]
) -> System:
    """`columns` holds the names given for load, wind and solar. Several for one of them are added up."""
    if options.get("column") is not None:
        raise InputError("--column: this paper needs three columns. Name them with --load, --wind and --solar.")
    if options.get("step_minutes") not in (None, 60):
        raise InputError("--step-minutes: this paper works in hours. Finer steps are averaged if the file has times.")
    names, shared = _names(path, options), {key: value for key, value in options.items() if key != "step_minutes"}
    wanted = {
        f"--{kind} {quoted(column)}": Wanted(
            request_for(path, shared | {"column": column}), "share" if "%" in column else "power"
        )
        for kind, given in columns.items()
        for column in given or [_the_obvious(kind, names, path)]
    }
    timeline = line_up(wanted, Path(), 60)
    series = {
        kind: np.sum([values for key, values in timeline.values.items() if key.startswith(f"--{kind} ")], axis=0)
        for kind in columns
    }
    system = System(os.fspath(path), series.pop("load"), series, list(timeline.notices))
    _check(system)
    return system


def _check(system: System) -> None:
    hours = len(system.load_mw)
    if hours < FEWEST_WEEKS * 168:
        raise InputError(f"{system.file}: covers {hours:,} hours, but this paper needs at least {FEWEST_WEEKS} weeks.")
    if system.load_mw.max() <= 0:
        raise InputError(f"{system.file}: load is never above zero. Check --load.")
    for kind, values in {"load": system.load_mw, **system.renewables}.items():
        if values.min() < 0:
            raise InputError(f"{system.file}: {kind} is negative ({values.min():g}) in hour {values.argmin() + 1:,}.")
    if hours < HOURS_PER_YEAR - 168:
        system.notices.append(f"{system.file}: covers {hours / 24:.0f} days, which stand in for every season.")


def _names(path: str | os.PathLike[str], options: Mapping[str, Any]) -> list[str]:
    """Of the columns that hold numbers."""
    request = request_for(path, {key: value for key, value in options.items() if key != "step_minutes"})
    layout = layout_of(Path(), request)
    return [name for name, kind in zip(layout.names, layout.kinds, strict=True) if kind is Kind.NUMBER]


def _obvious(kind: str, names: Sequence[str]) -> list[str]:
    return [name for name in names if re.search(OBVIOUS_NAMES[kind], name[:200].casefold())]


def _the_obvious(kind: str, names: Sequence[str], path: str | os.PathLike[str]) -> str:
    found = _obvious(kind, names)
    if len(found) > 1:
        raise InputError(f"{path}: {kind} could be {listed(found)}. Give --{kind} COLUMN for each one to add up.")
    if not found:
        known = f"Its columns of numbers are {listed(names)}." if names else "It has no column of numbers."
        raise InputError(f"{path}: no column is named for {kind}. Give --{kind} COLUMN. {known}")
    return found[0]
