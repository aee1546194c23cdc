"""The compiled loops that schedule one store whose costs are not convex.

The least cost of ending a step with stock s is still continuous and piecewise linear in s. Here it is a *curve*: an
array of (stock, cost) corners. A step extends each convex run of the curve by charging and by discharging, and keeps
the lower envelope of the results.
"""

import numpy as np

from markets.assets import Floats, Ints
from markets.compiled import compiled

COST, STOCK, VALUE, PRICE = range(4)


@compiled
def pooled_slopes(start: Ints, turn: Ints, slope: Floats, length: Floats) -> Floats:
    """The slopes of each step's convex hull: segments that are out of order round the turn share their mean."""
    pooled = slope.copy()
    for t in range(len(turn)):
        low, high = turn[t] - 1, turn[t]
        if low < start[t] or high == start[t + 1] or slope[low] <= slope[high]:
            continue
        cost, width = slope[low] * length[low] + slope[high] * length[high], length[low] + length[high]
        while True:
            if low > start[t] and slope[low - 1] * width > cost:
                low = i = low - 1
            elif high + 1 < start[t + 1] and slope[high + 1] * width < cost:
                high = i = high + 1
            else:
                break
            cost, width = cost + slope[i] * length[i], width + length[i]
        for i in range(low, high + 1):
            pooled[i] = cost / width
    return pooled


@compiled
def step_costs(
    start: Ints, turn: Ints, slope: Floats, length: Floats, forced: Floats, steps: Ints, change: Floats
) -> Floats:
    """The cost of a change in stock in each of `steps`, made by charging alone or by discharging alone."""
    cost = np.zeros(len(steps))
    for k in range(len(steps)):
        t = steps[k]
        left = abs(change[k] - forced[t])
        way = 1 if change[k] > forced[t] else -1
        i = turn[t] if way > 0 else turn[t] - 1
        while left > 0 and start[t] <= i < start[t + 1]:
            cost[k] += way * slope[i] * min(left, length[i])
            left -= length[i]
            i += way
    return cost


@compiled
def _step_curve(slope: Floats, length: Floats, first: int, end: int, least: float) -> Floats:
    """One step's cost against its change in stock, up to a constant."""
    curve = np.empty((end - first + 1, 2))
    curve[0, 0], curve[0, 1] = least, 0.0
    for k in range(end - first):
        curve[k + 1, 0] = curve[k, 0] + length[first + k]
        curve[k + 1, 1] = curve[k, 1] + length[first + k] * slope[first + k]
    return curve


@compiled
def _between(curve: Floats, i: int, stock: float) -> float:
    """The cost at a stock between corners i − 1 and i."""
    if stock >= curve[i, 0] or i == 0:
        return float(curve[i, 1])
    share = (stock - curve[i - 1, 0]) / (curve[i, 0] - curve[i - 1, 0])
    return float(curve[i - 1, 1] + share * (curve[i, 1] - curve[i - 1, 1]))


@compiled
def _cost_at(curve: Floats, stock: float) -> float:
    low, high = 0, len(curve) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if curve[middle, 0] < stock else (low, middle)
    return _between(curve, low, stock)


@compiled
def _convolve(one: Floats, other: Floats) -> Floats:
    """The cheapest way to split each stock between two convex curves: their segments, merged by slope."""
    merged = np.empty((len(one) + len(other) - 1, 2))
    i = j = 0
    for k in range(len(merged)):
        merged[k, 0], merged[k, 1] = one[i, 0] + other[j, 0], one[i, 1] + other[j, 1]
        if i + 1 < len(one) and (
            j + 1 == len(other)
            or (one[i + 1, 1] - one[i, 1]) * (other[j + 1, 0] - other[j, 0])
            <= (other[j + 1, 1] - other[j, 1]) * (one[i + 1, 0] - one[i, 0])
        ):
            i += 1
        else:
            j += 1
    return merged


