"""The compiled loops that find what a store's stock is worth, by stepping backwards in time.

The worth of stock is concave and piecewise linear, so it is a *curve*: rows of (reserve value, MWh) from the empty
store to the full one, with falling values. What a step can buy or sell is a curve too. One step earlier, the worth is
the two merged by value and cut back to the store's size.
"""

from typing import NamedTuple, Self

import numpy as np

from markets.assets import Floats, Ints, Store
from markets.compiled import compiled
from markets.supply import ResidualSupply

VALUE, LENGTH = 0, 1
DAMPING = 0.85
"""The share of a day's change that an iteration takes; below one, periodic chains converge too."""


class Physics(NamedTuple):
    """A store as the compiled loops take it."""

    charge_mw: float
    discharge_mw: float
    energy_mwh: float
    charge_efficiency: float
    discharge_efficiency: float
    variable_cost: float
    tariff: float
    hours: float
    retention: float

    @classmethod
    def of(cls, store: Store, hours: float) -> Self:
        ratings = store.charge_mw, store.discharge_mw, store.energy_mwh
        losses = store.charge_efficiency, store.discharge_efficiency, store.variable_cost, store.tariff
        return cls(*map(float, (*ratings, *losses, hours, max(store.retention(hours), 1e-12))))


@compiled
def _trades(supply: ResidualSupply, t: int, origin_mw: float, store: Physics, trades: Floats) -> tuple[int, float]:
    """Write step t's curve, from the dearest purchase to the worst sale. Return its rows and the MWh it can buy.

    Other demand puts the store at `origin_mw` on the stairs. At negative prices a sale is valued no higher than the
    first purchase, which keeps the curve concave.
    """
    first, last = supply.start[t], supply.start[t + 1] - 1
    origin_mw = min(max(origin_mw, supply.floor_mw[t]), supply.upper_mw[last])
    count, bought, value, beneath = 0, 0.0, np.inf, first
    while beneath < last:  # bisect for the highest stair within reach
        middle = (beneath + last) // 2
        if supply.upper_mw[middle] - origin_mw < store.charge_mw:
            beneath = middle + 1
        else:
            last = middle
    for i in range(last, first - 1, -1):
        low = max((supply.upper_mw[i - 1] if i > first else supply.floor_mw[t]) - origin_mw, -store.discharge_mw)
        high = min(supply.upper_mw[i] - origin_mw, store.charge_mw)
        if high > max(low, 0.0):
            value = trades[count, VALUE] = (supply.price[i] + store.tariff) / store.charge_efficiency
            trades[count, LENGTH] = (high - max(low, 0.0)) * store.hours * store.charge_efficiency
            bought += trades[count, LENGTH]
            count += 1
        if low < min(high, 0.0):
            value = min(value, (supply.price[i] - store.variable_cost) * store.discharge_efficiency)
            trades[count, VALUE] = value
            trades[count, LENGTH] = (min(high, 0.0) - low) * store.hours / store.discharge_efficiency
            count += 1
        if low <= -store.discharge_mw:
            break
    return count, bought


@compiled
def _add_inflow(trades: Floats, count: int, inflow_mwh: float) -> int:
    """Put the inflow among a step's `count` trades, as a purchase for nothing, and return its row."""
    row = count
    while row > 0 and trades[row - 1, VALUE] < 0:
        trades[row, VALUE], trades[row, LENGTH] = trades[row - 1, VALUE], trades[row - 1, LENGTH]
        row -= 1
    trades[row, VALUE], trades[row, LENGTH] = 0.0, inflow_mwh
    return row


@compiled
def _step_back(
    later: Floats, size: int, trades: Floats, count: int, bought: float, store: Physics, earlier: Floats, ahead: Floats
) -> int:
    """Write the curve of one step earlier and return its rows. `ahead[k]` is the stock worth more than trade k."""
    i = k = rows = 0
    edge, passed, top, widen = -bought, 0.0, store.retention * store.energy_mwh, 1 / store.retention
    while i < size or k < count:
        if k == count or (i < size and later[i, VALUE] > trades[k, VALUE]):
            value, length = later[i, VALUE], later[i, LENGTH]
            passed += length
            i += 1
        else:
            value, length, ahead[k] = trades[k, VALUE], trades[k, LENGTH], passed
            k += 1
        kept = min(edge + length, top) - max(edge, 0.0)
        edge += length
        if kept > 0:
            value *= store.retention
            if rows and earlier[rows - 1, VALUE] == value:
                earlier[rows - 1, LENGTH] += kept * widen
            else:
                earlier[rows, VALUE], earlier[rows, LENGTH] = value, kept * widen
                rows += 1
    return rows


