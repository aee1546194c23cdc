"""The baseline: trade at the times of day that paid in the last two weeks, whatever today's price."""

from collections import deque

import numpy as np

from agents.policies.base import Outlook, Policy
from markets.assets import Store
from markets.orders import Bid, Notice
from markets.solvers.markov_policy.stock_value import Physics, look_ahead
from markets.supply import flat_supply

MEMORY_DAYS = 14


class Timetable(Policy):
    """Once a day it plans, as a price taker, for the mean day of those it remembers. It rests through the first."""

    offers_by_estimate = True

    def __init__(self, store: Store, outlook: Outlook) -> None:
        super().__init__(store, outlook)
        market = outlook.priced_market
        self._day, self._physics = max(round(24 / market.step_hours), 1), Physics.of(store, market.step_hours)
        self._prices: deque[float] = deque(maxlen=MEMORY_DAYS * self._day)
        self._inflow_mwh = store.inflow_mwh(market.steps, market.step_hours)
        self._lowest, self._highest = market.lowest_offer, market.highest_bid
        self._demand_mw = [0.0] * self._day

    def bid(self, notice: Notice, stock_mwh: float) -> Bid:
        if notice.step:
            self._prices.append(notice.last_price)
            if notice.step % self._day == 0:
                self._plan(notice.step, stock_mwh)
        return Bid.for_flow(-self._demand_mw[notice.step % self._day], self._lowest, self._highest)

    def _plan(self, step: int, stock_mwh: float) -> None:
        """For two such days, so that the first does not end with an empty store by force."""
        day, usual = self._day, np.reshape(self._prices, (-1, self._day)).mean(axis=0)
        closing = np.array([[self.store.worth_at(float(np.median(usual))), self.store.energy_mwh]])
        known = (np.zeros(2 * day), self._inflow_mwh[step - day : step], self._physics, closing)
        plan = look_ahead(flat_supply(usual), np.arange(2 * day) % day, *known, stock_mwh)
        self._demand_mw = plan[2][:day].tolist()
