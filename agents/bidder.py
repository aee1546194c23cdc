"""What generators, consumers and traders have in common: blocks of power, each at a price."""

import mesa
import numpy as np

from agents.desk import Desk
from markets.assets import Floats, Plant
from markets.market import Market
from markets.offers import PERMIT_PRECISION, taken_mw
from markets.orders import BUY, PLAN, PRICE, QUANTITY, SELL, Notice, OrderBook
from markets.schedule import Schedule


class Bidder(mesa.Agent):
    """Its orders stand in the book, and it changes them only where a series moves, unless a desk places them."""

    def __init__(
        self,
        model: mesa.Model,
        name: str,
        market: Market,
        book: OrderBook,
        schedule: Schedule | None,
        desk: Desk | None = None,
    ) -> None:
        super().__init__(model)
        self.name, self.desk = name, desk
        self.net_mw = np.zeros(market.steps)
        self.revenue = 0.0
        """Sales less purchases, so far."""
        self._step_hours = market.step_hours
        self._carbon_price = market.co2_price + (schedule.permit_price if schedule else 0.0)
        self._book, self._owner = book, book.join()
        self._moves: list[tuple[tuple[int, int | slice], Floats]] = []
        offers = () if desk else market.offers[name]
        plans = taken_mw(offers, schedule.output_mw[name]) if schedule and schedule.output_mw else None
        for offer in offers:
            tables = {
                QUANTITY: offer.available_mw[:, None] / offer.blocks,
                PRICE: offer.block_costs(self._carbon_price),
            }
            if schedule and plans:
                tables[PRICE], tables[PLAN] = _under_cap(offer, tables[PRICE], next(plans), schedule.price)
            self._post(offer, tables)

    def bid(self, notice: Notice) -> None:
        for cells, table in self._moves:
            self._book.orders[cells] = table[notice.step]
        if self.desk:
            self.desk.bid(notice, self._book, self._owner)

    def settle(self, step: int, price: float, net_mw: float) -> None:
        if self.desk:
            net_mw /= self.desk.scale
            self.desk.settle(step, price, net_mw)
        if net_mw:
            self.net_mw[step] = net_mw
            self.revenue += price * net_mw * self._step_hours

    @property
    def profit(self) -> float:
        """Revenue so far, less the cost that its policy states."""
        return self.revenue - (self.desk.policy.cost if self.desk else 0.0)

    def _post(self, offer: Plant, tables: dict[int, Floats]) -> None:
        columns = self._book.open(self._owner, offer.blocks, BUY if offer.is_bid else SELL)
        cells = columns.start if offer.blocks == 1 else columns  # an index is faster than a slice
        for row, table in tables.items():
            self._book.orders[row, columns] = table[0]
            if len(table) > 1:
                self._moves.append(((row, cells), table[:, 0] if table.shape[1] == 1 else table))


def _under_cap(offer: Plant, cost: Floats, output_mw: Floats, forecast: Floats) -> tuple[Floats, Floats]:
    """Prices and plans by (step, block). At the permit price dirty and clean plants tie, and plans keep the cap."""
    price, block_mw = forecast[:, None], offer.available_mw[:, None] / offer.blocks
    ties = np.abs(cost - price) <= PERMIT_PRECISION * (np.abs(price) + 1)
    sold_mw = np.clip(output_mw[:, None] - block_mw * np.arange(offer.blocks), 0.0, block_mw)
    return np.where(ties, price, cost), block_mw - sold_mw if offer.is_bid else sold_mw