@compiled
def look_ahead(
    supply: ResidualSupply,
    steps: Ints,
    origin_mw: Floats,
    inflow_mwh: Floats,
    store: Physics,
    closing: Floats,
    stock_mwh: float,
) -> tuple[Floats, Floats, Floats]:
    """Plan through `steps`, after which stock is worth the curve `closing`. `inflow_mwh` covers the whole run.

    Returns the stocks and reserve values of the curve at the end of the first step, and the net demand in each step.
    """
    start = np.zeros(len(steps) + 1, np.int64)
    for n, t in enumerate(steps):
        start[n + 1] = start[n] + supply.start[t + 1] - supply.start[t] + 2
    trades, ahead, counts = np.empty((start[-1], 2)), np.empty(start[-1]), np.empty(len(steps), np.int64)
    later, earlier = np.empty((start[-1] + len(closing), 2)), np.empty((start[-1] + len(closing), 2))
    size, bought, free = len(closing), np.empty(len(steps)), np.full(len(steps), -1)
    for i in range(size):
        later[i, VALUE], later[i, LENGTH] = closing[i, VALUE], closing[i, LENGTH]
    for n in range(len(steps) - 1, -1, -1):
        own = trades[start[n] :]
        counts[n], bought[n] = _trades(supply, steps[n], origin_mw[n], store, own)
        if inflow_mwh[steps[n]] > 0:
            free[n] = start[n] + _add_inflow(own, counts[n], inflow_mwh[steps[n]])
            counts[n], bought[n] = counts[n] + 1, bought[n] + inflow_mwh[steps[n]]
        rows = _step_back(later, size, own, counts[n], bought[n], store, earlier, ahead[start[n] :])
        if n:
            later, earlier, size = earlier, later, rows

    demand_mw = np.empty(len(steps))
    for n in range(len(steps)):
        carried = stock_mwh * store.retention if n else stock_mwh
        stock_mwh, kept = carried + bought[n], 0.0
        for k in range(start[n], start[n] + counts[n]):
            refused = min(max(stock_mwh - ahead[k], 0.0), trades[k, LENGTH])
            stock_mwh -= refused
            if k == free[n]:
                kept = trades[k, LENGTH] - refused
        change = stock_mwh - carried - kept
        traded = change / store.charge_efficiency if change > 0 else change * store.discharge_efficiency
        demand_mw[n] = traded / store.hours
    stocks, values = np.zeros(size + 1), np.empty(size)
    for i in range(size):
        stocks[i + 1], values[i] = stocks[i] + later[i, LENGTH], later[i, VALUE]
    return stocks, values, demand_mw


@compiled
def shifted(supply: ResidualSupply, steps: Ints, shift: Floats) -> ResidualSupply:
    """The stairs of these steps in a row, each step's dearer by its shift."""
    start = np.zeros(len(steps) + 1, np.int64)
    for n, t in enumerate(steps):
        start[n + 1] = start[n] + supply.start[t + 1] - supply.start[t]
    price, upper_mw, floor_mw = np.empty(start[-1]), np.empty(start[-1]), np.empty(len(steps))
    for n, t in enumerate(steps):
        floor_mw[n] = supply.floor_mw[t]
        for i in range(start[n + 1] - start[n]):
            price[start[n] + i] = supply.price[supply.start[t] + i] + shift[n]
            upper_mw[start[n] + i] = supply.upper_mw[supply.start[t] + i]
    return ResidualSupply(start, price, upper_mw, floor_mw)


@compiled
def _onto_grid(later: Floats, trades: Floats, count: int, bought: float, store: Physics, earlier: Floats) -> None:
    """`_step_back` for reserve values in equal cells of stock: each earlier cell gets the mean of its part."""
    cells = len(later)
    width = store.energy_mwh / cells
    i = k = 0
    value, left, wanted = 0.0, 0.0, bought
    for cell in range(-1, cells):  # cell −1 is the part that is cut off below an empty store
        worth = 0.0
        while left < wanted and (i < cells or k < count):
            worth, wanted = worth + value * left, wanted - left
            if k == count or (i < cells and later[i] > trades[k, VALUE]):
                value, left, i = later[i], width, i + 1
            else:
                value, left, k = trades[k, VALUE], trades[k, LENGTH], k + 1
        if cell >= 0:
            earlier[cell] = (worth + value * wanted) / width
        left, wanted = max(left - wanted, 0.0), width * store.retention


@compiled
def iterate_days(
    supply: ResidualSupply,
    transitions: Floats,
    store: Physics,
    opening: Floats,
    tolerance: float,
    max_days: int,
    inflow_mwh: float = 0.0,
) -> tuple[Floats, bool]:
    """Value iteration on the slopes, over whole days, until none moves by more than `tolerance` in a day.

    Row period · levels + level of `supply` holds that state's stairs. `opening` is the reserve value by (period, level,
    cell of stock) before the period's trade: a guess, which is replaced. Returns the expected reserve value after the
    period's trade, and whether it converged. Every period brings the same inflow.
    """
    periods, levels, cells = opening.shape
    closing, midnight = np.empty_like(opening), opening[0].copy()
    trades = np.empty((len(supply.price) + 2 * periods * levels, 2))
    counts, bought = np.empty(periods * levels, np.int64), np.empty(periods * levels)
    for state in range(periods * levels):
        own = trades[supply.start[state] + 2 * state :]
        counts[state], bought[state] = _trades(supply, state, 0.0, store, own)
        if inflow_mwh > 0:
            _add_inflow(own, counts[state], inflow_mwh)
            counts[state], bought[state] = counts[state] + 1, bought[state] + inflow_mwh
    for day in range(max_days):
        for period in range(periods - 1, -1, -1):
            following = opening[period + 1] if period + 1 < periods else midnight
            for level in range(levels):
                expected = closing[period, level]
                state = period * levels + level
                for cell in range(cells):
                    expected[cell] = 0.0
                for other in range(levels):
                    chance = transitions[period, level, other]
                    if chance > 0:
                        for cell in range(cells):
                            expected[cell] += chance * following[other, cell]
                own = trades[supply.start[state] + 2 * state :]
                _onto_grid(expected, own, counts[state], bought[state], store, opening[period, level])
        moved = 0.0
        for level in range(levels):
            for cell in range(cells):
                change = opening[0, level, cell] - midnight[level, cell]
                midnight[level, cell] += (DAMPING if day > 20 else 1.0) * change
                moved = max(moved, abs(change) - 1e-3 * abs(midnight[level, cell]) / (1 + day))
        if moved <= tolerance:
            return closing, True
    return closing, False
