"""A rule of thumb: buy below one price, and sell above another."""

import bisect
from collections import deque

import numpy as np

from agents.policies.base import Outlook, Policy
from markets.assets import Store
from markets.orders import Bid, BidCurve, Notice

MEMORY_HOURS = 24
SHARE_OF_TIME = 0.3
"""This share of recent steps counts as cheap, and as many as dear."""


class Threshold(Policy):
    """Thresholds that the scenario does not give follow the recent prices, far enough apart to pay for the losses."""

    offers_by_estimate = True

    def __init__(self, store: Store, outlook: Outlook) -> None:
        super().__init__(store, outlook)
        self._memory = round(MEMORY_HOURS / outlook.market.step_hours)
        self._recent: deque[float] = deque()
        self._ranked: list[float] = []

    def bid(self, notice: Notice, stock_mwh: float) -> Bid | BidCurve:
        store, buy_below, sell_above = self.store, self.store.options.buy_below, self.store.options.sell_above
        if buy_below is not None and sell_above is not None:
            return Bid(buy_below, sell_above)
        if notice.step:
            self._remember(notice.last_price)
        rank = int(SHARE_OF_TIME * len(self._ranked))
        cheap, dear = (self._ranked[rank], self._ranked[-1 - rank]) if self._ranked else (-float("inf"), float("inf"))
        if buy_below is not None:
            paid = (buy_below + store.tariff) / store.charge_efficiency
            return Bid(buy_below, max(dear, buy_below, store.sell_price(paid)))
        if sell_above is not None:
            earned = (sell_above - store.variable_cost) * store.discharge_efficiency
            return Bid(min(cheap, sell_above, store.buy_price(earned)), sell_above)
        if not self._ranked:
            return Bid(cheap, dear)
        value = store.worth_at((cheap + dear - store.variable_cost) / 2)
        if store.inflow_mw is not None:  # on a curve, the store also sells what it would have to spill
            return BidCurve(np.array([0.0, store.energy_mwh]), np.array([value]))
        return Bid.at(store, value)

    def _remember(self, price: float) -> None:
        self._recent.append(price)
        bisect.insort(self._ranked, price)
        if len(self._recent) > self._memory:
            del self._ranked[bisect.bisect_left(self._ranked, self._recent.popleft())]