@compiled
def _lower(one: Floats, other: Floats) -> Floats:
    """The lower envelope of two curves that overlap."""
    envelope = np.empty((2 * (len(one) + len(other)), 2))
    i = j = count = 0
    last_stock, last_cost, last_lead = 0.0, 0.0, np.nan
    while i < len(one) or j < len(other):
        next_one, next_other = one[i, 0] if i < len(one) else np.inf, other[j, 0] if j < len(other) else np.inf
        stock = min(next_one, next_other)
        cost = _between(one, i, stock) if i < len(one) and stock >= one[0, 0] else np.inf
        rival = _between(other, j, stock) if j < len(other) and stock >= other[0, 0] else np.inf
        lead = rival - cost if max(cost, rival) < np.inf else np.nan
        if lead * last_lead < 0:
            share = last_lead / (last_lead - lead)
            envelope[count, 0] = last_stock + share * (stock - last_stock)
            envelope[count, 1] = last_cost + share * (cost - last_cost)
            count += 1
        envelope[count, 0], envelope[count, 1] = stock, min(cost, rival)
        count += 1
        last_stock, last_cost, last_lead = stock, cost, lead
        i, j = i + (next_one == stock), j + (next_other == stock)
    return _tidy(envelope[:count])


@compiled
def _sag(curve: Floats, left: int, middle: int, right: int) -> float:
    """How far a corner lies below the chord of two others, as a share of the costs' size."""
    share = (curve[middle, 0] - curve[left, 0]) / (curve[right, 0] - curve[left, 0])
    rise = curve[right, 1] - curve[left, 1]
    size = abs(curve[left, 1]) + abs(curve[right, 1]) + 1e-300
    return float((curve[left, 1] + share * rise - curve[middle, 1]) / size)


@compiled
def _tidy(curve: Floats) -> Floats:
    """Drop, in place, the corners that only rounding made."""
    dust = 1e-13 * (abs(curve[0, 0]) + abs(curve[-1, 0]))
    count = 1
    for i in range(1, len(curve)):
        if curve[i, 0] - curve[count - 1, 0] <= dust:
            curve[count - 1, 1] = min(curve[count - 1, 1], curve[i, 1])
            continue
        while count > 1 and abs(_sag(curve, count - 2, count - 1, i)) <= 1e-13:
            count -= 1
        curve[count, 0], curve[count, 1] = curve[i, 0], curve[i, 1]
        count += 1
    return curve[:count]


@compiled
def _append(curve: Floats, count: int, corners: Floats) -> Floats:
    """Write corners after the first `count` of a buffer, which is replaced if it is too short."""
    longer = curve
    if count + len(corners) > len(curve):
        longer = np.empty((2 * (count + len(corners)), 2))
        for i in range(count):
            longer[i, 0], longer[i, 1] = curve[i, 0], curve[i, 1]
    for i in range(len(corners)):
        longer[count + i, 0], longer[count + i, 1] = corners[i, 0], corners[i, 1]
    return longer


@compiled
def _extend(curve: Floats, step: Floats) -> Floats:
    """Follow any curve by a convex step. Each convex run can undercut only the tail of what came before."""
    envelope, count, begin = np.empty((2 * len(curve) + len(step), 2)), 0, 0
    for end in range(min(1, len(curve) - 1), len(curve)):
        if end + 1 == len(curve) or _sag(curve, end - 1, end, end + 1) < 0:
            reached, settled = _convolve(curve[begin : end + 1], step), max(count - 1, 0)
            while settled > 0 and envelope[settled, 0] >= reached[0, 0]:
                settled -= 1
            if count:
                reached = _lower(envelope[settled:count], reached)
            envelope, count, begin = _append(envelope, settled, reached), settled + len(reached), end
    return envelope[:count]


@compiled
def _trim(curve: Floats, floor: float, ceiling: float, base: float, value: float, gap: float, beam: float) -> Floats:
    """Cut a curve to the stock's limits, take `base` off its costs, and drop the corners that lead nowhere.

    Those are the ones whose cost, less `value` · stock, is above `gap`, or more than `beam` above the least.
    """
    low, high = min(max(curve[0, 0], floor), ceiling), max(min(curve[-1, 0], ceiling), floor)
    kept = np.empty((len(curve) + 2, 2))
    kept[0, 0], kept[0, 1] = low, _cost_at(curve, low)
    end = 1
    for i in range(len(curve)):
        if low < curve[i, 0] < high:
            kept[end, 0], kept[end, 1] = curve[i, 0], curve[i, 1]
            end += 1
    kept[end, 0], kept[end, 1] = high, _cost_at(curve, high)
    net, least = np.empty(end + 1), np.inf
    for i in range(end + 1):
        net[i] = kept[i, 1] - base - value * kept[i, 0]
        least = min(least, net[i])
    limit, count = max(min(gap, least + beam), least), 0
    for i in range(end + 1):
        if min(net[max(i - 1, 0)], net[i], net[min(i + 1, end)]) <= limit:
            kept[count, 0], kept[count, 1] = kept[i, 0], kept[i, 1] - base
            count += 1
    return _tidy(kept[:count]).copy()


