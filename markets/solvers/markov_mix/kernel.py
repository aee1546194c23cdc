"""The hot loops of the Markov decision process: value iteration, and the long-run distribution of a policy.

Arrays go by (period of the day, load level, stock). The value is convex in the stock and the supply curve is convex
in the flow, so the best flow is found by walking the supply curve and no list of actions is tried.
"""

from typing import NamedTuple

import numpy as np

from markets.assets import Floats
from markets.compiled import compiled

DAMPING = 0.9
"""The share of each update that is taken. Below one, iteration converges on a periodic chain too."""
SPAN_TOLERANCE = 1e-10
TIE = 1e-8
"""Prices within this fraction count as equal. An indifferent store rests."""


class Physics(NamedTuple):
    """One period of a store: stock after = retention · stock + gain_mwh · charge − draw_mwh · discharge."""

    charge_mw: float
    discharge_mw: float
    gain_mwh: float
    draw_mwh: float
    retention: float
    variable_cost: float
    cell_mwh: float
    """Between neighbouring stocks of the grid."""
    eager: bool = False
    """At the top price the store discharges even when indifferent."""


@compiled
def iterate(
    transitions: Floats,
    chance: Floats,
    levels_mw: Floats,
    stairs: tuple[Floats, Floats, Floats],
    store: Physics,
    penalty: Floats,
    value: Floats,
    flow_mw: Floats,
    ceiling: float,
    sweeps: int,
) -> float:
    """Relative value iteration over whole days, in place, on the load levels that have a `chance`:

        value(h, l, s) = min over flow of cost(load + flow) + E[value(h + 1, l', stock after)] + penalty(h, stock after)

    The least long-run cost per hour lies between the least and the greatest rise of any state's value in a sweep.
    Returns that cost once the two meet, the lower bound once it passes `ceiling`, or NaN if neither happens.
    """
    periods = len(transitions)
    start = value[0].copy()
    for _ in range(sweeps):
        _sweep(transitions, chance, levels_mw, stairs, store, penalty, start, value, flow_mw, 0.0)
        low, high, size = np.inf, -np.inf, 0.0
        origin = value[0, np.argmax(chance[0]), -1]
        for level in np.flatnonzero(chance[0]):
            for s in range(start.shape[1]):
                rise = value[0, level, s] - start[level, s]
                low, high, size = min(low, rise), max(high, rise), max(size, abs(value[0, level, s]))
                start[level, s] += DAMPING * (rise - origin)
        if low > ceiling * periods:
            return low / periods
        if high - low <= SPAN_TOLERANCE * abs(high) + 1e-14 * (size + 1):
            _sweep(transitions, chance, levels_mw, stairs, store, penalty, start, value, flow_mw, TIE)
            return (low + high) / 2 / periods
    return np.nan


@compiled
def _sweep(
    transitions: Floats,
    chance: Floats,
    levels_mw: Floats,
    stairs: tuple[Floats, Floats, Floats],
    store: Physics,
    penalty: Floats,
    start: Floats,
    value: Floats,
    flow_mw: Floats,
    tie: float,
) -> None:
    periods, levels, stocks = value.shape
    ahead, fill_to, drain_to = np.empty(stocks), np.empty(len(stairs[0])), np.empty(len(stairs[0]))
    for h in range(periods - 1, -1, -1):
        later = start if h == periods - 1 else value[h + 1]
        for level in range(levels):
            if chance[h, level] == 0:
                continue
            for s in range(stocks):
                ahead[s] = penalty[h, s]
            for following in range(levels):
                weight = transitions[h, level, following]
                if weight > 0:
                    for s in range(stocks):
                        ahead[s] += weight * later[following, s]
            _set_targets(levels_mw[level], stairs, store, ahead, tie, fill_to, drain_to)
            _decide(levels_mw[level], stairs, store, ahead, fill_to, drain_to, value[h, level], flow_mw[h, level])


