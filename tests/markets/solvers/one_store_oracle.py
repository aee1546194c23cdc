"""One store's problem written out for HiGHS, as a linear or an integer program, and random cases to try it on."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from markets.assets import Store
from markets.supply import ResidualSupply


def least_cost(
    store,
    supply,
    hours,
    others_mw=None,
    *,
    integer,
    directions=None,
    min_fill=0.0,
    max_discharge_mwh=None,
    new_years=(),
):
    """None if infeasible. The columns are charge, discharge, stock, 'is charging', and the MW on each stair."""
    steps, stairs = supply.steps, len(supply.price)
    others = np.zeros(steps) if others_mw is None else others_mw
    allowed = np.zeros(steps) if directions is None else directions
    step = np.repeat(np.arange(steps), np.diff(supply.start))
    floor = np.maximum(supply.floor_mw, np.minimum(others, 0) - store.discharge_mw - 1)
    upper = np.clip(supply.upper_mw, floor[step], np.maximum(others, 0)[step] + store.charge_mw + 1)
    lower = np.roll(upper, 1)
    lower[supply.start[:-1]] = floor

    in_year = np.searchsorted(new_years, np.arange(steps), side="right") == np.arange(len(new_years) + 1)[:, None]
    one, keep = sparse.eye(steps), store.retention(hours)
    before = sparse.eye(steps, k=-1) + store.cyclic * sparse.eye(steps, k=steps - 1)
    opening = 0.0 if store.cyclic else max(store.initial_fill, min_fill) * store.energy_mwh
    carried = keep * opening * (np.arange(steps) == 0)
    matrix = sparse.bmat([
        [-hours * store.efficiency * one, hours / store.efficiency * one, one - keep * before, None, None],
        [one, -one, None, None, -sparse.coo_matrix((np.ones(stairs), (step, np.arange(stairs))))],
        [one, None, None, -store.charge_mw * one, None],
        [None, one, None, store.discharge_mw * one, None],
        [None, sparse.coo_matrix(hours * in_year), None, None, None],
    ])  # fmt: skip
    free = np.full(steps, np.inf)
    exclusive = np.r_[np.zeros(steps), np.full(steps, store.discharge_mw)] if integer else np.r_[free, free]
    total = (np.inf if max_discharge_mwh is None else max_discharge_mwh) * in_year.mean(axis=1)
    rows = LinearConstraint(
        matrix,
        np.r_[carried, floor - others, -free, -free, np.zeros(len(total))],
        np.r_[carried, floor - others, exclusive, total],
    )
    sizes = [steps] * 4 + [stairs]
    low = np.repeat([0, 0, min_fill * store.energy_mwh, 0, 0], sizes)
    low[3 * steps - 1] = max(low[3 * steps - 1], opening)
    high = np.r_[store.charge_mw * (allowed <= 0), store.discharge_mw * (allowed >= 0)]
    high = np.r_[high, np.full(steps, store.energy_mwh), np.ones(steps), upper - lower]
    cost = hours * np.r_[np.repeat([0, store.variable_cost, 0, 0], steps), supply.price]
    found = milp(
        cost,
        constraints=rows,
        bounds=Bounds(low, high),
        integrality=np.repeat([0, 0, 0, int(integer), 0], sizes),
        options={"mip_rel_gap": 0, "presolve": not integer},
    )
    return found.fun - hours * supply.price @ (np.clip(0, lower, upper) - lower) if found.status == 0 else None


def cost_of(plan, store, supply, hours, others_mw=None):
    demand = -plan.net_mw + (0 if others_mw is None else others_mw)
    return hours * (supply.cost_per_hour(demand).sum() + store.variable_cost * plan.discharge_mw.sum())


def random_store(rng, round_trips=(0.5, 0.81, 0.9, 1.0, 1.2, 1.5)):
    return Store(
        "store",
        charge_mw=rng.choice([1.0, 2.0, rng.uniform(0.1, 3)]),
        discharge_mw=rng.choice([1.0, rng.uniform(0.1, 3)]),
        energy_mwh=rng.choice([0.3, 1.0, 2.0, rng.uniform(0.1, 8), 50.0]),
        round_trip_efficiency=rng.choice(round_trips),
        initial_fill=rng.choice([0.0, 0.0, 0.5, 1.0]),
        cyclic=bool(rng.random() < 0.4),
        self_discharge_per_hour=rng.choice([0.0, 0.0, 0.0, 0.001, 0.05, 0.5]),
        variable_cost=rng.choice([0.0, 0.0, 7.0]),
    )


def random_prices(rng, steps, lowest=-40):
    """Half the series are coarse, to make ties."""
    price = rng.uniform(lowest, 100, steps)
    return np.round(price / 20) * 20 if rng.random() < 0.5 else price


def random_stairs(rng, steps, lowest=-40):
    counts = rng.integers(1, 6, steps)
    price = [np.sort(random_prices(rng, count, lowest)) for count in counts]
    upper = [np.append(np.sort(rng.integers(-7, 8, count - 1) / 4), 2.0) for count in counts]
    start = np.append(0, np.cumsum(counts))
    return ResidualSupply(start, np.concatenate(price), np.concatenate(upper), np.full(steps, -2.0))
