"""The plan that earns one store the most, at the prices that it causes.

Revenue is price × quantity, and the price drops at the edge of each stair, so revenue is a sawtooth. Once each step
has its stair, the rest is a linear program that the kernel solves exactly. Dynamic programming on a fine grid of stocks
picks the stairs. At an edge a whole range of prices clears, and the store gets the end that suits it.
"""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from markets.assets import Floats, Ints, Store
from markets.compiled import compiled
from markets.errors import NoAnswerError
from markets.inflow import spilling_late
from markets.schedule import StorePlan
from markets.solvers.markov_policy.stock_value import Physics
from markets.solvers.one_store.plans import plan_exact
from markets.supply import ResidualSupply

CELLS_PER_STEP = 60
"""How many cells of the grid one step at full power should cross."""
FEWEST_STATES, MOST_STATES, MOST_CELLS = 1_000_000, 40_000_000, 30_240
"""Steps × cells. A short run gets a finer grid for nothing, and a long one must fit in memory."""
NEAR_EDGE = 1e-10
"""The share of the store's rating within which a flow counts as on an edge."""


def caused_price(supply: ResidualSupply, demand_mw: Floats, own_mw: Floats, slack_mw: float) -> Floats:
    """The price at the stores' net demand, at the end of its range that suits a net injection of `own_mw`."""
    low, high = supply.price_range(demand_mw, slack_mw)
    wanted, other = np.where(own_mw > 0, high, low), np.where(own_mw > 0, low, high)
    return np.where(np.isfinite(wanted), wanted, np.where(np.isfinite(other), other, 0.0))


def withhold(store: Store, supply: ResidualSupply, step_hours: float, others_mw: Floats, known: StorePlan) -> StorePlan:
    """The most profitable plan found against the other stores' net demand. It earns no less than `known`."""
    slack_mw = NEAR_EDGE * (store.charge_mw + store.discharge_mw)

    def profit(plan: StorePlan) -> float:
        price = caused_price(supply, others_mw - plan.net_mw, plan.net_mw, slack_mw)
        return plan.profit(price, store, step_hours)

    best = known
    for stairs in _choices(store, supply, step_hours, others_mw, known.initial_stock_mwh):
        with suppress(NoAnswerError):
            best = max(best, plan_exact(store, _on_stairs(supply, others_mw, stairs), step_hours), key=profit)
    return spilling_late(store, best, step_hours)


def _choices(
    store: Store, supply: ResidualSupply, step_hours: float, others_mw: Floats, opening_mwh: float
) -> Iterable[Ints]:
    """For each opening stock worth trying, the stair of each step."""
    steps, inflow_mwh = supply.steps, store.inflow_mwh(supply.steps, step_hours)
    overflow_mwh = min(float(inflow_mwh.max()), store.discharge_mw * step_hours / store.discharge_efficiency)
    span_mwh = store.energy_mwh + overflow_mwh  # within a step, a full store can still sell its inflow
    physics = Physics.of(store, step_hours)._replace(energy_mwh=float(span_mwh))
    steps_to_fill = span_mwh / (step_hours * min(store.charge_mw or np.inf, store.discharge_mw))
    cells = max(CELLS_PER_STEP * steps_to_fill, 2 * CELLS_PER_STEP, FEWEST_STATES / steps)
    cells = max(int(min(cells, MOST_STATES / steps, MOST_CELLS)), 2)
    full, inflow = round(store.energy_mwh / span_mwh * cells), inflow_mwh / span_mwh * cells
    openings = {round(opening_mwh / span_mwh * cells)}
    if store.cyclic and steps * CELLS_PER_STEP * steps_to_fill < FEWEST_STATES:  # the ends weigh only in a short run
        openings |= {round(full * eighth / 8) for eighth in range(9)}
    return (_best_stairs(supply, others_mw, physics, inflow, cells, full, opening) for opening in sorted(openings))


def _on_stairs(supply: ResidualSupply, others_mw: Floats, stair: Ints) -> ResidualSupply:
    """What the store can count on: any flow from zero to its stair's far edge at that stair's price, or better.

    Beyond that it may still buy, at a price so high that it does so only if it must.
    """
    first = stair == supply.start[:-1]
    low_mw = np.minimum(np.where(first, supply.floor_mw, supply.upper_mw[stair - 1]) - others_mw, 0.0)
    high_mw = np.maximum(supply.upper_mw[stair] - others_mw, 0.0)
    top_mw = np.maximum(supply.upper_mw[supply.start[1:] - 1] - others_mw, high_mw)
    price = np.column_stack([supply.price[stair], np.full(supply.steps, 1e3 * (1 + np.abs(supply.price).max()))])
    upper_mw = np.column_stack([high_mw, top_mw])
    return ResidualSupply(2 * np.arange(supply.steps + 1), price.ravel(), upper_mw.ravel(), low_mw)


