"""The system operator: it publishes, bids for the load, and clears."""

import math

import mesa
import numpy as np

from markets.assets import Floats
from markets.clearing import clear
from markets.market import Market
from markets.orders import BUY, Notice, OrderBook


class SystemOperator(mesa.Agent):
    """Runs the auction. Load is its own bid, at the value of lost load or the price cap."""

    def __init__(self, model: mesa.Model, market: Market, book: OrderBook, forecast: Floats | None) -> None:
        super().__init__(model)
        self.price, self.lost_load_mw = np.zeros(market.steps), np.zeros(market.steps)
        self._last_price = math.nan
        self._load_mw, self._residual_mw = market.load_mw.tolist(), market.residual_load_mw.tolist()
        self._forecast = [math.nan] * market.steps if forecast is None else forecast.tolist()
        self._book = book
        self._bid = book.open(book.join(), 1, BUY).start
        self._net_mw = np.zeros(book.owners)  # it joins the book last
        book.price[self._bid] = market.scarcity_price

    def publish(self, step: int) -> Notice:
        return Notice(step, self._load_mw[step], self._residual_mw[step], self._last_price, self._forecast[step])

    def clear(self, notice: Notice) -> tuple[float, list[float]]:
        """The price, and each trader's net injection, in the order in which they joined the book."""
        self._book.quantity_mw[self._bid] = notice.load_mw
        self._last_price = self.price[notice.step] = clear(self._book, self._net_mw, notice.forecast_price)
        net_mw = self._net_mw.tolist()
        self.lost_load_mw[notice.step] = notice.load_mw + net_mw.pop()
        return self._last_price, net_mw
