"""Services: markets for holding power ready, such as frequency reserves. Prices are per MW and hour."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from markets.assets import Floats, Ints, Store
from markets.local_time import LocalTime

ByService = Mapping[str, Floats]
"""A value for each step, by the service's name."""


@dataclass(frozen=True, eq=False)
class Service:
    """What the operator buys, product by product. Series have a value per step, which holds through a product.

    Other providers offer the requirement in `blocks` equal blocks, at 1 / blocks, 2 / blocks, ... of `price`.
    """

    name: str
    direction: Literal["up", "down", "both"]
    requirement_mw: Floats
    price: Floats
    """With no store taking part."""
    starts: Ints
    """The first step of each product."""
    blocks: int = 10
    stock_hours: float = 1.0
    """How long a store must be able to deliver."""
    taken_mw: Floats | float = 0.0
    """What stores that are left out of a plan sell."""

    @property
    def up(self) -> bool:
        return self.direction != "down"

    @property
    def down(self) -> bool:
        return self.direction != "up"

    @cached_property
    def lengths(self) -> Ints:
        """Of each product, in steps."""
        return np.diff(self.starts, append=len(self.price))

    @cached_property
    def product(self) -> Ints:
        """The product that each step belongs to."""
        return np.repeat(np.arange(len(self.starts)), self.lengths)

    @property
    def block_shares(self) -> Floats:
        """The other providers' offers, as shares of `price`."""
        return np.arange(1, self.blocks + 1) / self.blocks

    @property
    def opening_price(self) -> Floats:
        """What a first MW is paid: nothing where nothing is bought."""
        return np.where(self.requirement_mw > 0, self.price, 0.0)

    def is_open_to(self, store: Store) -> bool:
        return store.services is None or self.name in store.services

    def stock_per_mw(self, store: Store) -> float:
        """The MWh in stock behind each MW sold."""
        return self.up * self.stock_hours / store.discharge_efficiency

    def room_per_mw(self, store: Store) -> float:
        """The MWh of room behind each MW sold."""
        return self.down * self.stock_hours * store.charge_efficiency

    def providers_cost(self, stored_mw: Floats | float) -> Floats:
        """Per hour, of the offers that other providers must fill when stores hold this much."""
        blocks = self._blocks_needed(stored_mw)
        full = np.floor(blocks)
        return self.price * self.requirement_mw * (full + 1) * (blocks - full / 2) / self.blocks**2

    def price_range(self, stored_mw: Floats | float, slack: float) -> tuple[Floats, Floats]:
        """The prices at which other providers fill the rest, give or take a share `slack` of the requirement."""
        blocks, step = self._blocks_needed(stored_mw), self.opening_price / self.blocks
        lowest, highest = np.ceil(blocks - slack * self.blocks), np.floor(blocks + slack * self.blocks) + 1
        return np.maximum(lowest, 0.0) * step, np.minimum(highest, self.blocks) * step

    def _blocks_needed(self, stored_mw: Floats | float) -> Floats:
        left_mw = np.maximum(self.requirement_mw - self.taken_mw - stored_mw, 0.0)
        return self.blocks * left_mw / np.where(self.requirement_mw > 0, self.requirement_mw, np.inf)

    def during(self, steps: Ints, period_steps: int) -> Self:
        """The service in these steps alone. No product runs from one period of them into the next."""
        opens = (np.diff(self.product[steps], prepend=-1) != 0) | (np.arange(len(steps)) % period_steps == 0)
        cut = {"requirement_mw": self.requirement_mw[steps], "price": self.price[steps]}
        return replace(self, starts=np.flatnonzero(opens), **cut)  # type: ignore[arg-type]


def product_starts(clock: LocalTime, product_hours: float) -> Ints:
    """Products follow the clocks from midnight, so the one in which they change is an hour shorter or longer.

    A product of up to a day ends at midnight at the latest. An hour that comes twice has its own short products.
    """
    hour = clock.hour_of_day
    if product_hours > 24:
        number = np.floor((24 * clock.day + hour) / product_hours + 1e-9)
    else:
        number = 1440 * clock.day + np.floor(hour / product_hours + 1e-9)
    if product_hours <= 1:
        return np.flatnonzero((np.diff(number, prepend=-1) != 0) | (np.diff(hour, prepend=-1) <= 0))
    return np.flatnonzero(np.diff(np.maximum.accumulate(number), prepend=-1))
