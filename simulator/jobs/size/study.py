"""The charge, discharge and energy ratings that earn most for a budget, at given prices."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Unpack

from pydantic import Field

from markets.errors import InputError
from markets.valuation.price_taker import PriceTaker
from markets.valuation.sizing import HOURS, Shape, Sizing
from scenarios.schema import Number, Positive, Share, Table
from scenarios.technology import TechnologySource, load_technology
from simulator.jobs.value.prices import PRICE_TAKER_WARNING, Prices, PriceSource, load_prices
from simulator.jobs.value.tables import LazyTables, schedule
from simulator.jobs.value.technology_options import (
    TechnologyOptions,
    assumed_costs,
    assumed_finance,
    checked_options,
    overridden,
    split_options,
)
from simulator.output.result import Result
from simulator.output.wording import figure, money, percent
from simulator.progress import Progress, silent

if TYPE_CHECKING:
    import pandas as pd

TARIFFS = (0.0, 10.0, 20.0)
MAX_HOURS_LISTED = 24


class _SizeOptions(Table):
    budget: Positive
    tariff: Number
    hours: list[Annotated[float, Field(ge=0.01, le=10_000)]] = Field(min_length=1, max_length=MAX_HOURS_LISTED)
    initial_fill: Share | Literal["cyclic"]


@dataclass(frozen=True, eq=False, kw_only=True)
class SizeResult(Result):
    """Its tables are `shapes`, `sensitivity`, `schedule` (of the best shape) and, for several years, `years`."""

    command: ClassVar[str] = "size"

    @property
    def shapes(self) -> "pd.DataFrame":
        """A row for each pair of charge and discharge hours."""
        return self.tables["shapes"]


def size(
    prices: PriceSource,
    *,
    technology: TechnologySource = "pumped_hydro",
    budget: float = 100e6,
    tariff: float = 0.0,
    hours: Sequence[float] = HOURS,
    initial_fill: float | Literal["cyclic"] = 0.5,
    progress: Progress = silent,
    **options: Unpack[TechnologyOptions],
) -> SizeResult:
    """Spend the budget on each pair of `hours` to charge and to discharge, and rank the stores by yearly net profit.

    `prices` is a data file, "synthetic", a pandas Series or an array, per MWh. `technology` is "pumped_hydro", "caes",
    "battery", a TOML file or its keys; `options` replace its figures. ROIC is the present value of net profit over the
    budget.
    """
    given = {"budget": budget, "tariff": tariff, "hours": list(hours), "initial_fill": initial_fill}
    settings, (changes, reading) = checked_options(_SizeOptions, given), split_options(options)
    chosen = overridden(load_technology(technology), changes)
    if not chosen.costs.investment(1.0, 1.0, 1.0):
        raise InputError(
            f"--technology: {chosen.name} costs nothing. It needs investment_per_kw or investment_per_kwh."
        )
    series = load_prices(prices, reading)
    store = chosen.store(1.0, 1.0, 1.0, settings.initial_fill)
    taker = PriceTaker(store, series.values, series.step_hours, settings.tariff)
    sizing = Sizing(taker, chosen.costs, settings.budget, sorted(set(settings.hours)), chosen.kept_share)

    shapes, pairs = [], sizing.pairs()
    for number, pair in enumerate(pairs, 1):
        progress(f"Shape {number} of {len(pairs)}")
        shapes.append(sizing.shape(*pair))
    best, worst = (pick(shapes, key=lambda shape: shape.net_profit) for pick in (max, min))
    rows = {
        "sensitivity": list(_sensitivity(sizing, best, progress)),
        "years": list(_by_year(sizing, best, series, progress)),
    }
    summary = {
        "technology": chosen.name,
        "budget": settings.budget,
        "tariff": settings.tariff,
        "hours": series.hours,
        "best": best._asdict(),
        "worst": worst._asdict(),
        "pays": best.roic >= 1,
        **rows,
    }
    notices = [*series.notices(), *assumed_costs(technology, changes), *assumed_finance(chosen)]
    if chosen.fade_per_year:
        notices.append(
            f"As it fades, profits are a mean over its life: {percent(chosen.kept_share)} of the first year's."
        )
    notices += [*_edge_notice(sizing, best), PRICE_TAKER_WARNING]
    operation = replace(taker, store=sizing.store(*best[:2])).operate()
    makers = {name: table.copy for name, table in {"shapes": [s._asdict() for s in shapes], **rows}.items() if table}
    return SizeResult(
        name=series.name,
        finding=series.qualified(_finding(best, settings.budget)),
        summary=summary,
        tables=LazyTables({**makers, "schedule": partial(schedule, operation, series)}),
        notices=tuple(notices),
        arguments={"prices": prices, "technology": technology, **given, **options},
    )


def _sensitivity(sizing: Sizing, best: Shape, progress: Progress) -> Iterator[dict[str, Any]]:
    """The best shape as the tariff, the efficiency and the fuel cost change, one at a time."""
    taker, store = sizing.taker, sizing.taker.store
    efficiency, fuel = store.round_trip_efficiency, store.variable_cost
    better = 1.1 * efficiency if efficiency > 1 else min(1.1 * efficiency, 1.0)
    trials = {
        "tariff": (taker.tariff, TARIFFS),
        "round_trip_efficiency": (efficiency, (0.9 * efficiency, better)),
        "variable_cost": (fuel, (0.5 * fuel, 1.5 * fuel) if fuel else (5.0, 10.0)),
    }
    for varied, (own, others) in trials.items():
        for value in sorted({own, *others}):
            progress(f"Best shape at {varied.replace('_', ' ')} {value:.3g}")
            change: dict[str, Any] = {varied: value}
            variant = replace(taker, **change) if varied == "tariff" else replace(taker, store=replace(store, **change))
            shape = best if value == own else replace(sizing, taker=variant).best()
            yield {"varied": varied, "value": value, "is_given": value == own, **shape._asdict()}


def _by_year(sizing: Sizing, best: Shape, prices: Prices, progress: Progress) -> Iterator[dict[str, Any]]:
    """Each year's own best shape, and what the best shape of the whole series earns in that year."""
    for year, part in prices.by_year().items():
        progress(f"Year {year}")
        yearly = replace(sizing, taker=replace(sizing.taker, price=part.values))
        overall = yearly.shape(*best[:2])
        kept = {"overall_best_net_profit": overall.net_profit, "overall_best_roic": overall.roic}
        yield {"year": year, "hours": part.hours, **yearly.best()._asdict(), **kept}


def _edge_notice(sizing: Sizing, best: Shape) -> list[str]:
    if len(sizing.hours) == 1 or best.gross_profit <= 0:
        return []
    edges = {"longest": sizing.hours[-1], "shortest": sizing.hours[0]}
    return [
        f"The best shape has the {edge} duration tried, {hours:g} h. A better one may lie beyond: see --hours."
        for edge, hours in edges.items()
        if hours in best[:2]
    ]


def _finding(best: Shape, budget: float) -> str:
    if best.net_profit <= 0:
        return f"No shape covers even its upkeep at these prices: the best nets {money(best.net_profit)} a year."
    shape = (
        f"The best shape charges in {best.charge_hours:g} h and discharges in {best.discharge_hours:g} h "
        f"({figure(best.charge_mw)} MW in, {figure(best.discharge_mw)} MW out, {figure(best.energy_mwh)} MWh)."
    )
    verdict = "it pays" if best.roic >= 1 else f"it would pay only if it cost {money(best.roic * budget)} or less"
    returns = f"It nets {money(best.net_profit)} a year on {money(budget)}, an ROIC of {percent(best.roic)}"
    return f"{shape} {returns}: {verdict}."