@compiled
def _best_stairs(
    supply: ResidualSupply, others_mw: Floats, store: Physics, inflow: Floats, cells: int, full: int, opening: int
) -> Ints:
    """Step back through the profit still to come from each cell of stock, and then follow the best moves.

    `inflow` is in cells, and what a step leaves above the cell `full` is spilled.
    """
    steps, width = len(others_mw), store.energy_mwh / cells
    later, best, queue = np.empty(cells + 1), np.empty(cells + 1), np.empty(cells + 1, np.int64)
    landing = np.empty((steps, cells + 1), np.int16)
    penalty = 1e3 * (1 + np.abs(supply.price).max()) * width / store.charge_efficiency
    for cell in range(cells + 1):
        later[cell] = -penalty * max(opening - cell, 0)
    for t in range(steps - 1, -1, -1):
        for cell in range(cells + 1):
            best[cell], landing[t, cell] = later[cell], cell
        for stair in range(supply.start[t], supply.start[t + 1]):
            down, up = _reach(supply, t, stair, others_mw[t], store, width)
            if up > 0:
                cost = (supply.price[stair] + store.tariff) / store.charge_efficiency * width
                _improve(later, cost, up, best, landing[t], queue)
            if down > 0:
                worth = (supply.price[stair] - store.variable_cost) * store.discharge_efficiency * width
                _improve(later, worth, -down, best, landing[t], queue)
        for cell in range(cells + 1):
            carried = min(min(cell, full) * store.retention + inflow[t], cells)
            below = min(int(carried), cells - 1)
            later[cell] = best[below] + (carried - below) * (best[below + 1] - best[below])

    stairs, stock = np.empty(steps, np.int64), float(opening)
    for t in range(steps):
        stock = min(stock * store.retention + inflow[t], cells)
        cell = round(stock)
        move = landing[t, cell] - cell
        stock = min(max(stock + move, 0.0), full)
        stair = supply.start[t]
        while stair + 1 < supply.start[t + 1] and supply.upper_mw[stair] <= others_mw[t]:
            stair += 1
        while move > 0 and _reach(supply, t, stair, others_mw[t], store, width)[1] < move:
            stair += 1
        while move < 0 and _reach(supply, t, stair, others_mw[t], store, width)[0] < -move:
            stair -= 1
        stairs[t] = stair
    return stairs


@compiled
def _reach(
    supply: ResidualSupply, t: int, stair: int, origin_mw: float, store: Physics, width: float
) -> tuple[int, int]:
    """How many cells the stock can fall and rise at this stair's price; none if the stair lies out of reach."""
    low = (supply.upper_mw[stair - 1] if stair > supply.start[t] else supply.floor_mw[t]) - origin_mw
    high = supply.upper_mw[stair] - origin_mw
    if low >= store.charge_mw or high <= -store.discharge_mw:
        return 0, 0
    down = min(max(-low, 0.0), store.discharge_mw) * store.hours / store.discharge_efficiency
    up = min(max(high, 0.0), store.charge_mw) * store.hours * store.charge_efficiency
    return round(min(down, store.energy_mwh) / width), round(min(up, store.energy_mwh) / width)


@compiled
def _improve(later: Floats, worth: float, reach: int, best: Floats, landing: NDArray[np.int16], queue: Ints) -> None:
    """Offer each cell the best move of up to `reach` cells at `worth` a cell: the maximum of a sliding window."""
    head = tail = 0
    for k in range(len(later)):
        cell = len(later) - 1 - k if reach > 0 else k
        value = later[cell] - worth * cell
        while tail > head and later[queue[tail - 1]] - worth * queue[tail - 1] <= value:
            tail -= 1
        queue[tail] = cell
        tail += 1
        if abs(queue[head] - cell) > abs(reach):
            head += 1
        value = later[queue[head]] - worth * (queue[head] - cell)
        if value > best[cell]:
            best[cell], landing[cell] = value, queue[head]
