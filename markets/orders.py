"""What is said in one market step: the operator's notice, a store's bid, and the book that holds all orders."""

import math
from typing import Any, NamedTuple

import numpy as np

from markets.assets import Floats, Store

SELL, BUY = 1.0, -1.0
NO_PLAN = math.nan
PRICE, QUANTITY, PLAN, SIDE, OWNER = range(5)
"""The rows of `OrderBook.orders`."""


class Notice(NamedTuple):
    """What the operator publishes before a step."""

    step: int
    load_mw: float
    residual_load_mw: float
    last_price: float
    """NaN in the first step."""
    forecast_price: float
    """NaN where the operator has no forecast."""


class Bid(NamedTuple):
    """A store's terms for one step. The store itself limits them to what its ratings and its stock allow."""

    buy_below: float
    sell_above: float
    planned_mw: float = NO_PLAN
    """The net injection that is served first if the price ties with the bid."""
    max_charge_mw: float = math.inf
    max_discharge_mw: float = math.inf
    reserve_value: float = math.nan
    """Recorded in the results; the auction does not read it."""

    @classmethod
    def at(cls, store: Store, reserve_value: float, planned_mw: float = NO_PLAN) -> "Bid":
        """The bid of a store to which one more MWh in stock is worth `reserve_value`."""
        buy_below, sell_above = store.buy_price(reserve_value), store.sell_price(reserve_value)
        return cls(min(buy_below, sell_above), sell_above, planned_mw, reserve_value=reserve_value)

    @classmethod
    def for_flow(cls, net_mw: float, lowest: float, highest: float, reserve_value: float = math.nan) -> "Bid":
        """An order for this net injection, at any price between these."""
        price = highest if net_mw < 0 else lowest
        return cls(price, price, net_mw, max(-net_mw, 0.0), max(net_mw, 0.0), reserve_value)


class BidCurve(NamedTuple):
    """A reserve value that depends on the stock at the end of the step.

    `reserve_value[i]` is the worth of a MWh between `stock_mwh[i]` and `stock_mwh[i + 1]`, so there is one more stock
    than there are values. Stocks rise, and values should not.
    """

    stock_mwh: Floats
    reserve_value: Floats


class Tender(NamedTuple):
    """What the operator publishes before it buys a product of a service."""

    step: int
    """The product's first."""
    steps: int
    service: str
    direction: str
    requirement_mw: float
    last_price: float
    """NaN before the service's first auction."""
    forecast_price: float
    """NaN where the operator has no forecast."""


class Offer(NamedTuple):
    """A store's terms for one product. The store itself limits them to what it can deliver throughout."""

    price: float
    """Per MW and hour."""
    max_mw: float = math.inf
    planned_mw: float = NO_PLAN
    """What is taken first if the price ties with the offer."""


class OrderBook:
    """Every order of a step, a column each. An order stands until its owner changes it."""

    def __init__(self) -> None:
        self.orders = np.zeros((5, 64))
        self.count = 0
        self.owners = 0
        self._view()

    def _view(self) -> None:
        self.price, self.quantity_mw, self.planned_mw, self.side, self.owner = self.orders
        self.cells: tuple[Any, ...] = self.price.data, self.quantity_mw.data, self.planned_mw.data
        """The first three rows as memory views, in which a single cell is twice as quick to write."""

    def __getstate__(self) -> tuple[Floats, int, int]:
        """A copy of the book needs views of its own."""
        return self.orders, self.count, self.owners

    def __setstate__(self, state: tuple[Floats, int, int]) -> None:
        self.orders, self.count, self.owners = state
        self._view()

    def join(self) -> int:
        """The number under which a new trader's orders are cleared."""
        self.owners += 1
        return self.owners - 1

    def open(self, owner: int, count: int, side: float) -> slice:
        """Room for `count` more orders, all empty."""
        columns = slice(self.count, self.count + count)
        self.count += count
        if self.count > self.orders.shape[1]:
            self.orders = np.hstack([self.orders, np.zeros((5, self.count))])
            self._view()
        self.planned_mw[columns], self.side[columns], self.owner[columns] = NO_PLAN, side, owner
        return columns
