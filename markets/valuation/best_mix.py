"""A price taker's best mix of energy and services."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from markets.services import Service
from markets.solvers.lp.cooptimize import Cooptimization
from markets.valuation.price_taker import Operation, PriceTaker


def best_mix(taker: PriceTaker, services: Sequence[Service]) -> Operation:
    """The best plan found that goes one way in each step. Only the stock within the fills stands behind a service."""
    store, hours, steps = taker.store, taker.step_hours, len(taker.price)
    window = {"energy_mwh": store.energy_mwh * taker.max_fill, "initial_fill": store.initial_fill / taker.max_fill}
    planned = replace(store, tariff=taker.tariff, **window)  # type: ignore[arg-type]
    prices = {service.name: service.opening_price for service in services}
    floor_mwh = store.energy_mwh * taker.min_fill
    problem = Cooptimization.at_prices(planned, taker.price, hours, services, prices, floor_mwh=floor_mwh)
    if (limit_mwh := min(taker.limits_mwh)) < np.inf:
        for year in np.split(problem.stores[0].discharge, taker.new_years):
            problem.program.rows(1, (hours, year[:, None]), upper=limit_mwh * len(year) / steps)
    found = problem.solve(one_way=True)
    return Operation(taker, found.plans[0], gap=found.gap)
