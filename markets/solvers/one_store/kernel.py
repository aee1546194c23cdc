"""The compiled loops that schedule one store whose costs are convex.

The least cost of ending a step with stock s is convex and piecewise linear in s, so it is a set of segments ordered by
slope. Each step adds its own segments, and cuts the set back to the stock's limits from both ends. A segment cut from
the cheap end is taken for good, and one cut from the dear end is refused for good: that is the schedule. The set is an
interval heap, so a store that never fills costs only a logarithm more than one that fills every day.
"""

import math
from typing import NamedTuple

import numpy as np

from markets.assets import Floats, Ints
from markets.compiled import compiled
from markets.schedule import Directions

FEASIBLE, STARTS_TOO_LOW, STARTS_TOO_HIGH = 0, -1, 1
CHEAP, DEAR = 0, 1
DUST = 1e-13
"""The share of a stock that counts as rounding."""


class Moves(NamedTuple):
    """What it costs to change the stock in each step, as segments of `length_mwh` at `slope` per MWh of stock.

    Step t owns the segments `start[t]` to `start[t + 1] − 1`. With none taken the store discharges flat out and its
    stock changes by `least_mwh[t]`. Taking those before `turn[t]` undoes the discharge, and the rest charge. Slopes
    rise on each side of the turn; the step is convex unless they fall across it.
    """

    start: Ints
    turn: Ints
    slope: Floats
    length_mwh: Floats
    least_mwh: Floats
    forced_mwh: Floats
    """The change at the turn: any inflow before it, and a trade if other stores' demand lies off the stairs."""


@compiled
def list_moves(
    stairs: Ints,
    price: Floats,
    upper_mw: Floats,
    floor_mw: Floats,
    others_mw: Floats,
    directions: Directions,
    charge_mw: float,
    discharge_mw: float,
    inward: float,
    outward: float,
    variable_cost: float,
    tariff: float,
    hours: float,
) -> tuple[Ints, Ints, Floats, Floats, Floats, Floats]:
    """The fields of `Moves` for a store on a staircase of prices. Its efficiencies are `inward` and `outward`."""
    steps = len(floor_mw)
    start, turn = np.empty(steps + 1, np.int64), np.empty(steps, np.int64)
    slope, length = np.empty(len(price) + steps), np.empty(len(price) + steps)
    least, forced = np.empty(steps), np.empty(steps)
    stored, drawn = hours * inward, hours / outward
    count = 0
    for t in range(steps):
        origin = others_mw[t]
        inside = min(max(origin, floor_mw[t]), upper_mw[stairs[t + 1] - 1])
        if abs(inside - origin) <= 1e-6 * (1.0 + abs(origin)):
            origin = inside
        lowest = 0.0 if directions[t] < 0 else -discharge_mw
        highest = 0.0 if directions[t] > 0 else charge_mw
        edge = min(max(floor_mw[t] - origin, lowest), highest)
        rest = min(max(inside - origin, lowest), highest)
        least[t] = edge * (stored if edge > 0 else drawn)
        forced[t] = rest * (stored if rest > 0 else drawn)
        start[t] = turn[t] = count
        for i in range(stairs[t], stairs[t + 1]):
            top = min(upper_mw[i] - origin, highest)
            if edge < min(top, 0.0):
                slope[count], length[count] = (price[i] - variable_cost) * outward, (min(top, 0.0) - edge) * drawn
                count += 1
                turn[t] = count
            if top > max(edge, 0.0):
                slope[count], length[count] = (price[i] + tariff) / inward, (top - max(edge, 0.0)) * stored
                count += 1
            edge = max(edge, top)
            if edge >= highest:
                break
    start[steps] = count
    return start, turn, slope[:count], length[:count], least, forced


@compiled
def _push(keys: Floats, items: Ints, size: int, key: float, item: int) -> None:
    """Add to an interval heap: even places form a min-heap, and odd places a max-heap."""
    i, side = size, CHEAP
    if size & 1:
        if key < keys[i - 1]:
            keys[i], items[i] = keys[i - 1], items[i - 1]
            i -= 1
        else:
            side = DEAR
    elif size > 0 and key > keys[((i - 2) >> 2 << 1) + 1]:
        side = DEAR
    sign = 1.0 - 2.0 * side
    while i > 1:
        parent = ((i - 2) >> 2 << 1) + side
        if sign * key >= sign * keys[parent]:
            break
        keys[i], items[i] = keys[parent], items[parent]
        i = parent
    keys[i], items[i] = key, item


@compiled
def _pop(keys: Floats, items: Ints, last: int, side: int) -> None:
    """Drop the cheapest or dearest entry of an interval heap that ends at place `last`."""
    key, item, i, sign = keys[last], items[last], side, 1.0 - 2.0 * side
    while i < last:
        twin = i ^ 1
        if twin < last and sign * key > sign * keys[twin]:
            key, keys[twin] = keys[twin], key
            item, items[twin] = items[twin], item
        below = (i >> 1 << 2) + 2
        if below >= last:
            break
        child, other = min(below + side, last - 1), min(below + 2 + side, last - 1)
        if sign * keys[other] < sign * keys[child]:
            child = other
        if sign * keys[child] >= sign * key:
            break
        keys[i], items[i] = keys[child], items[child]
        i = child
    keys[i], items[i] = key, item


