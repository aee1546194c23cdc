"""What one small store earns at given prices, what it would need to earn, and why."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Unpack

import numpy as np

from markets.errors import InputError
from markets.valuation.durations import DurationCurve, profit_threshold_hours
from markets.valuation.finance import Available, Required, crossing_hours
from markets.valuation.price_taker import Frontier, Operation
from markets.valuation.returns import CashFlows, fading
from scenarios.technology import TechnologySource
from simulator.jobs.value import tables
from simulator.jobs.value.case import OVER_TIME, Case, ValueOptions, build_case
from simulator.jobs.value.prices import PRICE_TAKER_WARNING, Prices, PriceSource, load_prices
from simulator.jobs.value.technology_options import TechnologyOptions, checked_options, split_options
from simulator.output.result import Result
from simulator.output.wording import figure, money, percent
from simulator.progress import Progress, silent

if TYPE_CHECKING:
    import pandas as pd

    from scenarios.service_file import ServicesSource

MARGINAL_VALUES = ("charge_power_per_mw_year", "discharge_power_per_mw_year", "energy_per_mwh_year")
BY_DURATION = ("technology", "discharge_duration_hours", "profit_per_year", "net_profit_per_year")


@dataclass(frozen=True, eq=False, kw_only=True)
class ValueResult(Result):
    """Tables: `schedule`, `curve`, `curves`, `durations`, `efficiencies` and `years`, but for those with no rows.

    With services, `schedule` and `months`.
    """

    command: ClassVar[str] = "value"

    @property
    def schedule(self) -> "pd.DataFrame":
        """A row per step: the price, the flows, the stock, and the reserve value with its two thresholds."""
        return self.tables["schedule"]


def value(
    prices: PriceSource,
    *,
    power_mw: float | None = None,
    charge_mw: float | None = None,
    discharge_mw: float | None = None,
    energy_mwh: float | None = None,
    tariff: float = 0.0,
    initial_fill: float | Literal["cyclic"] | None = None,
    min_fill: float = 0.0,
    max_fill: float = 1.0,
    max_discharge_hours: float | None = None,
    max_cycles: float | None = None,
    fixed_cost: float | None = None,
    technology: TechnologySource | None = None,
    compare: Sequence[TechnologySource] = (),
    services: "ServicesSource | None" = None,
    progress: Progress = silent,
    **options: Unpack[TechnologyOptions],
) -> ValueResult:
    """Value a price taker with foresight that never charges and discharges at once.

    `prices` is a data file, "synthetic", a pandas Series or an array, per MWh. The store has 1 MW, an MWh for each MW
    and no losses unless told otherwise. `fixed_cost` and the two limits are per year. Instead of being given, the fixed
    cost can follow from a `technology` or from `investment_per_kw` and the other `options`; then `compare` sets other
    technologies against it, duration by duration. `services` is a TOML file of `[[services]]`, or its tables, which the
    store may sell beside energy.
    """
    given = {name: argument for name, argument in locals().items() if name in ValueOptions.model_fields}
    settings, (changes, reading) = checked_options(ValueOptions, given), split_options(options)
    series = load_prices(prices, reading)
    rivals = list(compare) if isinstance(compare, list | tuple) else [compare]
    case = build_case(series, settings, technology, changes, rivals)  # type: ignore[arg-type]
    arguments = {"prices": prices, **given, "technology": technology, "compare": rivals, **options}

    progress("Dispatching the store")
    if services is not None:
        return _with_services(case, series, services, {**arguments, "services": services})
    frontier = Frontier(case.taker)
    operation = frontier.operate()
    progress("Trying other durations")
    curves = _duration_curves(case)
    summary = {
        **_trade(case, operation),
        **_verdict(case, operation.accounts.profit),
        **_break_even(case, frontier),
        **_returns(case, operation.accounts.profit / case.taker.years),
        **_reasons(operation),
        **_paying_durations(curves),
        "years": tables.by_year(case, series, progress),
    }
    by_duration = tables.by_duration(curves)
    summary["by_duration"] = [{key: row.get(key) for key in BY_DURATION} for row in by_duration]
    trades = frontier.free.discharged_mwh > 0
    makers = {
        "schedule": partial(tables.schedule, operation, series),
        "curve": trades and partial(tables.curve_rows, frontier, case.fixed_cost, tables.CURVE_POINTS),
        "curves": trades and partial(tables.variant_curves, case.taker, series),
        "durations": by_duration and by_duration.copy,
        "efficiencies": partial(tables.by_efficiency, case),
        "years": summary["years"] and summary["years"].copy,
    }
    return ValueResult(
        name=series.name,
        finding=series.qualified(_finding(summary)),
        summary=summary,
        tables=tables.LazyTables({name: maker for name, maker in makers.items() if callable(maker)}),
        notices=(*series.notices(), *case.notices, *_gap_notice(operation), PRICE_TAKER_WARNING),
        arguments=arguments,
    )


def _with_services(case: Case, series: Prices, source: "ServicesSource", arguments: dict[str, Any]) -> ValueResult:
    """The metrics per MWh, and the search over durations, are those of energy alone, and are left out."""
    from markets.valuation.best_mix import best_mix
    from scenarios.service_file import load_services
    from simulator.jobs.services import LEFT_OUT, step_columns
    from simulator.jobs.value import services as mix

    taker = case.taker
    if case.rivals:
        raise InputError("--compare: cannot be used with --services. Value each technology with --technology.")
    if not (taker.store.charge_mw or taker.store.discharge_mw):
        raise InputError("--services: needs a store with power. Raise --power-mw.")
    services, clock, notices = load_services(source, series.series)
    alone, operation = Frontier(taker).operate(), best_mix(taker, services)
    revenue = {name: paid.sum() for name, paid in mix.earned_by_step(operation, services).items()}
    profit = operation.accounts.profit + sum(revenue.values())
    per_mwh = (*Available._fields, *Required._fields)
    summary: dict[str, Any] = {key: figure for key, figure in _trade(case, operation).items() if key not in per_mwh} | {
        "profit": profit,
        "profit_per_year": profit / taker.years,
        "energy_only_profit_per_year": alone.accounts.profit / taker.years,
        "service_revenue": revenue,
        "services": mix.by_service(operation, services),
        "filling_mw": mix.filling_mw(services),
        **_verdict(case, profit),
        **_returns(case, profit / taker.years),
        "by_month": mix.by_month(operation, services, clock),
    }
    prices = {service.name: service.opening_price for service in services}
    schedule = tables.schedule(operation, series) | step_columns(prices, {"sold": operation.plan.service_mw})
    warnings = (*_gap_notice(operation, "goes one way in each step"), LEFT_OUT, PRICE_TAKER_WARNING)
    return ValueResult(
        name=series.name,
        finding=series.qualified(mix.finding(summary)),
        summary=summary,
        tables=tables.LazyTables({"schedule": schedule.copy, "months": summary["by_month"].copy}),
        notices=(
            *series.notices(),
            *notices,
            *case.notices,
            *warnings,
            mix.warning(services, taker.store.discharge_mw),
        ),
        arguments=arguments,
    )


def _trade(case: Case, operation: Operation) -> dict[str, Any]:
    taker, accounts, store = case.taker, operation.accounts, case.taker.store
    per_year = {
        "charge_hours": (accounts.charged_mwh, store.charge_mw),
        "cycles": (accounts.discharged_mwh, taker.cycle_mwh),
    }
    return {
        "profit": accounts.profit,
        "profit_gap": operation.gap,
        "hours": len(taker.price) * taker.step_hours,
        "revenue": accounts.revenue,
        "charging_cost": accounts.charging_cost,
        "variable_cost": accounts.variable_cost,
        "charged_mwh": accounts.charged_mwh,
        "discharged_mwh": accounts.discharged_mwh,
        **{name: mwh / unit / taker.years if unit else None for name, (mwh, unit) in per_year.items()},
        **tables.yearly(taker, accounts, case.fixed_cost),
        "store": {
            "name": store.name,
            "charge_mw": store.charge_mw,
            "discharge_mw": store.discharge_mw,
            "energy_mwh": store.energy_mwh,
            "round_trip_efficiency": store.round_trip_efficiency,
            "charge_duration_hours": taker.charge_duration_hours,
            "discharge_duration_hours": taker.discharge_duration_hours,
        },
    }


def _verdict(case: Case, profit: float) -> dict[str, Any]:
    if case.fixed_cost is None:
        return {}
    return {
        "fixed_cost_per_year": case.fixed_cost * case.technology.kept_share,
        "required_profit_per_year": case.fixed_cost,
        "net_profit_per_year": profit / case.taker.years - case.fixed_cost,
        "pays": profit >= case.fixed_cost * case.taker.years,
    }


def _break_even(case: Case, frontier: Frontier) -> dict[str, Any]:
    if case.fixed_cost is None:
        return {}
    return {"break_even_discharge_hours": tables.break_even_hours(frontier, case.fixed_cost)}


def _returns(case: Case, profit: float) -> dict[str, Any]:
    """As an investment, if every year has these prices. A bare fixed cost has no outlay to earn a return on."""
    if case.fixed_cost is None:
        return dict.fromkeys(("net_present_value", "internal_rate_of_return", "payback_years"))
    technology, store = case.technology, case.taker.store
    terms = technology.costs
    if case.costs:
        investment = terms.investment(store.charge_mw, store.discharge_mw, store.energy_mwh)
        upkeep = terms.upkeep(store.charge_mw, store.discharge_mw)
    else:
        investment, upkeep, terms = 0.0, case.fixed_cost * technology.kept_share, replace(terms, tax_rate=0.0)
    faded, level = (fading(fade, terms.lifetime_years, terms.discount_rate) for fade in (technology.fade_per_year, 0))
    flows = CashFlows.of(terms, investment, profit * faded - upkeep * level)
    return {
        "net_present_value": flows.net_present_value(terms.discount_rate),
        "internal_rate_of_return": flows.internal_rate_of_return(),
        "payback_years": flows.payback_years(),
        "investment": investment or None,
        **{key: getattr(technology, key) for key in OVER_TIME},
    }


def _reasons(operation: Operation) -> dict[str, Any]:
    """What each rating earns, and what one more discharge hour or cycle of a limit would."""
    taker = operation.taker
    (by_hours, by_cycles), toll = taker.limits_mwh, float(np.mean(operation.toll))
    limit_values = {
        "discharge_hour": toll * taker.store.discharge_mw * (by_hours <= by_cycles),
        "cycle": toll * taker.cycle_mwh * (by_cycles < by_hours),
    }
    return {
        "marginal_value": dict(zip(MARGINAL_VALUES, operation.marginal_values(), strict=True)) | limit_values,
        "profit_split": operation.profit_split._asdict(),
    }


def _duration_curves(case: Case) -> dict[str, DurationCurve]:
    if not case.taker.store.discharge_mw:
        return {}
    technologies = {case.taker.store.name: (case.taker, case.costs), **case.rivals}
    return {name: DurationCurve(taker, costs) for name, (taker, costs) in technologies.items()}


def _paying_durations(curves: Mapping[str, DurationCurve]) -> dict[str, Any]:
    """The first curve is the store's own; each other one also says where it overtakes that, or is overtaken."""
    found: dict[str, dict[str, float | None]] = {}
    for name, curve in curves.items():
        if curve.costs is None:
            return {}
        own = next(iter(curves.values()))
        shortest, longest = curve.paying_range() or (None, None)
        best = curve.best()
        found[name] = {
            "best_hours": best.hours,
            "best_net_profit_per_year": best.net_profit,
            "pays_from_hours": shortest,
            "pays_to_hours": longest,
        }
        if curve is not own:
            found[name]["equal_cost_hours"] = crossing_hours(own.cost_line, curve.cost_line)
            found[name]["equal_profit_hours"] = profit_threshold_hours(own, curve)
    return {"durations": found} if found else {}


