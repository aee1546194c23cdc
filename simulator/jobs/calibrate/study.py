"""Write a scenario whose market reproduces observed prices."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from glob import glob
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from markets.assets import HOURS_PER_YEAR, Floats
from markets.curve import FUEL_EXPONENT, Curve, with_fuel
from markets.curve_plants import HEADROOM
from markets.errors import InputError, naming
from scenarios import ReadOptions
from scenarios.series.options import DataPath, as_path
from simulator.jobs.calibrate import backtest as backtests
from simulator.jobs.calibrate.file import SERIES_FILE, column, scenario_text
from simulator.jobs.calibrate.fit import fit_curve, other_fits, straight_slope, swing
from simulator.jobs.calibrate.observed import Column, Observed, read, requests_for
from simulator.output.files import csv_text, write_files
from simulator.output.result import Result
from simulator.output.wording import figure, percent

WEAK_FIT = 0.4
SHORT_RECORD_YEARS = 0.9


@dataclass(frozen=True, eq=False, kw_only=True)
class CalibrateResult(Result):
    """Its tables are `curve`, the knots of the fitted curve, `scatter`, the steps that it was fitted to,
    and `backtest`, the pairs of years, if it was asked for.
    """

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
    path: DataPath,
    *,
    price: Column | None = None,
    load: Column | None = None,
    minus: Column | Sequence[Column] = (),
    fuel: Column | None = None,
    fleet: Column | None = None,
    backtest: bool = False,
    **options: Unpack[ReadOptions],
) -> CalibrateResult:
    """Fit price to residual load, which is `load` less `fleet` and each of `minus`, and make a market of the curve.

    In step t every offer is shifted by price[t] − curve(residual[t]), so with no new storage the market clears at the
    observed price, and storage that buys x MW raises it by curve(residual[t] + x) − curve(residual[t]).
    With `backtest`, each whole year predicts the later ones, and the market is that of the last.
    """
    source = as_path(path)
    columns = {"price": price, "load": load, "fuel": fuel, "fleet": fleet}
    taken_off = [minus] if isinstance(minus, str | Mapping) else minus
    requests = requests_for(source, {f"--{key}": each for key, each in columns.items()}, taken_off, options)
    observed, notices = read(requests, options.get("step_minutes"))
    description = f"Calibrated to the prices in {Path(requests['--price'].label).name}."
    with naming(requests["--load"].label):
        tested = backtests.backtest(observed) if backtest else None
        observed = tested.last if tested else observed
        curve = fit_curve(observed.sample)
    fitted = with_fuel(curve(observed.residual_mw), observed.relative_fuel**FUEL_EXPONENT)
    summary = _summary(observed, fitted)
    times = {} if observed.times is None else {"time": observed.times}
    steps = {**times, "residual_load_mw": observed.residual_mw, "price": observed.price, "fitted_price": fitted}
    knots = {"residual_load_mw": curve.knots_mw, "price": curve.prices, "slope_per_gw": [*(1000 * curve.slopes), None]}
    tables = {"curve": pd.DataFrame(knots), "scatter": pd.DataFrame(steps)}
    if tested:
        summary["backtest"], tables["backtest"] = tested.summary, pd.DataFrame(tested.summary["pairs"])
    return CalibrateResult(
        name=Path(source).stem,
        finding=tested.finding if tested else _finding(summary),
        summary=summary,
        tables=tables,
        notices=(*notices, *(tested.notices if tested else ()), *summary["warnings"]),
        arguments={"path": source, **columns, "minus": minus, "backtest": backtest, **options},
        scenario_toml=_scenario(description, observed, curve, summary),
        series=pd.DataFrame({**times, **_series(observed)}),
        inputs=tuple(
            {
                Path(file).absolute()
                for request in requests.values()
                for name in request.files
                for file in (name, *glob(name))
            }
        ),
    )


def _series(observed: Observed) -> dict[str, Floats]:
    """The columns taken off load go by number: a name of the user's could be read as a unit."""
    series = {"load_mw": observed.load_mw, "observed_price": observed.price, "residual_load_mw": observed.residual_mw}
    series |= {f"minus_{number}_mw": mw for number, mw in enumerate(observed.minus_mw.values(), start=1)}
    series |= {} if observed.fleet_mw is None else {"fleet_mw": observed.fleet_mw}
    return series | ({} if observed.fuel is None else {"relative_fuel": observed.relative_fuel})


