"""The consumer: it buys while the price lies below what power is worth to it."""

import mesa

from agents.bidder import Bidder
from agents.desk import Desk
from markets.consumers import Demand
from markets.market import Market
from markets.orders import OrderBook
from markets.schedule import Schedule


class Consumer(Bidder):
    """An electrolyser, industry that can stop, or a neighbour who takes exports. Its `net_mw` is negative."""

    def __init__(
        self,
        model: mesa.Model,
        demand: Demand,
        market: Market,
        book: OrderBook,
        schedule: Schedule | None,
        desk: Desk | None = None,
    ) -> None:
        super().__init__(model, demand.name, market, book, schedule, desk)
        self.demand = demand

    @property
    def profit(self) -> float:
        """Its surplus so far: the worth of what it bought, less what it paid."""
        return self.revenue + float(self.demand.worth(-self.net_mw).sum()) * self._step_hours
