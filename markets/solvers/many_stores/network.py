"""The simplex method for a least-cost flow with gains, specialised from the general LP.

Joint dispatch is such a flow: x MW leave an arc's `tail` and `gain · x` reach its `head`. Each step has a node for the
grid and one for each store; the last node is the ground, whose price is zero. An arc's reduced cost is
`cost + price[tail] − gain · price[head]`, and a flow is optimal when no arc can move against its reduced cost.

A basis gives each node one arc, its `parent`, whose reduced cost is zero. Following parents leads to the ground, into a
loop whose gains do not multiply to one, or to a PINNED node, which keeps the price that it was given and passes no
flow. Pins let the method start from any feasible flow and any guess of prices. Stores fill and empty every few days, so
the trees are small and a pivot touches only the steps near it.

The arcs that leave the ground are the supply staircases, one per step. Each holds the cost and bounds of its present
stair.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from markets.assets import Floats, Ints
from markets.compiled import compiled, index
from markets.supply import ResidualSupply

Numbers = NDArray[np.int32]
"""Of arcs or nodes; 32 bits keep more of the network in the cache."""

TAIL, HEAD = 0, 1
GAIN, COST, LOW, HIGH, FLOW = range(5)
PINNED, UNSEEN = -1, -2
TOLERANCES = (2e-2, 8e-3, 3e-3, 1e-3, 3e-4, 1e-11)
"""Shares of the price, for one sweep each. Mending large imbalances first halves the work."""
CANCELLED = 1e-11


class Network(NamedTuple):
    """Arcs and nodes are numbered step by step; each step's first arc is its supply."""

    ends: Numbers
    """By (arc, TAIL or HEAD)."""
    arcs: Floats
    """By (arc, GAIN, COST, LOW, HIGH or FLOW)."""
    price: Floats
    """By node."""


def optimize(network: Network, supply: ResidualSupply, effort: int) -> bool:
    """Improve the feasible flow and the prices in place. False if `effort`, counted in nodes visited, runs out."""
    (ends, arcs, price), (start, costs, upper, floor) = network, supply
    stair = _find_stairs(arcs, start, costs, upper, floor)
    first, incident = _incidence(ends, len(price))
    parent = _first_basis(ends, arcs, price, first, incident)
    for tolerance in TOLERANCES:
        effort = _pivot(
            ends, arcs, price, first, incident, parent, stair, start, costs, upper, floor, tolerance, effort
        )
        if effort < 0:
            return False
    return True