def _scenario(description: str, observed: Observed, curve: Curve, summary: Mapping[str, Any]) -> str:
    dearest = observed.supply(curve).price(curve.knots_mw[-1:] + HEADROOM * curve.range_mw).max()
    market = {
        "load": column("load_mw", scale=1),
        "step_minutes": summary["step_minutes"],
        "timezone": None if observed.times is None else observed.clock.timezone,
        "value_of_lost_load": max(10_000, 1000 * math.ceil(1.1 * dearest / 1000)),
    }
    minus = {name: column(f"minus_{number}_mw", scale=1) for number, name in enumerate(observed.minus_mw, start=1)}
    table = {
        "fuel_index": 1,
        "fuel_exponent": FUEL_EXPONENT,
        "fleet_mw": None if observed.fleet_mw is None else column("fleet_mw", scale=1),
        "minus": list(minus),
        "knots_mw": curve.knots_mw.tolist(),
        "prices": _digits(curve.prices, 12),
        "observed_price": column("observed_price"),
        "observed_residual_mw": column("residual_load_mw"),
        "observed_fuel": None if observed.fuel is None else column("relative_fuel"),
        "warnings": summary["warnings"],
        "backtest_errors": _digits([row["mean_error"] for row in summary.get("backtest", {}).get("ahead", [])], 3),
        "other_fits": [_digits(fit, 3) for fit in other_fits(observed.sample, curve)],
    }
    return scenario_text(description, market, minus, table)


def _digits(values: Floats | list[float], digits: int) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in values]


def _summary(observed: Observed, fitted: Floats) -> dict[str, Any]:
    price, residual_mw, clock = observed.price, observed.residual_mw, observed.clock
    spell, daily = observed.sample.spell(1), observed.sample.moves_within_days
    slope_per_gw = 1000 * straight_slope(swing(residual_mw, spell), price)
    explained = _explained(swing(price, spell), swing(fitted, spell))
    summary: dict[str, Any] = {
        "steps": clock.steps,
        "step_minutes": round(60 * clock.step_hours, 9),
        "r_squared": _explained(price, fitted),
        "within_day_r_squared": explained if daily else None,
        "root_mean_square_error": (price - fitted).std(),
        "slope_per_gw": 1000 * straight_slope(residual_mw, price),
        "within_day_slope_per_gw": slope_per_gw if daily else None,
        "price": {"mean": price.mean(), "min": price.min(), "max": price.max()},
        "residual_load_mw": {"mean": residual_mw.mean(), "min": residual_mw.min(), "max": residual_mw.max()},
        "minus": list(observed.minus_mw),
        "weak_fit": explained < WEAK_FIT or slope_per_gw <= 0,
    }
    return {**summary, "warnings": _warnings(summary, explained, slope_per_gw > 0)}


def _explained(price: Floats, fitted: Floats) -> float:
    return max(0.0, 1 - (price - fitted).var() / price.var()) if np.ptp(price) > 1e-9 else 0.0


def _finding(summary: Mapping[str, Any]) -> str:
    scope = "" if summary["within_day_r_squared"] is None else "within_day_"
    slope, explained = summary[f"{scope}slope_per_gw"], summary[f"{scope}r_squared"]
    return (
        f"{'Within a day, price' if scope else 'Price'} {'rises' if slope >= 0 else 'falls'} by {figure(abs(slope))} "
        f"per GW of residual load, and the fitted curve explains {percent(explained)} of its variance"
        f"{': too little to trust' if summary['weak_fit'] else ''}."
    )


def _warnings(summary: Mapping[str, Any], explained: float, rises: bool) -> list[str]:
    hours, warnings = summary["steps"] * summary["step_minutes"] / 60, []
    if summary["weak_fit"]:
        cause = f"residual load explains only {percent(explained)} of how prices vary within days"
        warnings.append(
            f"the fit is too weak to trust: {cause if rises else 'prices do not rise with residual load'}. "
            "Observed prices still come back, but how fast storage erodes them is a guess. Take off wind and solar "
            "with --minus, and check the time zones."
        )
    if summary["within_day_r_squared"] is None:
        warnings.append("residual load does not move within days, so the slope that a battery meets cannot be seen.")
    if hours < SHORT_RECORD_YEARS * HOURS_PER_YEAR:
        warnings.append(f"the data cover {figure(hours / 24)} days; yearly profits assume that the rest are alike.")
    return warnings
