"""What a store has sold of services, and what that leaves it for energy."""

import math

import numpy as np

from markets.assets import Store
from markets.market import Market
from markets.services import Service


class Sales:
    """A store's commitments, step by step, written when a product is sold.

    Unless the store `makes_up_leaks`, it holds enough at the start to last the product without buying.
    """

    def __init__(self, store: Store, market: Market, makes_up_leaks: bool) -> None:
        self.sold_mw = {service.name: np.zeros(market.steps) for service in market.services_of(store)}
        self.revenue = dict.fromkeys(self.sold_mw, 0.0)
        self._store, self._step_hours = store, market.step_hours
        self._kept = 1.0 if makes_up_leaks else store.retention(market.step_hours)
        self._left = np.tile([store.charge_mw, store.discharge_mw, 0.0, store.energy_mwh], (market.steps, 1))

    def left(self, step: int) -> tuple[float, float, float, float]:
        """The MW free to charge and to discharge, and the least and most stock at the end of the step."""
        charge_mw, discharge_mw, least_mwh, most_mwh = self._left[step].tolist()
        return max(charge_mw, 0.0), max(discharge_mw, 0.0), least_mwh, most_mwh

    def most_mw(self, service: Service, step: int, steps: int, stock_mwh: float) -> float:
        """What the store can still deliver through a product, from the stock with which it starts."""
        charge_mw, discharge_mw, least_mwh, most_mwh = self.left(step)
        most_mw = min(discharge_mw if service.up else math.inf, charge_mw if service.down else math.inf)
        if per_mw := service.stock_per_mw(self._store):
            most_mw = min(most_mw, (stock_mwh * self._kept - least_mwh) * self._kept ** (steps - 1) / per_mw)
        if per_mw := service.room_per_mw(self._store):
            most_mw = min(most_mw, (most_mwh - stock_mwh) / per_mw)
        return max(most_mw, 0.0)

    def add(self, service: Service, step: int, steps: int, price: float, sold_mw: float) -> float:
        """Book a sale, and return what it earns."""
        store, product = self._store, slice(step, step + steps)
        self.sold_mw[service.name][product] = sold_mw
        earned = price * sold_mw * steps * self._step_hours
        self.revenue[service.name] += earned
        least_mwh = sold_mw * service.stock_per_mw(store)
        taken = (sold_mw * service.down, sold_mw * service.up, -least_mwh, sold_mw * service.room_per_mw(store))
        self._left[product] -= taken
        if self._kept < 1 and least_mwh:
            self._left[product, 2] += least_mwh * (self._kept ** np.arange(1.0 - steps, 1.0) - 1)
        return earned