@compiled
def choose_moves(
    start: Ints,
    turn: Ints,
    slope: Floats,
    length: Floats,
    least: Floats,
    retention: float,
    floor: float,
    ceiling: float,
    first: int,
    steps: int,
    opening: float,
    closed: bool,
) -> tuple[int, Floats, Floats]:
    """Schedule `steps` steps from `first` on, wrapping round, that end at `opening` if `closed` and else no lower.

    Returns a status, the share taken of each segment, and by (step, side) the slope at which each cut stopped.
    """
    keys, items = np.empty(len(slope) + 1), np.empty(len(slope) + 1, np.int64)
    taken, undecided, born = np.zeros(len(slope)), np.empty(len(slope)), np.empty(len(slope), np.int64)
    cuts, survives = np.empty((len(least), 2)), np.empty(steps)
    leak = -math.log(retention)
    size, lowest, highest, t = 0, opening, opening, first
    for k in range(steps):
        survives[k] = max(survives[k - 1] * retention, 1e-200) if k else 1.0
        lowest, highest = lowest * retention + least[t], highest * retention + least[t]
        for i in range(start[t], start[t + 1]):
            key = slope[i]
            if leak > 0 and key != 0:  # rank by the slope at the last step, whose logarithm cannot overflow
                key = math.copysign(math.log(abs(key)) + 750.0 + leak * (steps - k), key)
            nudge = 4e-15 * abs(key) + 1e-300  # at a tie, neither discharge nor charge
            _push(keys, items, size, key - nudge if i < turn[t] else key + nudge, i)
            undecided[i], born[i] = 1.0, k
            highest += length[i]
            size += 1
        bottom = opening if k == steps - 1 else floor
        top = opening if k == steps - 1 and closed else ceiling
        dust = DUST * (abs(lowest) + abs(highest))
        if highest < bottom - 100 * dust:
            return (STARTS_TOO_HIGH if k == steps - 1 else STARTS_TOO_LOW), taken, cuts
        if lowest > top + 100 * dust:
            return (STARTS_TOO_LOW if k == steps - 1 else STARTS_TOO_HIGH), taken, cuts
        for side in range(2):
            excess = bottom - lowest if side == CHEAP else highest - top
            cuts[t, side] = -np.inf if side == CHEAP else np.inf
            while excess > dust and size > 0:
                i = items[min(side, size - 1)]
                decay = survives[k - born[i]]
                share, whole = undecided[i], length[i] * decay
                if share * whole > excess + dust:
                    share = excess / whole
                else:
                    size -= 1
                    _pop(keys, items, size, side)
                undecided[i] -= share
                if side == CHEAP:
                    taken[i] += share
                excess -= share * whole
                cuts[t, side] = slope[i] / decay
        lowest, highest = min(max(lowest, bottom), top), max(min(highest, top), bottom)
        t = t + 1 if t + 1 < len(least) else 0
    for place in range(size):  # stock left at the end is worth nothing
        if keys[place] < 0:
            taken[items[place]] += undecided[items[place]]
    return FEASIBLE, taken, cuts


@compiled
def reserve_values(cuts: Floats, retention: float, first: int, steps: int, closed: bool) -> Floats:
    """λ[t] = retention · λ[t + 1], clipped to step t's cuts. A second lap joins a closed run's end to its start."""
    values, later = np.zeros(len(cuts)), 0.0
    for _ in range(2 if closed else 1):
        t = (first + steps - 1) % len(cuts)
        for _ in range(steps):
            values[t] = min(max(later, cuts[t, CHEAP]), cuts[t, DEAR])
            later = retention * values[t] if abs(values[t]) > 1e-200 else 0.0
            t = t - 1 if t else len(cuts) - 1
    return values


@compiled
def follow_moves(
    start: Ints,
    turn: Ints,
    slope: Floats,
    length: Floats,
    forced: Floats,
    taken: Floats,
    retention: float,
    floor: float,
    ceiling: float,
    first: int,
    opening: float,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Each step's MWh put into stock, MWh drawn from it, closing stock and cost."""
    steps = len(forced)
    stored, drawn, stock, cost = np.empty(steps), np.empty(steps), np.empty(steps), np.empty(steps)
    level, t = opening, first
    for _ in range(steps):
        up, down, paid = max(0.0, forced[t]), max(0.0, -forced[t]), 0.0
        for i in range(start[t], start[t + 1]):
            share = 1.0 if taken[i] > 1.0 - 1e-14 else taken[i]
            if i < turn[t]:
                down += (1.0 - share) * length[i]
                paid -= (1.0 - share) * length[i] * slope[i]
            else:
                up += share * length[i]
                paid += share * length[i] * slope[i]
        dust = 10 * DUST * (level + up + down)
        level = level * retention + up - down
        level = floor if level < floor + dust + 1e-200 else ceiling if level > ceiling - dust else level
        stored[t], drawn[t], stock[t], cost[t] = up, down, level, paid
        t = t + 1 if t + 1 < steps else 0
    return stored, drawn, stock, cost
