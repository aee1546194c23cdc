"""Several stores at once: lay their plans out as a flow network, optimize it, and read the plans back."""

from collections.abc import Mapping, Sequence

import numpy as np

from markets.assets import Floats, Store
from markets.inflow import spill_mw
from markets.schedule import CHARGE_ONLY, DISCHARGE_ONLY, Directions, StorePlan
from markets.solvers.many_stores.network import COST, FLOW, GAIN, HEAD, HIGH, LOW, TAIL, Network, optimize
from markets.supply import ResidualSupply

CHARGE, DISCHARGE, CARRY = 1, 2, 3
"""Store k's arcs are 3k plus these, after each step's supply arc. Then comes a spill arc for each inflow."""
EFFORT_PER_NODE = 20_000


def optimize_together(
    stores: Sequence[Store],
    plans: Sequence[StorePlan],
    price: Floats,
    supply: ResidualSupply,
    step_hours: float,
    directions: Mapping[str, Directions],
) -> tuple[list[StorePlan], Floats] | None:
    """The least-cost plans and their prices, from feasible plans and a guess of prices. None if the method fails."""
    network = _lay_out(stores, plans, price, step_hours, directions)
    if not optimize(network, supply, EFFORT_PER_NODE * len(network.price)):
        return None
    flow = network.arcs[:, FLOW].reshape(supply.steps, -1).T.copy()
    prices = network.price[:-1].reshape(supply.steps, -1).T.copy()
    optimal = []
    for k, store in enumerate(stores):
        stock_mwh = flow[3 * k + CARRY] * step_hours
        initial_mwh = float(stock_mwh[-1]) if store.cyclic else store.initial_stock_mwh
        discharge_mw = np.minimum(flow[3 * k + DISCHARGE] * store.discharge_efficiency, store.discharge_mw)
        optimal.append(StorePlan(flow[3 * k + CHARGE], discharge_mw, stock_mwh, initial_mwh, prices[k + 1]))
    conserved = all(_conserves(store, plan, step_hours) for store, plan in zip(stores, optimal, strict=True))
    power_mw = sum(store.charge_mw or store.discharge_mw for store in stores)
    balanced = np.abs(flow[0] + sum(plan.net_mw for plan in optimal)).max() <= 1e-9 * power_mw
    return (optimal, prices[0]) if conserved and balanced and np.isfinite(prices).all() else None


def _lay_out(
    stores: Sequence[Store],
    plans: Sequence[StorePlan],
    price: Floats,
    step_hours: float,
    directions: Mapping[str, Directions],
) -> Network:
    """Stock is counted in MW-steps, so that every flow is in MW and every price per MWh."""
    steps, nodes_per_step = len(price), len(stores) + 1
    ground = steps * nodes_per_step
    grid = np.arange(steps, dtype=np.int32) * nodes_per_step
    fed = [k for k, store in enumerate(stores) if store.inflow_mw is not None]
    width = 1 + 3 * len(stores) + len(fed)
    pattern, offsets = np.zeros((width, 5)), np.zeros((width, 2), np.int32)
    pattern[:, GAIN] = 1.0
    for k, store in enumerate(stores):
        rows, outward = slice(3 * k + CHARGE, 3 * k + CARRY + 1), store.discharge_efficiency
        offsets[rows] = (0, k + 1), (k + 1, 0), (k + 1, k + 1 + nodes_per_step)
        pattern[rows, GAIN] = store.charge_efficiency, outward, store.retention(step_hours)
        pattern[rows, HIGH] = store.charge_mw, store.discharge_mw / outward, store.energy_mwh / step_hours
        pattern[rows, COST] = store.tariff, store.variable_cost * outward, 0.0
    arcs, ends = np.tile(pattern, (steps, 1, 1)), grid[:, None, None] + offsets
    ends[:, 0, TAIL] = ground
    prices = np.zeros(ground + 1)
    prices[0:ground:nodes_per_step] = price
    arcs[:, 0, FLOW] = -sum(plan.net_mw for plan in plans)
    for k, (store, plan) in enumerate(zip(stores, plans, strict=True)):
        charge, discharge, carry = (arcs[:, 3 * k + kind] for kind in (CHARGE, DISCHARGE, CARRY))
        charge[:, FLOW], discharge[:, FLOW] = plan.charge_mw, plan.discharge_mw / store.discharge_efficiency
        carry[:, FLOW] = plan.stock_mwh / step_hours
        prices[k + 1 : ground : nodes_per_step] = plan.reserve_value
        ends[-1, 3 * k + CARRY, HEAD] = k + 1 if store.cyclic else ground
        carry[-1, LOW] = 0.0 if store.cyclic else store.initial_stock_mwh / step_hours
        if store.name in directions:
            charge[directions[store.name] == DISCHARGE_ONLY, HIGH] = 0.0
            discharge[directions[store.name] == CHARGE_ONLY, HIGH] = 0.0
    for arc, k in enumerate(fed, start=width - len(fed)):  # pivots keep each node's balance, inflow and all
        ends[:, arc, TAIL], ends[:, arc, HEAD] = grid + k + 1, ground
        arcs[:, arc, HIGH], arcs[:, arc, FLOW] = stores[k].inflow_mw, spill_mw(stores[k], plans[k], step_hours)
    arcs[:, 1:, FLOW] = np.clip(arcs[:, 1:, FLOW], arcs[:, 1:, LOW], arcs[:, 1:, HIGH])
    return Network(ends.reshape(-1, 2), arcs.reshape(-1, 5), prices)


def _conserves(store: Store, plan: StorePlan, step_hours: float) -> bool:
    carried = np.concatenate([[plan.initial_stock_mwh], plan.stock_mwh[:-1]]) * store.retention(step_hours)
    kept = plan.stock_mwh - carried - store.stored_mw(plan.charge_mw, plan.discharge_mw) * step_hours
    missed = kept - np.clip(kept, 0.0, store.inflow_mwh(len(kept), step_hours))
    return bool(np.abs(missed).max() <= 1e-9 * (store.energy_mwh + store.charge_mw + store.discharge_mw))
