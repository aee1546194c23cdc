"""The accounts of a run: who paid and who earned, from the prices and flows that the auction set."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from markets.assets import Floats, Plant, Store
from markets.inflow import spill_mw
from markets.market import Market
from markets.offers import taken_mw
from markets.schedule import Basis, Prices, StorePlan, service_mw
from markets.services import ByService, Service

PEAK_SHARE = 0.01
"""A plant's capacity credit is its mean availability in this share of steps with the highest residual load."""


def capacity_credit(market: Market, asset: Plant | Store) -> float:
    """The share of a MW that a capacity payment pays for."""
    if isinstance(asset, Store):
        if not asset.can_trade:
            return 0.0
        discharge_hours = asset.energy_mwh * asset.discharge_efficiency / asset.discharge_mw
        return min(1.0, discharge_hours / market.regulation.full_credit_hours)
    entered_mw = sum((p.available_mw for p in market.plants if p.renewable and p.invest), np.zeros(1))
    peak = np.argsort(entered_mw - market.residual_load_mw, kind="stable")[: max(1, round(PEAK_SHARE * market.steps))]
    return float(market.per_step(asset.availability)[peak].mean())


def payment_per_mw_year(market: Market, asset: Plant | Store) -> float:
    rate = market.regulation.capacity_payment_per_mw_year
    return rate * capacity_credit(market, asset) if rate else 0.0


def rating_mw(asset: Plant | Store) -> float:
    """The MW on which fixed costs and capacity payments are counted."""
    return asset.discharge_mw if isinstance(asset, Store) else asset.capacity_mw


