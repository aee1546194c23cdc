"""The tables of `value`. Money and hours are per year unless a column is a metric per MWh."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from markets.errors import NoAnswerError
from markets.valuation.durations import DurationCurve
from markets.valuation.finance import Accounts
from markets.valuation.price_taker import Frontier, Operation, PriceTaker
from simulator.jobs.value.case import Case
from simulator.jobs.value.prices import Prices
from simulator.progress import Progress

if TYPE_CHECKING:
    import pandas as pd

EFFICIENCIES = (0.6, 0.7, 0.8, 0.9, 1.0)
CURVE_DURATIONS = (1.0, 4.0, 10.0, 100.0)
CURVE_EFFICIENCIES = (0.6, 0.8, 1.0)
CURVE_POINTS, VARIANT_POINTS = 30, 12

Row = dict[str, Any]


def yearly(taker: PriceTaker, accounts: Accounts, fixed_cost: float | None) -> Row:
    """The columns that the tables share."""
    power_mw, profit = taker.store.discharge_mw, accounts.profit / taker.years
    hours = accounts.discharged_mwh / power_mw / taker.years if power_mw else None
    row = {"discharge_hours": hours, "profit_per_year": profit, **accounts.available()._asdict()}
    if fixed_cost is not None:
        row |= accounts.required(fixed_cost * taker.years)._asdict() | {"net_profit_per_year": profit - fixed_cost}
    return row


class LazyTables(Mapping[str, "pd.DataFrame"]):
    """Tables that are worked out when first read, so that an answer on the screen waits for none, nor for pandas."""

    def __init__(self, makers: Mapping[str, Callable[[], Any]]) -> None:
        """A maker returns rows, or a dict of columns."""
        self._makers = makers
        self._made: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> "pd.DataFrame":
        import pandas as pd

        if name not in self._made:
            table = pd.DataFrame(self._makers[name]())
            for column in table:
                if table[column].isna().all():  # None throughout would not be read as a number
                    table[column] = math.nan
                elif table[column].dtype.kind == "M":
                    table[column] = table[column].dt.tz_localize("UTC")
            self._made[name] = table
        return self._made[name]

    def __contains__(self, name: object) -> bool:
        return name in self._makers

    def __iter__(self) -> Iterator[str]:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)


def schedule(operation: Operation, prices: Prices) -> dict[str, np.ndarray]:
    plan, times = operation.plan, prices.series.times
    return {
        "time": np.arange(len(prices.values)) * prices.step_hours if times is None else times,
        "price": prices.values,
        "charge_mw": plan.charge_mw,
        "discharge_mw": plan.discharge_mw,
        "stock_mwh": plan.stock_mwh,
        "reserve_value": plan.reserve_value,
        "buy_below": operation.buy_below,
        "sell_above": operation.sell_above,
    }


def break_even_hours(frontier: Frontier, fixed_cost: float) -> float | None:
    """The fewest full-load discharge hours a year that cover a yearly fixed cost, whatever the store's limits."""
    taker = frontier.taker
    least_mwh, power_mw = frontier.break_even_mwh(fixed_cost * taker.years), taker.store.discharge_mw
    return least_mwh / power_mw / taker.years if least_mwh is not None and power_mw else None


def curve_rows(frontier: Frontier, fixed_cost: float | None, points: int) -> list[Row]:
    """Each row is an exact optimum for its own number of discharge hours."""
    return [yearly(frontier.taker, accounts, fixed_cost) for accounts in frontier.curve(points)]


def by_year(case: Case, prices: Prices, progress: Progress) -> list[Row]:
    """Each year on its own."""
    rows: list[Row] = []
    for year, part in prices.by_year().items():
        progress(f"Year {year}")
        frontier = Frontier(taker := case.taker.in_one_year(part.values))
        rows.append({"year": year, "hours": part.hours, **yearly(taker, frontier.operate().accounts, case.fixed_cost)})
        if case.fixed_cost is not None:
            rows[-1]["break_even_discharge_hours"] = break_even_hours(frontier, case.fixed_cost)
    return rows


def by_efficiency(case: Case) -> list[Row]:
    own = case.taker.store.round_trip_efficiency
    others = EFFICIENCIES if own <= 1 else (0.8 * own, 0.9 * own, 1.1 * own)
    variants = {efficiency: _with_efficiency(case.taker, efficiency) for efficiency in sorted({own, *others})}
    return [
        {"efficiency": efficiency, **yearly(frontier.taker, frontier.operate().accounts, case.fixed_cost)}
        for efficiency, frontier in _feasible(variants)
    ]


def variant_curves(taker: PriceTaker, prices: Prices) -> list[Row]:
    """The available metrics over discharge hours, for each year, for other durations and for other efficiencies."""
    variants: dict[str, dict[float, PriceTaker]] = {
        "year": {year: taker.in_one_year(part.values) for year, part in prices.by_year().items()},
        "discharge_duration_hours": {hours: taker.with_duration(hours) for hours in CURVE_DURATIONS},
        "efficiency": {efficiency: _with_efficiency(taker, efficiency) for efficiency in CURVE_EFFICIENCIES},
    }
    return [
        {"varied": varied, "value": value, **row}
        for varied, takers in variants.items()
        for value, frontier in _feasible(takers)
        for row in curve_rows(frontier, None, VARIANT_POINTS)
    ]


def by_duration(curves: Mapping[str, DurationCurve]) -> list[Row]:
    return [
        {
            "technology": name,
            "discharge_duration_hours": point.hours,
            "energy_mwh": point.energy_mwh,
            **yearly(curve.taker, point.accounts, point.fixed_cost if curve.costs else None),
            "energy_value_per_mwh_year": point.energy_value,
            **({"fixed_cost_per_year": point.fixed_cost} if curve.costs else {}),
        }
        for name, curve in curves.items()
        for point in curve.points
    ]


def _with_efficiency(taker: PriceTaker, efficiency: float) -> PriceTaker:
    return replace(taker, store=replace(taker.store, round_trip_efficiency=efficiency))


def _feasible(takers: Mapping[float, PriceTaker]) -> Iterator[tuple[float, Frontier]]:
    """Leaves out a variant that cannot make up for its self-discharge."""
    for value, taker in takers.items():
        try:
            yield value, Frontier(taker, tolerance=1e-9)
        except NoAnswerError:
            continue
