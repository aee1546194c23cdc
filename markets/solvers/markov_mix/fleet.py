"""Generation in the Markov model: blocks of constant size and cost, stacked into one supply curve."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from markets.assets import HOURS_PER_YEAR, Floats, Ints, Store


class Stairs(NamedTuple):
    """A supply curve over net load. Stair j has `price[j]` up to `upper_mw[j]`, and `cost_below[j]` per hour where it
    begins. Stair 0 is the surplus below zero; the last, which never ends, is lost load."""

    price: Floats
    upper_mw: Floats
    cost_below: Floats

    @property
    def capacity_mw(self) -> float:
        return float(self.upper_mw[-2])

    def cost_per_hour(self, load_mw: Floats) -> Floats:
        j = np.searchsorted(self.upper_mw, load_mw)
        return self.cost_below[j] + self.price[j] * (load_mw - self.upper_mw[np.maximum(j - 1, 0)])

    def price_at(self, load_mw: Floats) -> Floats:
        """The cost of the last MW."""
        return self.price[np.searchsorted(self.upper_mw, load_mw)]

    def price_with(self, store: Store, load_mw: Floats, reserve_value: Floats) -> Floats:
        """The price that clears when the store bids this worth of a MWh in stock."""
        buy, sell = reserve_value * store.efficiency, reserve_value / store.efficiency + store.variable_cost
        least_mw = np.maximum(load_mw - store.discharge_mw, np.minimum(load_mw, 0.0))
        lowest = self.price[np.searchsorted(self.upper_mw, least_mw, side="right")]
        return np.clip(np.clip(self.price_at(load_mw), buy, sell), lowest, self.price_at(load_mw + store.charge_mw))

    def on_grid(self, step_mw: float) -> "Stairs":
        """The same cost at each multiple of `step_mw`, and straight between: then the best flows are multiples too."""
        edges = self.upper_mw[:-1] / step_mw
        if is_whole(edges):
            return self
        upper_mw = step_mw * np.unique([np.floor(edges + 1e-9), np.ceil(edges - 1e-9)])
        return _stack(np.diff(self.cost_per_hour(upper_mw)) / np.diff(upper_mw), np.diff(upper_mw), self.price[-1])

    def capped(self, ceiling: float) -> "Stairs":
        return _stack(np.minimum(self.price[1:-1], ceiling), np.diff(self.upper_mw[:-1]), ceiling)


@dataclass(frozen=True, eq=False)
class Fleet:
    """The generators that serve residual load. A *mix* is the capacity of each that invests, in MW."""

    names: tuple[str, ...]
    held_mw: Floats
    """By generator, and zero where it invests."""
    fixed_cost_per_mw_year: Floats
    investing: Ints
    """The generators of a mix."""
    block_owner: Ints
    block_cost: Floats
    """Rising."""
    block_share: Floats
    """What the block can supply for each MW of its generator."""
    value_of_lost_load: float

    @property
    def firm_share(self) -> Floats:
        """By generator, what one MW can supply."""
        return np.bincount(self.block_owner, self.block_share, len(self.names)).astype(np.float64)

    def capacity_mw(self, mix_mw: Floats) -> Floats:
        capacity_mw = self.held_mw.copy()
        capacity_mw[self.investing] = mix_mw
        return capacity_mw

    def fixed_cost(self, mix_mw: Floats) -> float:
        return float(self.fixed_cost_per_mw_year @ self.capacity_mw(mix_mw))

    def stairs(self, mix_mw: Floats) -> Stairs:
        size_mw = self.capacity_mw(mix_mw)[self.block_owner] * self.block_share
        runs = (size_mw > 0) & (self.block_cost <= self.value_of_lost_load)
        return _stack(self.block_cost[runs], size_mw[runs], self.value_of_lost_load)

    def cost_slope(self, price: Floats, weight: Floats) -> Floats:
        """What one more MW of each generator of the mix adds to yearly cost: fixed cost less rent at `price`."""
        slope = self.fixed_cost_per_mw_year.copy()
        for block in np.flatnonzero(np.isin(self.block_owner, self.investing)):
            rent = np.sum(weight * np.maximum(price - self.block_cost[block], 0.0))
            slope[self.block_owner[block]] -= HOURS_PER_YEAR * self.block_share[block] * rent
        return slope[self.investing]


def is_whole(numbers: Floats) -> bool:
    return bool(np.all(np.abs(numbers - np.round(numbers)) <= 1e-9))


def _stack(price: Floats, size_mw: Floats, top_price: float) -> Stairs:
    return Stairs(
        np.concatenate([[price.min(initial=0.0)], price, [top_price]]),
        np.concatenate([[0.0], np.cumsum(size_mw), [np.inf]]),
        np.concatenate([[0.0, 0.0], np.cumsum(price * size_mw)]),
    )
