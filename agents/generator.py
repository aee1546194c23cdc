"""The generator: it offers what it has at what it costs."""

import mesa
import numpy as np

from markets.assets import Floats, Plant
from markets.market import Market
from markets.orders import SELL, Notice, OrderBook
from markets.schedule import Schedule

PERMIT_PRECISION = 1e-6
"""The permit price is a ratio of two differences, and known to about this share."""


class Generator(mesa.Agent):
    """A thermal or renewable plant. Its offers stand in the book, and it changes them only where a series moves."""

    def __init__(
        self, model: mesa.Model, plant: Plant, market: Market, book: OrderBook, schedule: Schedule | None
    ) -> None:
        super().__init__(model)
        self.name, self.plant = plant.name, plant
        self.net_mw = np.zeros(market.steps)
        self.revenue = 0.0
        self._step_hours = market.step_hours
        self._carbon_price = market.co2_price + (schedule.permit_price if schedule else 0.0)
        self._book = book
        columns = book.open(book.join(), plant.blocks, SELL)
        self._columns = columns.start if plant.blocks == 1 else columns  # an index is faster than a slice

        block_mw, cost = plant.available_mw / plant.blocks, plant.block_costs(self._carbon_price)
        book.quantity_mw[columns], book.price[columns] = block_mw[0], cost[0]
        planned_mw = None
        if schedule and schedule.output_mw:
            cost, planned_mw = _under_cap(cost, block_mw, schedule.output_mw[plant.name], schedule.price)
        self._block_mw = block_mw if len(block_mw) > 1 else None
        self._cost = self._by_step(cost) if len(cost) > 1 or planned_mw is not None else None
        self._planned_mw = None if planned_mw is None else self._by_step(planned_mw)

    def _by_step(self, table: Floats) -> Floats:
        return table[:, 0] if self.plant.blocks == 1 else table

    def bid(self, notice: Notice) -> None:
        if self._block_mw is not None:
            self._book.quantity_mw[self._columns] = self._block_mw[notice.step]
        if self._cost is not None:
            self._book.price[self._columns] = self._cost[notice.step]
        if self._planned_mw is not None:
            self._book.planned_mw[self._columns] = self._planned_mw[notice.step]

    def settle(self, step: int, price: float, net_mw: float) -> None:
        if net_mw:
            self.net_mw[step] = net_mw
            self.revenue += price * net_mw * self._step_hours

    @property
    def profit(self) -> float:
        """Revenue so far, less variable cost, CO2 price and permits."""
        return self.revenue - float(self.plant.running_cost(self.net_mw, self._carbon_price).sum()) * self._step_hours


def _under_cap(cost: Floats, block_mw: Floats, output_mw: Floats, forecast: Floats) -> tuple[Floats, Floats]:
    """Prices and plans by (step, block). At the permit price dirty and clean plants tie, and plans keep the cap."""
    price = forecast[:, None]
    ties = np.abs(cost - price) <= PERMIT_PRECISION * (np.abs(price) + 1)
    below_mw = block_mw[:, None] * np.arange(cost.shape[1])
    return np.where(ties, price, cost), np.clip(output_mw[:, None] - below_mw, 0.0, block_mw[:, None])