@compiled
def _set_targets(
    load_mw: float,
    stairs: tuple[Floats, Floats, Floats],
    store: Physics,
    ahead: Floats,
    tie: float,
    fill_to: Floats,
    drain_to: Floats,
) -> None:
    """For each stair in reach, the stock up to which buying at its price pays, and down to which selling does."""
    price, upper_mw, _ = stairs
    here, s = np.searchsorted(upper_mw, load_mw), len(ahead) - 1
    for j in range(here, len(price)):
        worth = (price[j] + tie * abs(price[j])) * store.cell_mwh / store.gain_mwh
        while s > 0 and ahead[s - 1] - ahead[s] <= worth:
            s -= 1
        fill_to[j] = s * store.cell_mwh
        if upper_mw[j] >= load_mw + store.charge_mw:
            break
    s = 0
    for j in range(here, 0, -1):
        lean = tie * abs(price[j]) * (1 if store.eager and price[j] == price[-1] else -1)
        worth = (price[j] + lean - store.variable_cost) * store.cell_mwh / store.draw_mwh
        while s < len(ahead) - 1 and ahead[s] - ahead[s + 1] >= worth:
            s += 1
        drain_to[j] = s * store.cell_mwh
        if upper_mw[j - 1] - load_mw <= -store.discharge_mw:
            break


@compiled
def _decide(
    load_mw: float,
    stairs: tuple[Floats, Floats, Floats],
    store: Physics,
    ahead: Floats,
    fill_to: Floats,
    drain_to: Floats,
    value: Floats,
    flow_mw: Floats,
) -> None:
    """The best flow from each stock, and its value. More stock never means more charging, so `j` only falls."""
    price, upper_mw, cost_below = stairs
    here, last = np.searchsorted(upper_mw, load_mw), len(ahead) - 1
    most_mw, least_mw = store.charge_mw, -min(store.discharge_mw, max(load_mw, 0.0))
    j = here
    while upper_mw[j] < load_mw + most_mw:
        j += 1
    for s in range(last + 1):
        stock = store.retention * s * store.cell_mwh
        while True:
            floor_mw = max(upper_mw[j - 1] - load_mw, least_mw) if j else least_mw
            flow = min(max(fill_to[j] - stock, 0.0) / store.gain_mwh, most_mw) if j >= here else 0.0
            if flow == 0 and 0 < j <= here:
                flow = min(drain_to[j] - stock, 0.0) / store.draw_mwh
            if flow > floor_mw or floor_mw == least_mw:
                break
            j -= 1
        flow = flow_mw[s] = min(max(flow, floor_mw), upper_mw[j] - load_mw)
        position = (stock + flow * (store.gain_mwh if flow > 0 else store.draw_mwh)) / store.cell_mwh
        below = int(position) if position < last else last - 1
        cost = cost_below[j] + price[j] * (load_mw + flow - (upper_mw[j - 1] if j else 0.0))
        cost -= store.variable_cost * min(flow, 0.0)
        value[s] = cost + (below + 1 - position) * ahead[below] + (position - below) * ahead[below + 1]


@compiled
def settle(transitions: Floats, position: Floats, share: Floats, sweeps: int) -> float:
    """Turn `share[0]` into the long-run distribution in each period, in place. Returns the last change, or NaN.

    `position` is the index of the stock after each state. A fraction splits the state between two neighbours.
    """
    periods, levels, stocks = share.shape
    moved, tomorrow = np.empty(stocks + 1), np.empty((levels, stocks))
    for _ in range(sweeps):
        for h in range(periods):
            later = tomorrow if h == periods - 1 else share[h + 1]
            later[:] = 0.0
            for level in range(levels):
                moved[:] = 0.0
                for s in range(stocks):
                    below = int(position[h, level, s])
                    above = (position[h, level, s] - below) * share[h, level, s]
                    moved[below] += share[h, level, s] - above
                    moved[below + 1] += above
                for following in range(levels):
                    weight = transitions[h, level, following]
                    if weight > 0:
                        for s in range(stocks):
                            later[following, s] += weight * moved[s]
        change = 0.0
        for level in range(levels):
            for s in range(stocks):
                step = tomorrow[level, s] - share[0, level, s]
                change += abs(step)
                mixed = share[0, level, s] + DAMPING * step
                share[0, level, s] = mixed if mixed > 1e-100 else 0.0  # subnormal numbers are slow
        if change < 1e-13:
            return change
    return np.nan


@compiled
def find_slopes(ahead: Floats, wanted: Floats) -> Floats:
    """For each row, the fractional index at which the falling `ahead` equals each of the falling `wanted`."""
    position = np.zeros_like(wanted)
    last = ahead.shape[1] - 1
    for row in range(len(wanted)):
        i = 0
        for s in range(wanted.shape[1]):
            target = wanted[row, s]
            margin = TIE * abs(target)
            while i < last and ahead[row, i] > target + margin:
                i += 1
            position[row, s] = i
            if i > 0 and ahead[row, i] < target - margin:
                position[row, s] -= min((target - ahead[row, i]) / (ahead[row, i - 1] - ahead[row, i]), 1.0)
    return position
