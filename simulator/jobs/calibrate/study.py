"""Write a scenario whose market reproduces observed prices."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from markets.assets import HOURS_PER_YEAR, Floats
from markets.errors import InputError
from scenarios import ReadOptions
from scenarios.schema import SeriesFile
from scenarios.series.options import option, quoted
from scenarios.series.reader import request_for
from scenarios.timeline import Timeline, Wanted, line_up
from simulator.jobs.calibrate.curve import Curve, fit_curve, marginal_block, straight_slope
from simulator.jobs.calibrate.file import SERIES_FILE, scenario_text
from simulator.output.files import csv_text, write_files
from simulator.output.result import Result
from simulator.output.wording import figure, percent

Column = str | Mapping[str, Any]
"""A column's name, or the keys of a series in a scenario, as in `{"file": "load.csv", "timezone": "Europe/Paris"}`."""

WEAK_FIT = 0.4
SHORT_RECORD_YEARS = 0.9
_OF_THE_FIRST_FILE = ("where", "time_column", "sheet")


@dataclass(frozen=True, eq=False, kw_only=True)
class CalibrateResult(Result):
    """Its tables are `curve`, the knots of the fitted curve, and `scatter`, the steps that it was fitted to."""

    command = "calibrate"

    scenario_toml: str = field(repr=False)
    series: pd.DataFrame = field(repr=False)
    """The series that the scenario reads."""
    inputs: tuple[Path, ...] = field(repr=False)

    def files(self) -> dict[str, str | bytes]:
        return {"scenario.toml": self.scenario_toml, SERIES_FILE: csv_text(self.series), **super().files()}

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        files, inputs = self.files(), [source for source in self.inputs if source.exists()]
        for target in (Path(folder, name) for name in files):
            if target.is_file() and any(map(target.samefile, inputs)):
                raise InputError(f"{target}: is the data file, and would be overwritten. Choose another --out.")
        return write_files(folder, files)


def calibrate(
    path: str | os.PathLike[str],
    *,
    price: Column | None = None,
    load: Column | None = None,
    minus: Column | Sequence[Column] = (),
    **options: Unpack[ReadOptions],
) -> CalibrateResult:
    """Fit price to residual load, which is `load` less each of `minus`, and make a market of the fitted curve.

    In step t every offer is shifted by price[t] − curve(residual[t]), so with no new storage the market clears at the
    observed price, and storage that buys x MW raises it by curve(residual[t] + x) − curve(residual[t]).
    """
    requests = _requests(path, price, load, [minus] if isinstance(minus, str | Mapping) else minus, options)
    timeline = _line_up(requests, options.get("step_minutes"))
    observed, demand_mw, *others = timeline.values.values()
    residual_mw = demand_mw - sum(others, np.zeros(1))
    if timeline.steps < 3 or np.ptp(residual_mw) <= 1e-6 * max(np.abs(demand_mw).max(), 1e-3):
        cause = "there are fewer than three steps" if timeline.steps < 3 else "residual load never changes"
        raise InputError(f"{requests['--load'].file}: {cause}, so no supply curve can be fitted.")
    curve = fit_curve(residual_mw, observed)
    series, adjusted = _series(curve, observed, demand_mw, residual_mw)
    summary = _summary(curve, observed, residual_mw, timeline)
    times = _times(timeline)
    scatter = {**times, "residual_load_mw": residual_mw, "price": observed, "fitted_price": curve(residual_mw)}
    knots = {"residual_load_mw": curve.knots_mw, "price": curve.prices, "slope_per_gw": [*(1000 * curve.slopes), None]}
    segments = curve.segments()
    dearest = segments[-1].last_cost + series["cost_shift"].max()
    value_of_lost_load = max(10_000, 1000 * math.ceil(1.1 * dearest / 1000))
    description = f"Calibrated to the prices in {Path(requests['--price'].file).name}."
    return CalibrateResult(
        name=Path(path).stem,
        finding=(
            f"Price {'rises' if summary['slope_per_gw'] >= 0 else 'falls'} by {figure(abs(summary['slope_per_gw']))} "
            f"per GW of residual load, and the fitted curve explains {percent(summary['r_squared'])} of its variance."
        ),
        summary=summary,
        tables={"curve": pd.DataFrame(knots), "scatter": pd.DataFrame(scatter)},
        notices=(*timeline.notices, *adjusted, *summary["warnings"]),
        arguments={"path": path, "price": price, "load": load, "minus": minus, **options},
        scenario_toml=scenario_text(
            description, timeline.step_minutes, value_of_lost_load, segments, "renewables_mw" in series
        ),
        series=pd.DataFrame({**times, **series}),
        inputs=tuple({Path(request.file).absolute() for request in requests.values()}),
    )


def _requests(
    path: str | os.PathLike[str],
    price: Column | None,
    load: Column | None,
    minus: Sequence[Column],
    options: Mapping[str, Any],
) -> dict[str, SeriesFile]:
    """What to read, by the option that asks for it. The options that pick rows hold for the file at `path` only."""

    def request(column: Column | None, without: tuple[str, ...]) -> SeriesFile:
        own = dict(column) if isinstance(column, Mapping) else {"column": column}
        file = own.pop("file", None) or path
        without += ("step_minutes", *(_OF_THE_FIRST_FILE if Path(file) != Path(path) else ()))
        shared = {key: value for key, value in options.items() if key not in without}
        return request_for(file, shared | {key: value for key, value in own.items() if value is not None})

    requests = {"--price": request(price, ("unit",)), "--load": request(load, ("column",))}
    of_price, of_load = ((each.file, each.where, each.sheet) for each in requests.values())
    if requests["--load"].column is None and of_load == of_price:
        raise InputError(f"{path}: name the column of load with --load COLUMN, or its file with --load-file FILE.")
    for column in minus:
        wanted = request(column, ("column",))
        key = f"--minus {quoted(wanted.column or wanted.file)}"
        if wanted in requests.values():
            raise InputError(f"{key}: this column is given twice.")
        requests[f"{key} ({len(requests) - 1})" if key in requests else key] = wanted
    return requests