@dataclass(frozen=True, eq=False)
class Record:
    """All that the agents traded in one run. Series have a value per step; mappings go by agent name."""

    market: Market
    price: Floats
    lost_load_mw: Floats
    net_mw: Mapping[str, Floats]
    profit: Mapping[str, float]
    """Revenue, services and subsidy less variable cost, CO2 price, permits and tariff. A consumer's is its surplus."""
    stock_mwh: Mapping[str, Floats]
    initial_stock_mwh: Mapping[str, float]
    reserve_value: Mapping[str, Floats]
    permit_price: float = 0.0
    lower_bound: float | None = None
    """The cost if stores could charge and discharge at once, where they would."""
    first_mw_profit: Mapping[str, float] = field(default_factory=dict)
    """Of each entrant without foresight that built nothing: what a first MW earned under its policy."""
    service_price: ByService = field(default_factory=dict)
    service_mw: Mapping[str, ByService] = field(default_factory=dict)
    """What each store sold of the services that are open to it."""
    first_mw_service_revenue: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """The part of `first_mw_profit` that came from each service."""
    profit_by_year: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """By year and agent, if the run has several whole years. An entrant with a first MW has that MW's."""
    basis: Basis | None = field(default=None, repr=False)

    @property
    def prices(self) -> Prices:
        return Prices(self.price, self.permit_price, self.service_price)

    def capacity_mw(self, name: str) -> float:
        return rating_mw(self.market.assets[name])

    def energy_mwh(self, power_mw: Floats) -> float:
        return float(power_mw.sum()) * self.market.step_hours

    def discharged_mwh(self, name: str) -> float:
        return self.energy_mwh(np.maximum(self.net_mw[name], 0.0))

    def charged_mwh(self, name: str) -> float:
        return self.energy_mwh(np.maximum(-self.net_mw[name], 0.0))

    def tariff_paid(self, name: str | None = None) -> float:
        """What this store paid on charging, or all stores did. It is in their profit, and not in `system_cost`."""
        stores = (store for store in self.market.stores if store.tariff and name in (None, store.name))
        return sum((store.tariff * self.charged_mwh(store.name) for store in stores), 0.0)

    def subsidy(self, name: str | None = None) -> float:
        """What this generator received, or all did. It is in their profit, and not in `system_cost`."""
        return self._on_output("subsidy_per_mwh", name)

    def markup(self, name: str | None = None) -> float:
        """The part of this generator's revenue, or of all, that is a markup on what was sold."""
        return self._on_output("markup", name)

    def _on_output(self, key: str, name: str | None) -> float:
        rates = ((plant.name, getattr(plant, key)) for plant in self.market.plants if name in (None, plant.name))
        return sum((self.energy_mwh(rate * self.net_mw[owner]) for owner, rate in rates if rate is not None), 0.0)

    def revenue(self, name: str) -> float:
        """Sales less purchases."""
        return self.energy_mwh(self.price * self.net_mw[name])

    def plan(self, name: str) -> StorePlan:
        """What a store did, as a plan."""
        flows_mw = np.maximum(-self.net_mw[name], 0.0), np.maximum(self.net_mw[name], 0.0)
        stocks_mwh = self.stock_mwh[name], self.initial_stock_mwh[name]
        return StorePlan(*flows_mw, *stocks_mwh, self.reserve_value[name], self.service_mw.get(name, {}))

    def service_revenue(self, name: str) -> dict[str, float]:
        sold_mw = self.service_mw.get(name, {})
        return {service: self.energy_mwh(self.service_price[service] * mw) for service, mw in sold_mw.items()}

    def stored_mw(self, service: Service) -> Floats:
        """The part of the requirement that stores hold."""
        return service_mw(map(self.plan, self.service_mw), service.name, self.market.steps)

    def service_payment(self, service: Service) -> float:
        """What the operator pays, and passes on to consumers."""
        return self.energy_mwh(self.service_price[service.name] * service.requirement_mw)

    def providers_cost(self, service: Service) -> float:
        """The accepted offers of providers other than stores."""
        return self.energy_mwh(service.providers_cost(self.stored_mw(service)))

    def spill_mw(self, store: Store) -> Floats:
        """The inflow that a store let go."""
        return spill_mw(store, self.plan(store.name), self.market.step_hours)

    def stock_used_mwh(self, name: str) -> float:
        """How much lower a store ended than it started, which only one without foresight may do."""
        used_mwh = self.initial_stock_mwh[name] - float(self.stock_mwh[name][-1])
        return used_mwh if used_mwh > 1e-8 * self.initial_stock_mwh[name] else 0.0

    def refill_cost(self, store: Store, used_mwh: float) -> float:
        """Of buying back stock at the run's mean price."""
        return used_mwh * max(float(self.price.mean()), 0.0) / store.charge_efficiency if used_mwh > 0 else 0.0

    def stock_used_value(self, name: str | None = None) -> float:
        """The refill cost of the opening stock that this store used up, or that all stores did."""
        stores = (store for store in self.market.stores if name in (None, store.name))
        return sum((self.refill_cost(store, self.stock_used_mwh(store.name)) for store in stores), 0.0)

    @property
    def lost_load_mwh(self) -> float:
        return self.energy_mwh(self.lost_load_mw)

    @cached_property
    def curtailed_mw(self) -> Floats:
        unsold = (plant.available_mw - self.net_mw[plant.name] for plant in self.market.plants if plant.renewable)
        return sum((np.maximum(mw, 0.0) for mw in unsold), np.zeros(self.market.steps))

    @cached_property
    def co2_t(self) -> float:
        return sum(
            (plant.co2_t_per_mwh * self.energy_mwh(self.net_mw[plant.name]) for plant in self.market.plants), 0.0
        )

    @cached_property
    def system_cost(self) -> float:
        """Variable costs with CO2, services, and lost load at its value, less the worth of what consumers bought."""
        market = self.market
        plants = sum(self.energy_mwh(p.running_cost(self.net_mw[p.name], market.co2_price)) for p in market.plants)
        stores = sum(store.variable_cost * self.discharged_mwh(store.name) for store in market.stores)
        worth = sum(self.energy_mwh(demand.worth(-self.net_mw[demand.name])) for demand in market.consumers)
        traders = sum(self.revenue(trader.name) - self.profit[trader.name] for trader in market.traders)
        services = sum(self.providers_cost(service) for service in market.services)
        return plants + stores + services + traders - worth + market.value_of_lost_load * self.lost_load_mwh

    @property
    def offered_cost(self) -> float:
        """`system_cost` as stores and investors see it: with tariffs, and with every offer taken for a cost."""
        market, excess = self.market, self.tariff_paid()
        for bidder in market.bidders:
            offers, net_mw = market.offers[bidder.name], self.net_mw[bidder.name]
            if offers == (bidder,):
                continue
            taken = zip(offers, taken_mw(offers, net_mw), strict=True)
            excess += sum(self.energy_mwh(offer.running_cost(mw, market.co2_price)) for offer, mw in taken)
            if isinstance(bidder, Plant):
                excess -= self.energy_mwh(bidder.running_cost(net_mw, market.co2_price))
            else:
                excess -= self.revenue(bidder.name) - self.profit[bidder.name]
        return self.system_cost + excess

    @property
    def total_cost(self) -> float:
        return self.system_cost + self.market.fixed_cost

    @property
    def consumer_payment(self) -> float:
        """For the energy that was served."""
        return self.energy_mwh(self.price * (self.market.load_mw - self.lost_load_mw))

    def capacity_payment(self, asset: Plant | Store) -> float:
        return payment_per_mw_year(self.market, asset) * rating_mw(asset) * self.market.years

    def net_profit(self, asset: Plant | Store) -> float:
        """Profit plus any capacity payment, less fixed cost."""
        fixed_cost = asset.fixed_cost_per_mw_year * rating_mw(asset) * self.market.years
        return self.profit[asset.name] + self.capacity_payment(asset) - fixed_cost

    @property
    def mean_daily_spread(self) -> float:
        return self.market.local_time.mean_daily_spread(self.price)
