"""How a store that does not know the coming prices sells services: at what it expects to give up."""

import math
from dataclasses import replace

import numpy as np

from agents.policies.base import Outlook, Policy
from markets.assets import Floats, Store, constant
from markets.orders import Bid, BidCurve, Notice, Offer, Tender
from markets.services import Service
from markets.solvers.one_store.plans import plan_convex
from markets.supply import flat_supply

MEMORY_DAYS = 7
"""Of energy prices."""
NEWS = 0.3
"""The weight of a service's latest price in what is expected at that time of day."""
HOLDING_HOURS = 24.0
"""For how long stock that is bought, or room that is made, is expected to serve a service."""


def policy_for(store: Store, outlook: Outlook, policy: type[Policy]) -> Policy:
    """The store's policy for one run."""
    if vars(policy).get("offers_by_estimate") and outlook.market.services_of(store):
        return Estimating(store, outlook, policy)
    return policy(store, outlook)


class Estimating(Policy):
    """Lets a policy trade energy, and offers services beside it. It reads only prices that have cleared.

    An offer is what the power and stock would have earned in energy at this time of day in the last week, plus what the
    power is expected to gain in a service that is still to be sold. While services pay more than energy, the store
    steers towards the stock from which it can sell them.
    """

    def __init__(self, store: Store, outlook: Outlook, policy: type[Policy]) -> None:
        super().__init__(store, outlook)
        self._policy, self._market = policy(store, outlook), outlook.market
        self.initial_stock_mwh, self.spill_mw = self._policy.initial_stock_mwh, self._policy.spill_mw
        self._services = {service.name: service for service in self._market.services_of(store)}
        self._day = max(round(24 / self._market.step_hours), 1)
        self._prices: list[float] = []
        self._cost = {name: [0.0] * self._day for name in self._services}
        self._expected = {name: [math.nan] * self._day for name in self._services}
        self._rivals = {name: self._still_to_sell(service) for name, service in self._services.items()}
        self._least_mwh, self._most_mwh = 0.0, store.energy_mwh
        self._worth = 0.0, 0.0
        """Of a MWh below the least stock, and of one above the most."""

    def offer_service(self, tender: Tender, stock_mwh: float) -> Offer:
        store, service = self.store, self._services[tender.service]
        slots = [step % self._day for step in range(tender.step, tender.step + min(tender.steps, self._day))]
        gains = dict.fromkeys(("up", "down", "both"), 0.0)
        for rival in self._rivals[service.name]:
            gain = self._gain(rival.name, slots) * self._deliverable(rival, stock_mwh)
            gains[rival.direction] = max(gains[rival.direction], gain)
        cost = sum(self._cost[service.name][slot] for slot in slots) / len(slots)
        hours, most_mw = tender.steps * self._market.step_hours, math.inf
        if service.down:  # keep the power to get to the stock that it wants
            most_mw = store.charge_mw - max(self._least_mwh - stock_mwh, 0.0) / store.charge_efficiency / hours
        if service.up:
            surplus_mw = max(stock_mwh - self._most_mwh, 0.0) * store.discharge_efficiency / hours
            most_mw = min(most_mw, store.discharge_mw - surplus_mw)
        return Offer(cost + max(gains["up"] + gains["down"], gains["both"]), max(most_mw, 0.0))

    def service_cleared(self, tender: Tender, price: float, sold_mw: float) -> None:
        expected = self._expected[tender.service]
        for step in range(tender.step, tender.step + min(tender.steps, self._day)):
            before = expected[step % self._day]
            expected[step % self._day] = price if math.isnan(before) else before + NEWS * (price - before)

    def bid(self, notice: Notice, stock_mwh: float) -> Bid | BidCurve:
        if notice.step:
            self._prices.append(notice.last_price)
            if notice.step % self._day == 0:
                self._review_costs()
                self._review_stock(notice.step)
        terms, store = self._policy.bid(notice, stock_mwh), self.store
        least_mwh, most_mwh, (dear, cheap) = self._least_mwh, self._most_mwh, self._worth
        if least_mwh == 0 and most_mwh == store.energy_mwh:
            return terms
        if isinstance(terms, BidCurve):
            stocks = np.concatenate(([0.0], np.clip(terms.stock_mwh, least_mwh, most_mwh), [store.energy_mwh]))
            return BidCurve(stocks, np.concatenate(([dear], terms.reserve_value, [cheap])))
        hours = self._market.step_hours
        if stock_mwh < least_mwh - 1e-9 * store.energy_mwh:
            return Bid(
                store.buy_price(dear),
                math.inf,
                math.nan,
                (least_mwh - stock_mwh) / hours / store.charge_efficiency,
                0.0,
            )
        if stock_mwh > most_mwh + 1e-9 * store.energy_mwh:
            return Bid(
                -math.inf,
                store.sell_price(cheap),
                math.nan,
                0.0,
                (stock_mwh - most_mwh) / hours * store.discharge_efficiency,
            )
        room_mw = max(most_mwh - stock_mwh, 0.0) / hours / store.charge_efficiency
        spare_mw = max(stock_mwh - least_mwh, 0.0) / hours * store.discharge_efficiency
        return Bid(*terms[:3], min(terms.max_charge_mw, room_mw), min(terms.max_discharge_mw, spare_mw), terms[5])

    def _still_to_sell(self, service: Service) -> list[Service]:
        """The services that want the same power, and whose auctions come after this one's or within its products."""
        ranked = list(self._services.values())
        later = (s for s in ranked if ranked.index(s) > ranked.index(service) or len(s.starts) > len(service.starts))
        return [s for s in later if (s.up and service.up) or (s.down and service.down)]

    def _gain(self, name: str, slots: list[int] | range) -> float:
        """By how much the service's price is expected to exceed its cost in energy at these times of day."""
        gains = (self._expected[name][slot] - self._cost[name][slot] for slot in slots)
        return sum(gain for gain in gains if gain > 0) / len(slots)

    def _deliverable(self, service: Service, stock_mwh: float) -> float:
        """The share of its power that the store could sell from this stock."""
        store, share = self.store, 1.0
        if needed_mwh := service.stock_per_mw(store) * store.discharge_mw:
            share = min(share, stock_mwh / needed_mwh)
        if needed_mwh := service.room_per_mw(store) * store.charge_mw:
            share = min(share, (store.energy_mwh - stock_mwh) / needed_mwh)
        return share

    def _review_costs(self) -> None:
        price = np.array(self._prices[-MEMORY_DAYS * self._day :])
        rents = _rents(self.store, price, self._market.step_hours, len(self._prices))
        by_slot = rents.reshape(4, -1, self._day).mean(axis=1)
        for name, service in self._services.items():
            held = service.up, service.down, service.stock_per_mw(self.store), service.room_per_mw(self.store)
            self._cost[name] = (np.array(held) @ by_slot).tolist()

    def _review_stock(self, step: int) -> None:
        """Want stock and room for the store's share of each service, in full once its price is twice its cost."""
        store, market = self.store, self._market
        wanted_mwh, worth = [0.0, 0.0], [0.0, 0.0]
        sides = ((Service.stock_per_mw, store.discharge_mw), (Service.room_per_mw, store.charge_mw))
        for side, (per_mw, rating_mw) in enumerate(sides):
            left = 1.0
            for service in sorted(self._services.values(), key=lambda s: -per_mw(s, store)):
                if per_mw(service, store) and (gain := self._gain(service.name, range(self._day))):
                    fleet_mw = sum(s.discharge_mw for s in market.trading_stores if service.is_open_to(s))
                    share = min(service.requirement_mw[step] / fleet_mw, left) if fleet_mw else left
                    share *= gain / max(gain, sum(self._cost[service.name]) / self._day)
                    wanted_mwh[side] += share * rating_mw * per_mw(service, store)
                    worth[side], left = max(worth[side], gain * HOLDING_HOURS / per_mw(service, store)), left - share
        fits = store.energy_mwh / max(sum(wanted_mwh), store.energy_mwh)
        self._least_mwh = float(wanted_mwh[0] * fits)
        self._most_mwh = max(float(store.energy_mwh - wanted_mwh[1] * fits), self._least_mwh)
        usual = float(np.median(self._prices[-self._day :]))
        self._worth = usual + worth[0], usual - worth[1]


def _rents(store: Store, price: Floats, step_hours: float, now: int) -> Floats:
    """What one MW less to discharge or charge, or one MWh less of stock or room, would have cost per hour, by step.

    These are the shadow prices of a price taker's best plan.
    """
    inflow_mw = None if store.inflow_mw is None else constant(store.inflow_mw[:now][-len(price) :].mean())
    plain = replace(store, initial_fill=0.0, cyclic=False, inflow_mw=inflow_mw)
    value = plan_convex(plain, flat_supply(price), step_hours).reserve_value
    rise = np.append(value[1:] * store.retention(step_hours) - value[:-1], 0.0) / step_hours
    return np.maximum([price - store.sell_price(value), store.buy_price(value) - price, -rise, rise], 0.0)
