"""The operator's auction for one service."""

import math
from collections.abc import Sequence

import mesa
import numpy as np

from agents.storage import Storage
from markets.assets import Floats
from markets.clearing import clear
from markets.market import Market
from markets.orders import BUY, SELL, OrderBook, Tender
from markets.services import Service


class ServiceAuction(mesa.Agent):
    """Before each product it buys the requirement at one price, from stores and from other providers."""

    def __init__(
        self, model: mesa.Model, service: Service, market: Market, stores: Sequence[Storage], forecast: Floats | None
    ) -> None:
        super().__init__(model)
        self.service, self.price = service, np.zeros(market.steps)
        self._sellers = [store for store in stores if store.policy and service.is_open_to(store.store)]
        self._book = book = OrderBook()
        self._offers = [book.open(book.join(), 1, SELL).start for _ in self._sellers]
        self._others = book.open(book.join(), service.blocks, SELL)
        self._bid = book.open(book.join(), 1, BUY).start
        self._shares, self._net_mw = service.block_shares, np.zeros(book.owners)
        self._forecast = np.full(market.steps, math.nan) if forecast is None else forecast
        self._lengths = dict(zip(service.starts.tolist(), service.lengths.tolist(), strict=True))
        self._last_price = math.nan

    def hold(self, step: int) -> None:
        """Hold the auction, if a product starts in this step and anything is wanted."""
        service, book = self.service, self._book
        if step not in self._lengths or not (requirement_mw := float(service.requirement_mw[step])):
            return
        steps, forecast = self._lengths[step], float(self._forecast[step])
        tender = Tender(step, steps, service.name, service.direction, requirement_mw, self._last_price, forecast)
        prices, quantities_mw, plans_mw = book.cells
        for seller, column in zip(self._sellers, self._offers, strict=True):
            prices[column], quantities_mw[column], plans_mw[column] = seller.offer(service, tender)
        book.price[self._others] = self._shares * service.price[step]
        book.quantity_mw[self._others] = requirement_mw / service.blocks
        prices[self._bid], quantities_mw[self._bid] = service.price[step], requirement_mw
        self._last_price = self.price[step : step + steps] = clear(book, self._net_mw, forecast)
        for seller, sold_mw in zip(self._sellers, self._net_mw.tolist(), strict=False):
            seller.award(service, tender, self._last_price, sold_mw)
