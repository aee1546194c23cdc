"""`value --services`: what a price taker earns from energy and services together, by market and by month."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from markets.assets import Floats
from markets.local_time import LocalTime
from markets.services import Service
from markets.valuation.price_taker import Operation
from simulator.output.wording import figure, money, percent

Row = dict[str, Any]


def earned_by_step(operation: Operation, services: Sequence[Service]) -> dict[str, Floats]:
    """What each service pays in each step."""
    sold_mw, hours = operation.plan.service_mw, operation.taker.step_hours
    return {service.name: hours * service.opening_price * sold_mw[service.name] for service in services}


def by_service(operation: Operation, services: Sequence[Service]) -> dict[str, Row]:
    earned = earned_by_step(operation, services)
    return {
        service.name: {
            "mean_price": service.opening_price.mean(),
            "mean_requirement_mw": service.requirement_mw.mean(),
            "mean_sold_mw": operation.plan.service_mw[service.name].mean(),
            "revenue_per_year": earned[service.name].sum() / operation.taker.years,
        }
        for service in services
    }


def by_month(operation: Operation, services: Sequence[Service], clock: LocalTime) -> list[Row]:
    """Energy's part is net of charging, tariff and variable cost."""
    taker, plan, months = operation.taker, operation.plan, clock.months()
    traded = taker.price * plan.net_mw - taker.store.variable_cost * plan.discharge_mw - taker.tariff * plan.charge_mw
    earned = {f"services.{name}": paid for name, paid in earned_by_step(operation, services).items()}
    earned = {"energy": traded * taker.step_hours, **earned}
    rows = []
    for month, steps in months.items():
        parts = {market: float(paid[steps].sum()) for market, paid in earned.items()}
        hours = (steps.stop - steps.start) * taker.step_hours
        rows.append({"month": month, "hours": hours, **parts, "profit": sum(parts.values())})
    return rows


def filling_mw(services: Sequence[Service]) -> float:
    """The power that could hold every mean requirement at once. Infinite if one is not known."""
    sides = [[s for s in services if s.up], [s for s in services if s.down]]
    return max(sum((float(service.requirement_mw.mean()) for service in side), 0.0) for side in sides)


def warning(services: Sequence[Service], power_mw: float) -> str:
    """How little capacity would end these prices."""
    advice = (
        "To see them fall, add the [[services]] to a scenario from `flatspread calibrate`, and `flatspread run` it."
    )
    if np.isinf(all_mw := filling_mw(services)):
        return (
            "Service markets are small: a country buys from a few hundred to a few thousand MW, and that much storage "
            f"would end these prices. Give each service's requirement_mw to see how much it is here. {advice}"
        )
    own = f" This store alone is {percent(power_mw / all_mw)} of that." if power_mw > 0.02 * all_mw > 0 else ""
    return (
        f"Service markets are small: {figure(all_mw)} MW of storage could hold all that is bought here, which would "
        f"end these prices, and they fall from the first MW.{own} {advice}"
    )


def finding(summary: Row) -> str:
    profit, cost = summary["profit_per_year"], summary.get("required_profit_per_year")
    held = sum(each["revenue_per_year"] for each in summary["services"].values())
    earns = (
        f"earns {money(profit)} a year, {money(held)} of it from services; energy alone would pay "
        f"{money(summary['energy_only_profit_per_year'])}"
    )
    if cost is None:
        return f"While these prices last, the store {earns}."
    verdict = "pays" if summary["pays"] else "does not pay"
    return f"While these prices last, the store {verdict}: it needs {money(cost)} and {earns}."
