"""Fit on each whole year, and predict the later ones from their yearly means alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple, Self

import numpy as np

from markets.assets import HOURS_PER_YEAR, Floats, Store
from markets.curve import FAR_STEPS_SHARE, Curve
from markets.errors import InputError, naming
from markets.local_time import LocalTime, utc_offsets_s
from markets.solvers.one_store.plans import best_profit
from simulator.jobs.calibrate.fit import fit_curve
from simulator.jobs.calibrate.observed import Observed
from simulator.output.wording import counted, figure, percent, some_of

FIRST_MW = Store("first MW", 1.0, 1.0, 2.0, round_trip_efficiency=0.9)
WHOLE_YEAR_DAYS = 364
"""A file in UTC cuts some hours off a local year."""
MOST_YEARS_AHEAD = 10

Pair = dict[str, Any]


class Means(NamedTuple):
    """All that a prediction knows of its year. The fleet's is that of its flow in either direction."""

    load_mw: float
    minus_mw: Mapping[str, float]
    fleet_mw: float
    fuel: float

    @classmethod
    def of(cls, year: Observed) -> Self:
        fleet_mw = 0.0 if year.fleet_mw is None else np.abs(year.fleet_mw).mean()
        minus_mw = {name: mw.mean() for name, mw in year.minus_mw.items()}
        return cls(year.load_mw.mean(), minus_mw, fleet_mw, 1.0 if year.fuel is None else year.fuel.mean())


@dataclass(frozen=True, eq=False)
class Backtest:
    last: Observed
    """The last whole year."""
    summary: dict[str, Any]
    notices: list[str]

    @property
    def finding(self) -> str:
        found = self.summary["ahead"][0]
        ours, unchanged = (percent(round(found[key], 3)) for key in ("mean_error", "mean_error_of_no_change"))
        return (
            f"One year ahead, a first MW's profit is missed by {ours} on average over "
            f"{counted(found['pairs'], 'pair')} of years; assuming no change misses by {unchanged}."
        )


def backtest(observed: Observed) -> Backtest:
    years = _whole_years(observed)
    curves, seen = {}, {}
    for number, year in years.items():
        with naming(number):
            curves[number], seen[number] = fit_curve(year.sample), _measures(year.price, year.clock)
            if seen[number][0] <= 0:
                raise InputError("a store earns nothing at this year's prices, so no error can be measured.")
    pairs = []
    for base, later in (pair for pair in combinations(years, 2) if pair[1] - pair[0] <= MOST_YEARS_AHEAD):
        residual_mw, fuel_index = project(years[base], Means.of(years[later]))
        predicted = _measures(years[base].supply(curves[base], fuel_index).price(residual_mw), years[base].clock)
        pair: Pair = {"base_year": base, "year": later}
        for name, figures in {"predicted": predicted, "observed": seen[later], "no_change": seen[base]}.items():
            pair[name], pair[f"{name}_spread"] = figures
        pairs.append(pair | {"far_outside": _is_far(curves[base], residual_mw)})
    ahead = [{"years": n, **_errors([p for p in pairs if p["year"] - p["base_year"] == n])} for n in _gaps(pairs)]
    summary = {key: value for key, value in ahead[0].items() if key.startswith("mean_")}
    return Backtest(years[max(years)], {**summary, "ahead": ahead, "pairs": pairs}, _notices(observed, pairs))


def project(base: Observed, means: Means) -> tuple[Floats, float]:
    """The residual load and the fuel index of the base year's weather, with each series scaled to these means."""

    def scaled(values: Floats, mean: float) -> Floats:
        """A series with no mean to scale, such as one that the base year lacks, gets a flat addition."""
        scalable = mean >= 0 and values.mean() > 0.1 * np.abs(values).mean()
        return values * (mean / values.mean()) if scalable else values + mean - values.mean()

    was = Means.of(base)
    residual_mw = scaled(base.load_mw, means.load_mw)
    residual_mw -= sum(scaled(mw, means.minus_mw[name]) for name, mw in base.minus_mw.items())
    if base.fleet_mw is not None and was.fleet_mw:
        residual_mw -= base.fleet_mw * (means.fleet_mw / was.fleet_mw)
    return residual_mw, means.fuel / was.fuel


def _whole_years(observed: Observed) -> dict[int, Observed]:
    times, clock = observed.times, observed.clock
    if times is None:
        raise InputError(f"--backtest needs two whole years, but these {clock.steps:,} steps have no dates.")
    local = times.astype("datetime64[s]")
    local = local + utc_offsets_s(local.astype(np.int64), clock.timezone or "UTC")
    found = zip(*np.unique(local.astype("datetime64[Y]"), return_index=True, return_counts=True), strict=True)
    years = {
        int(str(year)): observed.part(slice(first, first + steps))
        for year, first, steps in found
        if steps * clock.step_hours >= 24 * WHOLE_YEAR_DAYS
    }
    if len(years) < 2:
        span = " to ".join(np.datetime_as_string(local[[0, -1]], "m")).replace("T", " ")
        whole = f"only {min(years)} is whole" if years else "no year is whole"
        raise InputError(f"--backtest needs two whole calendar years, but the series run from {span}: {whole}.")
    return years


def _measures(price: Floats, clock: LocalTime) -> tuple[float, float]:
    """A first MW's profit per year, and the mean daily spread."""
    years = clock.steps * clock.step_hours / HOURS_PER_YEAR
    return best_profit(FIRST_MW, price, clock.step_hours) / years, clock.mean_daily_spread(price)


def _is_far(curve: Curve, residual_mw: Floats) -> bool:
    return curve.share_outside(residual_mw) > FAR_STEPS_SHARE


def _gaps(pairs: Sequence[Pair]) -> list[int]:
    return sorted({pair["year"] - pair["base_year"] for pair in pairs})


def _errors(pairs: Sequence[Pair]) -> dict[str, Any]:
    def error(guess: str, of: str = "") -> float:
        return float(np.mean([abs(pair[f"{guess}{of}"] / pair[f"observed{of}"] - 1) for pair in pairs]))

    return {
        "pairs": len(pairs),
        "mean_error": error("predicted"),
        "mean_error_of_no_change": error("no_change"),
        "mean_spread_error": error("predicted", "_spread"),
        "mean_spread_error_of_no_change": error("no_change", "_spread"),
    }


def _notices(observed: Observed, pairs: Sequence[Pair]) -> list[str]:
    notices = [f"The curve and the scenario are those of {pairs[-1]['year']}, the last whole year."]
    if far := [f"{pair['base_year']} to {pair['year']}" for pair in pairs if pair["far_outside"]]:
        notices.append(f"{figure(len(far))} of the projections go far outside the loads observed: {some_of(far)}.")
    if observed.fuel is None:
        notices.append("With no --fuel, the predictions take the cost of fuel to stay as it was.")
    return notices