def _line_up(requests: Mapping[str, SeriesFile], step_minutes: float | None) -> Timeline:
    if step_minutes is not None and not 5 <= step_minutes <= 60:
        raise InputError(f"--step-minutes must be from 5 to 60, not {step_minutes:g}.")
    wanted = {key: Wanted(request, "price" if key == "--price" else "power") for key, request in requests.items()}
    try:
        return line_up(wanted, Path(), step_minutes)
    except InputError as error:  # here each column has an option of its own
        message = str(error)
        key = next((key for key in requests if message.startswith(f"{key}: ")), "--price")
        flag = key.split()[0]
        message = message.replace(option("column", "NAME"), f"{flag} COLUMN")
        if requests[key].file != requests["--price"].file:
            message = message.replace("--where ", f"{flag}-where ")
            message = message.replace("--sheet ", "--load-sheet ") if flag == "--load" else message
        raise InputError(message) from None


def _times(timeline: Timeline) -> dict[str, np.ndarray]:
    step = np.timedelta64(round(60 * timeline.step_minutes), "s")
    return {} if timeline.start is None else {"time": timeline.start + step * np.arange(timeline.steps)}


def _series(curve: Curve, price: Floats, load_mw: Floats, residual_mw: Floats) -> tuple[dict[str, Floats], list[str]]:
    """The scenario's series. Load must be above zero and renewables not below, so both are raised where needed."""
    notices = []
    load_mw = np.maximum(load_mw, residual_mw)  # plants that draw power at night count as load
    if load_mw.min() <= 0:
        lift_mw = 0.25 * np.ptp(residual_mw) - load_mw.min()
        notices.append(
            f"load falls to {figure(load_mw.min())} MW, so {figure(lift_mw)} MW were added to both load and "
            "renewables. Residual load is as observed."
        )
        load_mw = load_mw + lift_mw
    renewables_mw = (load_mw - residual_mw).round(9)
    cost, load_mw = marginal_block(curve, load_mw, renewables_mw)
    series = {"load_mw": load_mw, "observed_price": price, "cost_shift": (price - cost).round(6)}
    if renewables_mw.any():
        first, last = curve.renewable_costs(renewables_mw)
        series |= {"renewables_mw": renewables_mw, "renewables_first_cost": first, "renewables_last_cost": last}
    return series, notices


def _summary(curve: Curve, price: Floats, residual_mw: Floats, timeline: Timeline) -> dict[str, Any]:
    error = price - curve(residual_mw)
    summary: dict[str, Any] = {
        "steps": timeline.steps,
        "step_minutes": timeline.step_minutes,
        "r_squared": max(0.0, 1 - error.var() / price.var()) if np.ptp(price) else 0.0,
        "root_mean_square_error": error.std(),
        "slope_per_gw": 1000 * straight_slope(residual_mw, price),
        "within_day_slope_per_gw": _within_day_slope(price, residual_mw, timeline.step_minutes),
        "price": {"mean": price.mean(), "min": price.min(), "max": price.max()},
        "residual_load_mw": {"mean": residual_mw.mean(), "min": residual_mw.min(), "max": residual_mw.max()},
    }
    weak = summary["r_squared"] < WEAK_FIT or summary["slope_per_gw"] <= 0
    return {**summary, "weak_fit": weak, "warnings": _warnings(summary, weak)}


def _within_day_slope(price: Floats, residual_mw: Floats, step_minutes: float) -> float | None:
    """The straight line's slope per GW once each day's mean is taken out, which removes slow moves of fuel prices."""
    day = (np.arange(len(price)) * step_minutes // 1440).astype(np.int64)
    swing_mw = residual_mw - (np.bincount(day, residual_mw) / np.bincount(day))[day]
    return 1000 * straight_slope(swing_mw, price) if swing_mw.std() > 1e-6 * residual_mw.std() else None


def _warnings(summary: Mapping[str, Any], weak: bool) -> list[str]:
    slope, daily = summary["slope_per_gw"], summary["within_day_slope_per_gw"]
    hours = summary["steps"] * summary["step_minutes"] / 60
    warnings = []
    if weak:
        cause = f"residual load explains only {percent(summary['r_squared'])} of the variance of prices"
        warnings.append(
            f"the fit is too weak to trust: {cause if slope > 0 else 'prices do not rise with residual load'}. "
            "Observed prices still come back, but how fast storage erodes them is a guess. Take off wind and solar "
            "with --minus, check the time zones, or use a span with steadier fuel prices."
        )
    elif daily is not None and not slope / 1.5 <= daily <= 1.5 * slope:
        warnings.append(
            f"within a day price rises by {figure(daily)} per GW, against {figure(slope)} over the whole span. Daily "
            f"storage meets the first, so this market may {'over' if daily > slope else 'under'}state how much enters."
        )
    if hours < SHORT_RECORD_YEARS * HOURS_PER_YEAR:
        warnings.append(f"the data cover {figure(hours / 24)} days; yearly profits assume that the rest are alike.")
    return warnings
