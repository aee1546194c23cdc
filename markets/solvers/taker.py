"""The most that a store earns at a market's prices, from energy and services, if it foresees them and moves none."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from markets.assets import Floats, Store
from markets.market import Market
from markets.schedule import Basis, Prices, StoreDirections, StorePlan
from markets.solvers.one_store.hindsight import best_profit_ending_at
from markets.solvers.one_store.plans import plan_convex, plan_exact
from markets.supply import flat_supply


class Earnings(NamedTuple):
    profit: float
    services: Mapping[str, float]
    """The part of it that each service pays."""
    basis: Basis | None = None
    by_step: Floats | None = None
    """The profit in each step, where it is known."""

    @classmethod
    def of(cls, plan: StorePlan, store: Store, prices: Prices, step_hours: float) -> "Earnings":
        services = {name: step_hours * float(prices.services[name] @ mw) for name, mw in plan.service_mw.items()}
        held = sum(prices.services[name] * mw for name, mw in plan.service_mw.items())
        traded = prices.energy * plan.net_mw - store.variable_cost * plan.discharge_mw - store.tariff * plan.charge_mw
        profit = plan.profit(prices.energy, store, step_hours) + sum(services.values())
        return cls(profit, services, by_step=step_hours * (traded + held))


def best_earnings(
    market: Market,
    store: Store,
    prices: Prices,
    allowed: StoreDirections | None = None,
    start: Basis | None = None,
    end_mwh: float | None = None,
) -> Earnings:
    """With `allowed`, the store is held to them and otherwise free to go both ways. It may end as low as `end_mwh`."""
    price, hours = prices.energy, market.step_hours
    if services := [service for service in market.services_of(store) if service.name in prices.services]:
        from markets.solvers.lp.cooptimize import Cooptimization

        store = store if end_mwh is None else replace(store, cyclic=False)
        problem = Cooptimization.at_prices(store, price, hours, services, prices.services, allowed, end_mwh)
        found = problem.solve(start and start._replace(marginal=np.ones(len(price), bool)), one_way=allowed is None)
        return Earnings.of(found.plans[0], store, prices, hours)._replace(basis=found.basis)
    if end_mwh is not None:
        return Earnings(best_profit_ending_at(store, price, hours, end_mwh), {})
    if allowed is None:
        return Earnings.of(plan_exact(store, flat_supply(price), hours), store, prices, hours)
    plan = plan_convex(store, flat_supply(price), hours, directions=allowed.get(store.name))
    return Earnings.of(plan, store, prices, hours)
