"""The supply curve as stores see it: what a change in their net demand costs in each step."""

from typing import NamedTuple

import numpy as np

from markets.assets import Flags, Floats, Ints
from markets.compiled import compiled
from markets.market import Market


class ResidualSupply(NamedTuple):
    """A rising staircase of prices for each step, over the stores' net demand (charge less discharge) in MW.

    Step t owns the stairs `start[t]` to `start[t + 1] − 1`, at least one. Stair i has `price[i]` up to a net demand of
    `upper_mw[i]`; the step's first stair begins at `floor_mw[t]`. No net demand outside the stairs is possible, zero
    always is, and the outer edges may be infinite. Lost load is a stair like any other.
    """

    start: Ints
    price: Floats
    upper_mw: Floats
    floor_mw: Floats

    @property
    def steps(self) -> int:
        return len(self.floor_mw)

    def allows(self, demand_mw: Floats) -> Flags:
        """Whether each step's net demand lies on its stairs, up to rounding."""
        rounding_mw = 1e-12 * np.abs(demand_mw).max()
        ceiling_mw = self.upper_mw[self.start[1:] - 1]
        return (demand_mw >= self.floor_mw - rounding_mw) & (demand_mw <= ceiling_mw + rounding_mw)

    def cost_per_hour(self, demand_mw: Floats) -> Floats:
        """What each step's net demand adds to the cost of serving load alone."""
        return _area(*self, demand_mw)

    def price_range(self, demand_mw: Floats, slack_mw: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """The lowest and highest price that clears each step; they differ within `slack_mw` of a stair's edge."""
        return _price_range(*self, demand_mw, np.zeros(self.steps) + slack_mw)


def flat_supply(price: Floats) -> ResidualSupply:
    """What a price taker faces: any quantity at one price."""
    steps = len(price)
    prices = np.array(price, dtype=np.float64)
    return ResidualSupply(np.arange(steps + 1, dtype=np.int64), prices, np.full(steps, np.inf), np.full(steps, -np.inf))


class MeritOrder:
    """Every block that is offered in a market, and lost load, ready to be stacked in any step."""

    def __init__(self, market: Market, permit_price: float = 0.0) -> None:
        carbon_price = market.co2_price + permit_price
        plants = market.offered
        rows = [
            *((p.available_mw / p.blocks, p.variable_cost + carbon_price * p.co2_t_per_mwh, p.block_increment)
              for p in plants),
            (np.maximum(market.load_mw, 0.0), np.array([market.scarcity_price]), np.zeros(1)),
        ]  # fmt: skip
        series = [values for row in rows for values in row]
        lengths = np.array([len(values) for values in series], dtype=np.int64).reshape(-1, 3)
        blocks = [plant.blocks for plant in plants] + [1]
        self._load_mw = np.array(market.demand_mw, dtype=np.float64)
        self._table = (
            np.concatenate(series).astype(np.float64),
            (np.cumsum(lengths) - lengths.ravel()).reshape(-1, 3),
            (lengths > 1).astype(np.int64),
            np.repeat(np.arange(len(blocks), dtype=np.int64), blocks),
            np.concatenate([np.arange(count, dtype=np.float64) for count in blocks]),
        )

    def residual_supply(self, charge_mw: float = np.inf, discharge_mw: float = np.inf) -> ResidualSupply:
        """The stairs within reach of stores that can charge and discharge this much in total."""
        margin_mw = 1e-6 * (1.0 + float(self._load_mw.max()))  # keeps the stair beyond an edge that is just reached
        reach = (float(charge_mw) + margin_mw, float(discharge_mw) + margin_mw)
        return ResidualSupply(*_stack(*self._table, self._load_mw, *reach))

    def output_mw(self, demand_mw: Floats) -> Floats:
        """Output by (offer, step) at the stores' net demand, with lost load as the last row. Ties share pro rata."""
        return _dispatch(*self._table, self._load_mw + demand_mw)


@compiled
def _rank(
    values: Floats, offset: Ints, stride: Ints, owner: Ints, rung: Floats, t: int, cost: Floats, order: Ints
) -> None:
    """Price the blocks in step t and re-sort `order`, which is nearly sorted from the step before."""
    for block in range(len(owner)):
        row = owner[block]
        increment = values[offset[row, 2] + t * stride[row, 2]]
        cost[block] = values[offset[row, 1] + t * stride[row, 1]] + increment * rung[block]
    for i in range(1, len(order)):
        block, j = order[i], i
        while j > 0 and cost[order[j - 1]] > cost[block]:
            order[j] = order[j - 1]
            j -= 1
        order[j] = block


@compiled
def _stack(
    values: Floats, offset: Ints, stride: Ints, owner: Ints, rung: Floats, load: Floats, up: float, down: float
) -> tuple[Ints, Floats, Floats, Floats]:
    steps, blocks = len(load), len(owner)
    cost, order = np.empty(blocks), np.arange(blocks)
    costs_vary = stride[:, 1:].sum() > 0
    start, floor = np.zeros(steps + 1, np.int64), np.empty(steps)
    price, upper = np.empty(0), np.empty(0)
    for writing in (False, True):  # count the stairs, then write them
        if writing:
            price, upper = np.empty(start[steps]), np.empty(start[steps])
        for t in range(steps):
            if t == 0 or costs_vary:
                _rank(values, offset, stride, owner, rung, t, cost, order)
            edge = floor[t] = -load[t]
            count, last = start[t], np.nan
            for block in order:
                size = values[offset[owner[block], 0] + t * stride[owner[block], 0]]
                if size <= 0:
                    continue
                edge += size
                if edge < -down:
                    floor[t] = edge
                    continue
                if cost[block] != last:
                    count, last = count + 1, cost[block]
                if writing:
                    price[count - 1], upper[count - 1] = last, edge
                if edge > up:
                    break
            if count == start[t]:  # no load and no plant: only a net demand of zero is possible
                count += 1
                if writing:
                    price[count - 1], upper[count - 1] = 0.0, 0.0
            if writing:
                upper[count - 1] = max(upper[count - 1], 0.0)
            start[t + 1] = count
    return start, price, upper, floor


@compiled
def _dispatch(values: Floats, offset: Ints, stride: Ints, owner: Ints, rung: Floats, demand: Floats) -> Floats:
    blocks, lost = len(owner), len(offset) - 1
    cost, size, order = np.empty(blocks), np.empty(blocks), np.arange(blocks)
    costs_vary = stride[:, 1:].sum() > 0
    output = np.zeros((len(offset), len(demand)))
    for t in range(len(demand)):
        if t == 0 or costs_vary:
            _rank(values, offset, stride, owner, rung, t, cost, order)
        left, first = demand[t], 0
        while left > 0 and first < blocks:
            end, offered, sheddable = first, 0.0, 0.0
            while end < blocks and cost[order[end]] == cost[order[first]]:
                row = owner[order[end]]
                size[end] = values[offset[row, 0] + t * stride[row, 0]]
                if row == lost:
                    sheddable = size[end]
                else:
                    offered += size[end]
                end += 1
            served = min(left, offered)
            for i in range(first, end):
                if served > 0 and owner[order[i]] != lost:
                    output[owner[order[i]], t] += size[i] * served / offered
            shed = min(left - served, sheddable)
            output[lost, t] += shed
            left, first = left - served - shed, end
    return output


@compiled
def _area(start: Ints, price: Floats, upper: Floats, floor: Floats, demand: Floats) -> Floats:
    area = np.zeros(len(floor))
    for t in range(len(floor)):
        low, high, edge = min(demand[t], 0.0), max(demand[t], 0.0), floor[t]
        for i in range(start[t], start[t + 1]):
            area[t] += price[i] * max(min(upper[i], high) - max(edge, low), 0.0)
            edge = upper[i]
        if demand[t] < 0:
            area[t] = -area[t]
    return area


@compiled
def _price_range(
    start: Ints, price: Floats, upper: Floats, floor: Floats, demand: Floats, slack: Floats
) -> tuple[Floats, Floats]:
    low, high = np.full(len(floor), -np.inf), np.full(len(floor), np.inf)
    for t in range(len(floor)):
        edge = floor[t]
        for i in range(start[t], start[t + 1]):
            if demand[t] > edge + slack[t]:
                low[t] = price[i]
            if demand[t] < upper[i] - slack[t]:
                high[t] = price[i]
                break
            edge = upper[i]
    return low, high
