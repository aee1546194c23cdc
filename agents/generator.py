"""The generator: it offers what it has at its cost, unless it must run, adds a markup or earns a subsidy."""

import mesa

from agents.bidder import Bidder
from agents.desk import Desk
from markets.assets import Plant
from markets.market import Market
from markets.orders import OrderBook
from markets.schedule import Schedule


class Generator(Bidder):
    """A thermal or renewable plant."""

    def __init__(
        self,
        model: mesa.Model,
        plant: Plant,
        market: Market,
        book: OrderBook,
        schedule: Schedule | None,
        desk: Desk | None = None,
    ) -> None:
        super().__init__(model, plant.name, market, book, schedule, desk)
        self.plant = plant

    @property
    def markup(self) -> float:
        """The part of its revenue so far that is a markup."""
        return 0.0 if self.plant.markup is None else float((self.plant.markup * self.net_mw).sum()) * self._step_hours

    @property
    def profit(self) -> float:
        """Revenue and subsidy so far, less variable cost, CO2 price and permits."""
        plant = self.plant
        subsidy = 0.0 if plant.subsidy_per_mwh is None else plant.subsidy_per_mwh * self.net_mw
        per_hour = subsidy - plant.running_cost(self.net_mw, self._carbon_price)
        return self.revenue + float(per_hour.sum()) * self._step_hours