@compiled
def _pivot(
    ends: Numbers,
    arcs: Floats,
    price: Floats,
    first: Ints,
    incident: Numbers,
    parent: Ints,
    stair: Ints,
    start: Ints,
    costs: Floats,
    upper: Floats,
    floor: Floats,
    tolerance: float,
    effort: int,
) -> int:
    """Sweep the arcs in time order, pivoting until none is out of balance by more than `tolerance`."""
    nodes, count, width = len(price), len(arcs), len(arcs) // len(floor)
    ground = nodes - 1
    waiting, queue = np.zeros(count, np.bool_), np.empty(count + 1, np.int32)
    rate, along = np.zeros(nodes), np.empty(2 * nodes)
    mark, path, stack = np.zeros(nodes, np.int64), np.empty(2 * nodes, np.int64), np.empty(nodes, np.int64)
    front = back = swept = walks = index(0)
    while effort >= 0 and (front != back or swept < count):
        if front == back:
            arc, swept = swept, swept + 1
        else:
            arc, front = index(queue[front]), front + 1 if front < count else 0
            waiting[arc] = False
        tail, head = index(ends[arc, TAIL]), index(ends[arc, HEAD])
        if parent[tail] == arc or parent[head] == arc:
            continue
        if tail == ground:
            _climb(arcs, arc, price[head], stair, arc // width, start, costs, upper, floor)
        direction = _direction(arcs, arc, price[tail], price[head], tolerance)
        if direction == 0:
            continue

        # What one more unit on this arc does to the parent arcs above its two ends.
        middle = _walk(ends, arcs, parent, tail, -direction, mark, walks + 1, path, along, index(0))
        end = _walk(ends, arcs, parent, head, direction * arcs[arc, GAIN], mark, walks + 2, path, along, middle)
        walks, effort = walks + 2, effort - end - 1
        blocked = _push(arcs, parent, arc, direction, path, along, end, rate, walks)
        if tail == ground and not waiting[arc]:  # the next stair may pay as well
            waiting[arc], queue[back], back = True, arc, back + 1 if back < count else 0
        if blocked < 0:
            continue
        root = tail if blocked < middle else head
        _rehang(ends, arcs, price, parent, root, arc, path[blocked], blocked < middle and mark[path[blocked]] == walks)

        # Reprice the tree below the new arc, and queue the arcs that this puts out of balance.
        stack[0], depth = root, 1
        while depth > 0:
            depth, effort = depth - 1, effort - 1
            node = stack[depth]
            for k in range(first[node], first[node + 1]):
                near = index(incident[k])
                near_tail, near_head = ends[near, TAIL], ends[near, HEAD]
                other = near_tail + near_head - node
                if near == parent[node] or (near == parent[other] and other == root):
                    continue
                if near == parent[other]:
                    price[other] = _price_across(ends, arcs, near, other, price[node])
                    stack[depth], depth = other, depth + 1
                elif not waiting[near] and (
                    other == ground or _direction(arcs, near, price[near_tail], price[near_head], tolerance) != 0
                ):
                    waiting[near], queue[back], back = True, near, back + 1 if back < count else 0
    return effort


@compiled
def _find_stairs(arcs: Floats, start: Ints, costs: Floats, upper: Floats, floor: Floats) -> Ints:
    """Put each supply arc on the stair that its flow has reached."""
    stair, width = np.empty(len(floor), np.int64), len(arcs) // len(floor)
    for t in range(len(floor)):
        stair[t] = start[t]
        while stair[t] < start[t + 1] - 1 and upper[stair[t]] < arcs[t * width, FLOW]:
            stair[t] += 1
        _stand_on(arcs, t * width, stair[t], stair[t] == start[t], costs, upper, floor[t])
    return stair


@compiled
def _stand_on(arcs: Floats, arc: int, stair: int, lowest: bool, costs: Floats, upper: Floats, floor: float) -> None:
    arcs[arc, COST], arcs[arc, LOW], arcs[arc, HIGH] = costs[stair], floor if lowest else upper[stair - 1], upper[stair]
    arcs[arc, FLOW] = min(max(arcs[arc, FLOW], arcs[arc, LOW]), arcs[arc, HIGH])


@compiled
def _climb(
    arcs: Floats, arc: int, price: float, stair: Ints, t: int, start: Ints, costs: Floats, upper: Floats, floor: Floats
) -> None:
    """Move a supply arc that stands at the edge of its stair onto the next one, if the price is past that stair's."""
    while arcs[arc, FLOW] >= arcs[arc, HIGH] and stair[t] < start[t + 1] - 1 and price > costs[stair[t] + 1]:
        stair[t] += 1
        _stand_on(arcs, arc, stair[t], stair[t] == start[t], costs, upper, floor[t])
    while arcs[arc, FLOW] <= arcs[arc, LOW] and stair[t] > start[t] and price < costs[stair[t] - 1]:
        stair[t] -= 1
        _stand_on(arcs, arc, stair[t], stair[t] == start[t], costs, upper, floor[t])


@compiled
def _direction(arcs: Floats, arc: int, tail_price: float, head_price: float, tolerance: float) -> float:
    """1 if more flow on the arc would pay and is possible, −1 if less, else 0."""
    worth = arcs[arc, GAIN] * head_price
    reduced_cost = arcs[arc, COST] + tail_price - worth
    margin = tolerance * (abs(tail_price) + abs(worth) + 1e-3)
    if reduced_cost < -margin and arcs[arc, FLOW] < arcs[arc, HIGH]:
        return 1.0
    if reduced_cost > margin and arcs[arc, FLOW] > arcs[arc, LOW]:
        return -1.0
    return 0.0


@compiled
def _price_across(ends: Numbers, arcs: Floats, arc: int, node: int, other_price: float) -> float:
    """The price at `node` that gives the arc a reduced cost of zero."""
    if ends[arc, TAIL] == node:
        return arcs[arc, GAIN] * other_price - arcs[arc, COST]
    return (other_price + arcs[arc, COST]) / arcs[arc, GAIN]


@compiled
def _incidence(ends: Numbers, nodes: int) -> tuple[Ints, Numbers]:
    """The arcs at node n are `incident[first[n]:first[n + 1]]`."""
    first = np.zeros(nodes + 2, np.int64)
    for arc in range(len(ends)):
        first[ends[arc, TAIL] + 2] += 1
        first[ends[arc, HEAD] + 2] += 1
    for node in range(nodes):
        first[node + 2] += first[node + 1]
    incident = np.empty(2 * len(ends), np.int32)
    for arc in range(len(ends)):
        for side in range(2):
            incident[first[ends[arc, side] + 1]] = arc
            first[ends[arc, side] + 1] += 1
    return first, incident


@compiled
def _first_basis(ends: Numbers, arcs: Floats, price: Floats, first: Ints, incident: Numbers) -> Ints:
    """Span the arcs that are strictly between their bounds, from the ground first, and pin each tree that is left."""
    nodes = len(price)
    parent, queue = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    parent[:] = UNSEEN
    for seed in range(nodes - 1, -1, -1):
        if parent[seed] != UNSEEN:
            continue
        parent[seed], queue[0], front, back = PINNED, seed, 0, 1
        while front < back:
            node, front = queue[front], front + 1
            for k in range(first[node], first[node + 1]):
                arc = index(incident[k])
                other = ends[arc, TAIL] + ends[arc, HEAD] - node
                margin = 1e-9 * (arcs[arc, HIGH] - arcs[arc, LOW])
                if parent[other] == UNSEEN and arcs[arc, LOW] + margin < arcs[arc, FLOW] < arcs[arc, HIGH] - margin:
                    parent[other], price[other] = arc, _price_across(ends, arcs, arc, other, price[node])
                    queue[back], back = other, back + 1
    return parent


@compiled
def _walk(
    ends: Numbers,
    arcs: Floats,
    parent: Ints,
    node: int,
    surplus: float,
    mark: Ints,
    stamp: int,
    path: Ints,
    along: Floats,
    end: int,
) -> int:
    """Pass a surplus up from `node`, appending each node to `path` and the flow on its parent arc to `along`."""
    ground = len(parent) - 1
    while node != ground:
        if mark[node] == stamp:  # a loop: the surplus goes round for ever, a geometric series
            entry = end - 1
            while path[entry] != node:
                entry -= 1
            arc = parent[node]
            entered = along[entry] if ends[arc, TAIL] == node else -along[entry] * arcs[arc, GAIN]
            for k in range(entry, end):
                along[k] /= 1.0 - surplus / entered
            break
        mark[node], path[end], along[end], arc = stamp, node, surplus, parent[node]
        end += 1
        if arc == PINNED:
            break
        if ends[arc, TAIL] == node:
            node, surplus = ends[arc, HEAD], surplus * arcs[arc, GAIN]
        else:
            node, surplus = ends[arc, TAIL], surplus / arcs[arc, GAIN]
            along[end - 1] = -surplus
    return end


@compiled
def _push(
    arcs: Floats, parent: Ints, arc: int, direction: float, path: Ints, along: Floats, end: int, rate: Floats, draw: int
) -> int:
    """Send as much as fits. Return the place on the path whose parent arc stopped it, or −1 for the arc itself."""
    for k in range(end):  # where the two paths run together, their flows add up and may cancel
        total = rate[path[k]] + along[k]
        rate[path[k]] = total if abs(total) > CANCELLED * abs(along[k]) else 0.0
    amount = arcs[arc, HIGH] - arcs[arc, FLOW] if direction > 0 else arcs[arc, FLOW] - arcs[arc, LOW]
    blocked, luckiest = -1, index(1 << 40)
    for k in range(end):
        above, speed = parent[path[k]], rate[path[k]]
        if speed == 0:
            continue
        room = 0.0 if above == PINNED else (arcs[above, HIGH if speed > 0 else LOW] - arcs[above, FLOW]) / speed
        if room <= amount:
            # Ties are broken by lot, which rules out cycling; a pin always goes first.
            luck = 1 << 35 if above == PINNED else ((path[k] + 7919 * draw) ** 2 >> 7) % 65521
            if room < amount or luck > luckiest:
                amount, blocked, luckiest = room, k, luck
    arcs[arc, FLOW] = _moved(arcs, arc, direction * amount, blocked < 0, direction)
    for k in range(end):
        above, speed = parent[path[k]], rate[path[k]]
        rate[path[k]] = 0.0
        if speed != 0 and above != PINNED:
            arcs[above, FLOW] = _moved(arcs, above, speed * amount, k == blocked, speed)
    return blocked


@compiled
def _moved(arcs: Floats, arc: int, change: float, to_bound: bool, direction: float) -> float:
    if to_bound:
        return arcs[arc, HIGH if direction > 0 else LOW]
    return min(max(arcs[arc, FLOW] + change, arcs[arc, LOW]), arcs[arc, HIGH])


@compiled
def _rehang(
    ends: Numbers, arcs: Floats, price: Floats, parent: Ints, root: int, arc: int, cut: int, looped: bool
) -> None:
    """Drop the parent arc of `cut`, hang what was below it from `arc` at `root`, and price `root`."""
    node, above = root, arc
    while True:
        parent[node], above = above, parent[node]
        if node == cut:
            break
        node = ends[above, TAIL] + ends[above, HEAD] - node
    if not looped:
        price[root] = _price_across(ends, arcs, arc, root, price[ends[arc, TAIL] + ends[arc, HEAD] - root])
        return
    node, offset, factor = root, 0.0, 1.0  # price[root] = offset + factor · price[node], all the way round
    while True:
        above = parent[node]
        offset += factor * _price_across(ends, arcs, above, node, 0.0)
        factor *= arcs[above, GAIN] if ends[above, TAIL] == node else 1.0 / arcs[above, GAIN]
        node = ends[above, TAIL] + ends[above, HEAD] - node
        if node == root:
            break
    price[root] = offset / (1.0 - factor)