@compiled
def _step_back(curve: Floats, step: Floats, retention: float, closing: float) -> float:
    """The opening stock from which `closing` is reached most cheaply. It is at a corner of one of the two curves."""
    dust = 1e-11 * (curve[-1, 0] + step[-1, 0] - step[0, 0])
    best, best_cost, best_miss = 0.0, np.inf, np.inf
    for k in range(len(curve) + len(step)):
        opening = curve[k, 0] if k < len(curve) else (closing - step[k - len(curve), 0]) / retention
        opening = min(max(opening, curve[0, 0]), curve[-1, 0])
        change = closing - retention * opening
        miss = max(step[0, 0] - change, change - step[-1, 0], dust)
        if miss <= best_miss:
            cost = _cost_at(curve, opening) + _cost_at(step, change)
            if miss < best_miss or cost < best_cost:
                best, best_cost, best_miss = opening, cost, miss
    return best


@compiled
def _advance(curve: Floats, step: Floats, turn: int, retention: float) -> Floats:
    """The curve one step later. `turn` is the corner of `step` between discharging and charging."""
    carried = curve.copy()
    for i in range(len(carried)):
        carried[i, 0] *= retention
    carried = _tidy(carried)
    if 0 < turn < len(step) - 1 and _sag(step, turn - 1, turn, turn + 1) < 0:
        return _lower(_extend(carried, step[: turn + 1]), _extend(carried, step[turn:]))
    return _extend(carried, step)


@compiled
def cheapest_changes(
    start: Ints,
    turn: Ints,
    slope: Floats,
    length: Floats,
    least: Floats,
    retention: float,
    floor: float,
    ceiling: float,
    opening: float,
    closed: bool,
    guide: Floats,
    firsts: Ints,
    ends: Ints,
    gaps: Floats,
    beam: float,
    max_corners: int,
    change: Floats,
) -> Floats:
    """Write the best `change` in stock for each step of some stretches, and return their opening and closing stocks.

    `guide[t]` holds a relaxation's COST, closing STOCK and reserve VALUE in step t, and the PRICE at which a stretch
    may buy or sell the stock that step t leaves. Unless `opening` is NaN, the series opens with it and ends no lower;
    if `closed`, each stretch opens and closes with it.

    Against the relaxation every path runs up a reduced cost that never falls, so if a known path is dearer by the
    stretch's gap, no better one ever runs up more. A finite `beam` prunes harder, and gives only a good path. The
    result is empty if a stretch takes over `max_corners`.
    """
    steps, stocks = len(turn), np.empty((len(firsts), 2))
    for n in range(len(firsts)):
        first, end, corners, price = firsts[n], ends[n], 0, guide[firsts[n] - 1, PRICE]
        curve, is_fixed = np.empty((2, 2)), closed or (first == 0 and opening >= 0)
        for side in range(2):
            curve[side, 0] = opening if is_fixed else ceiling if side else floor
            curve[side, 1] = 0.0 if is_fixed and not closed else price * (curve[side, 0] - guide[first - 1, STOCK])
        curves, is_last = [curve], closed or (end == steps and opening >= 0)
        for k in range(first, end):
            t = k % steps
            step = _step_curve(slope, length, start[t], start[t + 1], least[t])
            bottom, gap = opening if is_last and k == end - 1 else floor, gaps[n] - guide[t, VALUE] * guide[t, STOCK]
            top = opening if closed and k == end - 1 else ceiling
            curve = _advance(curve, step, turn[t] - start[t], retention)
            curve = _trim(curve, bottom, top, guide[t, COST], guide[t, VALUE], gap, beam)
            curves.append(curve)
            corners += len(curve)
            if corners > max_corners:
                return stocks[:0]
        price, best = 0.0 if is_last else guide[(end - 1) % steps, PRICE], 0
        for i in range(len(curve)):
            if curve[i, 1] - price * curve[i, 0] < curve[best, 1] - price * curve[best, 0]:
                best = i
        stock = stocks[n, 1] = curve[best, 0]
        for k in range(end - 1, first - 1, -1):
            t = k % steps
            step = _step_curve(slope, length, start[t], start[t + 1], least[t])
            before = _step_back(curves[k - first], step, retention, stock)
            change[t], stock = stock - retention * before, before
        stocks[n, 0] = stock
    return stocks