def _gap_notice(operation: Operation, rule: str = "keeps the limit on discharge") -> list[str]:
    if operation.gap < 0.005:
        return []
    return [
        f"This schedule {rule}, but is not proved to be the best that does. "
        f"None earns over {operation.gap:,.{0 if operation.gap >= 100 else 2}f} more."
    ]


def _finding(summary: Mapping[str, Any]) -> str:
    profit, fixed_cost, years = summary["profit_per_year"], summary.get("required_profit_per_year"), summary["years"]
    if not summary["charged_mwh"] and not summary["discharged_mwh"]:
        return "The store never trades: within its ratings and limits, no price spread covers its losses and costs."
    if fixed_cost is None:
        reach = "so it pays at any fixed cost below that" if profit > 0 else "so it does not pay even if it is free"
        return f"The store earns {money(profit)} a year, {reach}."
    against = f"it earns {money(profit)} a year against a fixed cost of {money(fixed_cost)}"
    if summary["fade_per_year"]:
        cost = money(summary["fixed_cost_per_year"])
        against = f"it earns {money(profit)} in its first year and, as it fades, needs {money(fixed_cost)} then"
        against += f" to cover a fixed cost of {cost} a year"
    paying = sum(row["net_profit_per_year"] >= 0 for row in years)
    record = f" It covers that cost in {paying} of {len(years)} years." if years else ""
    if summary["pays"]:
        hours = summary["break_even_discharge_hours"]
        even = f", and breaks even from {'a mean of ' * bool(years)}{figure(hours)} discharge hours a year"
        return f"The store pays: {against}{even if hours else ''}.{record}"
    cut = f", which would have to fall by {percent(1 - profit / fixed_cost)}" if profit > 0 else ""
    return f"The store does not pay: {against}{cut}.{record}"
