"""The store: its policy says what stock is worth, and it orders only what it can deliver."""

import math

import mesa
import numpy as np

from agents.policies.base import Policy
from agents.sales import Sales
from markets.assets import Store
from markets.bidding import write_curve
from markets.errors import InputError
from markets.market import Market
from markets.orders import BUY, SELL, Bid, BidCurve, Notice, Offer, OrderBook, Tender
from markets.services import Service

PRICE_LIMIT = 1e15


class Storage(mesa.Agent):
    """A store. It is settled on its net flow, so it never charges and discharges in one step."""

    def __init__(self, model: mesa.Model, store: Store, policy: Policy | None, market: Market, book: OrderBook) -> None:
        super().__init__(model)
        self.name, self.store, self.policy = store.name, store, policy
        self.stock_mwh = self.initial_stock_mwh = policy.initial_stock_mwh if policy else store.initial_stock_mwh
        self.profit = 0.0
        self.net_mw, self.stocks_mwh = np.zeros(market.steps), np.zeros(market.steps)
        self.reserve_value = np.full(market.steps, np.nan)
        self._step_hours, self._retention = market.step_hours, store.retention(market.step_hours)
        self._stored_per_mw = market.step_hours * store.charge_efficiency
        self._drawn_per_mw = market.step_hours / store.discharge_efficiency
        losses = store.charge_efficiency, store.discharge_efficiency, store.variable_cost, store.tariff
        self._physics = tuple(map(float, (*losses, market.step_hours)))
        self._inflows_mwh = (
            [] if store.inflow_mw is None else store.inflow_mwh(market.steps, market.step_hours).tolist()
        )
        self._inflow_mwh = 0.0
        self._book, self._owner = book, book.join()
        self._offer, self._bid = book.open(self._owner, 1, SELL).start, book.open(self._owner, 1, BUY).start
        self._curve = slice(0, 0)
        self.sales = Sales(store, market, policy.makes_up_leaks) if policy and market.services_of(store) else None
        self._left = store.charge_mw, store.discharge_mw, 0.0, store.energy_mwh
        """What services leave for energy: the MW to charge and to discharge, and the least and the most stock."""

    def offer(self, service: Service, tender: Tender) -> Offer:
        """The policy's terms for a product, cut to what the store can deliver."""
        assert self.policy and self.sales
        terms = self.policy.offer_service(tender, self.stock_mwh)
        if terms is None:
            return Offer(0.0, 0.0)
        if not (isinstance(terms, Offer) and terms.price >= 0 and terms.max_mw >= 0):
            raise self._refusal(f"offered {terms!r:.200}, not None or an Offer with a price and max_mw of at least 0")
        most_mw = self.sales.most_mw(service, tender.step, tender.steps, self.stock_mwh)
        return Offer(min(terms.price, PRICE_LIMIT), min(terms.max_mw, most_mw), terms.planned_mw)

    def award(self, service: Service, tender: Tender, price: float, sold_mw: float) -> None:
        assert self.policy and self.sales
        if sold_mw:
            self.profit += self.sales.add(service, tender.step, tender.steps, price, sold_mw)
        self.policy.service_cleared(tender, price, sold_mw)

    def bid(self, notice: Notice) -> None:
        self.stock_mwh *= self._retention
        if self._inflows_mwh:
            self._inflow_mwh = self._inflows_mwh[notice.step]
            self.stock_mwh += self._inflow_mwh
        if self.policy is None:
            return
        if self.sales:
            self._left = self.sales.left(notice.step)
        terms = self.policy.bid(notice, self.stock_mwh)
        if isinstance(terms, Bid):
            self.reserve_value[notice.step] = self._place(terms)
        elif isinstance(terms, BidCurve):
            self.reserve_value[notice.step] = self._place_curve(terms)
        else:
            raise self._refusal(f"returned {type(terms).__name__}, not a Bid or a BidCurve")

    def settle(self, step: int, price: float, net_mw: float) -> None:
        if self._inflow_mwh and self.policy and self.policy.spill_mw is not None:
            spill_mwh = float(self.policy.spill_mw[step]) * self._step_hours
            if self.sales:
                gain_mwh = -net_mw * (self._drawn_per_mw if net_mw > 0 else self._stored_per_mw)
                spill_mwh = min(spill_mwh, max(self.stock_mwh + gain_mwh - self._left[2], 0.0))
            self.stock_mwh -= spill_mwh
        if net_mw > 0:
            self.stock_mwh = max(self.stock_mwh - net_mw * self._drawn_per_mw, 0.0)  # only rounding is cut
            self.profit += (price - self.store.variable_cost) * net_mw * self._step_hours
        elif net_mw < 0:
            self.stock_mwh = min(self.stock_mwh - net_mw * self._stored_per_mw, self.store.energy_mwh)
            self.profit += (price + self.store.tariff) * net_mw * self._step_hours
        if self._inflow_mwh:
            self.stock_mwh = min(self.stock_mwh, self._left[3])
        self.net_mw[step], self.stocks_mwh[step] = net_mw, self.stock_mwh

    def _place(self, terms: Bid) -> float:
        buy_below, sell_above, planned_mw, max_charge_mw, max_discharge_mw, reserve_value = terms
        if not (
            -PRICE_LIMIT <= buy_below <= sell_above <= PRICE_LIMIT and max_charge_mw >= 0 and max_discharge_mw >= 0
        ):
            buy_below, sell_above = self._within_limits(terms)
        book, store, offer, bid = self._book, self.store, self._offer, self._bid
        if self._curve.stop:
            book.quantity_mw[self._curve] = 0.0
        prices, quantities_mw, plans_mw = book.cells
        charge_mw, discharge_mw, least_mwh, most_mwh = self._left
        spare_mwh, room_mwh = self.stock_mwh - least_mwh, most_mwh - self.stock_mwh
        if self._inflow_mwh:  # pumping in place of the inflow makes sense only for a store that is paid to
            room_mwh += self._inflow_mwh * (planned_mw < 0 or buy_below + store.tariff <= 0)
        quantities_mw[offer] = min(
            discharge_mw, max_discharge_mw, spare_mwh / self._drawn_per_mw if spare_mwh > 0 else 0.0
        )
        quantities_mw[bid] = min(charge_mw, max_charge_mw, room_mwh / self._stored_per_mw if room_mwh > 0 else 0.0)
        prices[offer], plans_mw[offer] = sell_above, planned_mw
        prices[bid], plans_mw[bid] = buy_below, -planned_mw
        return reserve_value

    def _place_curve(self, curve: BidCurve) -> float:
        book, (charge_mw, discharge_mw, least_mwh, most_mwh) = self._book, self._left
        stocks, values = np.asarray(curve.stock_mwh, np.float64), np.asarray(curve.reserve_value, np.float64)
        if values.ndim != 1 or stocks.shape != (len(values) + 1,) or len(values) == 0:
            raise self._refusal("returned a BidCurve that does not have one more stock than it has values")
        top_mwh = most_mwh + self._inflow_mwh
        if self._inflow_mwh and self.stock_mwh + charge_mw * self._stored_per_mw > most_mwh:
            stocks = np.append(np.minimum(stocks[:-1], most_mwh), (most_mwh, top_mwh))
            values = np.append(values, 0.0)  # what the store cannot hold is spilled
        if self._curve.stop - self._curve.start < len(stocks):
            book.quantity_mw[self._curve] = 0.0
            self._curve = book.open(self._owner, len(stocks), SELL)
        book.quantity_mw[self._offer] = book.quantity_mw[self._bid] = 0.0
        lowest_mwh = max(self.stock_mwh - discharge_mw * self._drawn_per_mw, least_mwh)
        highest_mwh = min(self.stock_mwh + charge_mw * self._stored_per_mw, top_mwh)
        reach = (float(self.stock_mwh), float(lowest_mwh), float(highest_mwh))
        value = write_curve(book.orders, self._curve.start, self._curve.stop, stocks, values, *reach, *self._physics)
        if math.isnan(value):
            raise self._refusal("returned a BidCurve with a value that is not finite")
        return value

    def _within_limits(self, terms: Bid) -> tuple[float, float]:
        if not (terms.buy_below <= terms.sell_above and terms.max_charge_mw >= 0 and terms.max_discharge_mw >= 0):
            raise self._refusal(f"returned {terms}, but buy_below must not exceed sell_above, nor a limit be negative")
        buy_below, sell_above = (min(max(price, -PRICE_LIMIT), PRICE_LIMIT) for price in terms[:2])
        return buy_below, sell_above

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"store {self.name!r}: its policy {type(self.policy).__name__} {cause}.")
