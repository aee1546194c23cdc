"""The uncertainty paper's linear program over the long-run share of time in each (state, action), and random cases."""

import itertools

import numpy as np
from scipy.optimize import linprog

from markets.assets import Plant, Store, constant
from markets.market import Market, Uncertainty


def plant(name, cost, capacity_mw=None, fixed=0.0, **keys):
    """`fixed` is per hour, and a plant with no capacity invests."""
    terms = {"fixed_cost_per_mw_year": 8760 * fixed, "invest": capacity_mw is None}
    return Plant(name, capacity_mw or 0.0, constant(cost), **terms, **keys)


def chain_market(levels, weights, plants, store, value_of_lost_load=20.0, step_mw=1.0, **keys):
    weights = np.array(weights, float)
    chain = {"levels_mw": np.array(levels, float), "transitions": weights / weights.sum(axis=1, keepdims=True)}
    assets = {"plants": tuple(plants), "stores": (store,)}
    return Market(np.zeros(0), value_of_lost_load, uncertainty=Uncertainty(step_mw, **chain), **assets, **keys)


def random_market(seed, generators=2):
    """A ring keeps the chain in one piece; with no other moves it is periodic."""
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 6)
    levels = np.sort(rng.choice(np.arange(-1, 6), count, replace=False))
    weights = np.roll(np.eye(count), 1, axis=1) + rng.integers(0, 9, (count, count)) * (
        rng.random((count, count)) < 0.5
    )
    costs = np.sort(rng.uniform(0, 6, generators))
    plants = [plant(f"g{i}", cost, fixed=rng.uniform(0.1, 0.5) * (6.3 - cost)) for i, cost in enumerate(costs)]
    if seed % 3 == 0:
        plants.append(plant("held", rng.uniform(0, 9), 1.0))
    store = Store("store", *map(float, rng.integers(1, [4, 4, 6])), variable_cost=float(rng.choice([0, 0, 0.3])))
    return chain_market(levels, weights, plants, store, float(rng.choice([5, 12, 60, 3000])))


def serving_cost(offers, demand):
    total, left = 0.0, max(demand, 0.0)
    for cost, size in offers:
        total, left = total + cost * min(size, left), left - min(size, left)
    return total


def lp_cost(market, capacities, levels=None, transitions=None, grain=1.0):
    """The yearly cost with the stock in multiples of `grain`. `transitions` go by (period, level, next level)."""
    levels = market.uncertainty.levels_mw if levels is None else levels
    transitions = market.uncertainty.transitions[None] if transitions is None else transitions
    store, built = market.stores[0], list(zip(market.plants, capacities, strict=True))
    blocks = [(cost, mw / p.blocks) for p, mw in built for cost in p.block_costs()[0]]
    offers = sorted([*blocks, (market.value_of_lost_load, np.inf)])
    shape = (len(transitions), len(levels), round(store.energy_mwh / grain) + 1)
    columns, costs = [], []
    for (h, level, stock), after in itertools.product(np.ndindex(shape), range(shape[2])):
        change = grain * (after - stock)
        flow = change / store.efficiency if change > 0 else change * store.efficiency
        if -min(store.discharge_mw, max(levels[level], 0)) - 1e-9 <= flow <= store.charge_mw + 1e-9:
            balance = np.zeros(shape)
            balance[h, level, stock] = 1
            balance[(h + 1) % shape[0], :, after] -= transitions[h, level]
            columns.append(np.append(balance, 1.0))
            costs.append(serving_cost(offers, levels[level] + flow) - store.variable_cost * min(flow, 0))
    tight = {"primal_feasibility_tolerance": 1e-10}  # a rare state can be a dear one
    solved = linprog(costs, A_eq=np.array(columns).T, b_eq=np.append(np.zeros(shape), 1.0), options=tight)
    assert solved.success
    return 8760 * solved.fun + sum(p.fixed_cost_per_mw_year * mw for p, mw in built)


def brute_force(market):
    most = int(max(market.uncertainty.levels_mw.max(), 0)) + 1
    choices = [range(most + 1) if p.invest else [p.capacity_mw] for p in market.plants]
    return min(lp_cost(market, capacities) for capacities in itertools.product(*choices))
