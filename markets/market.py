"""A whole market as plain data: load, assets and rules."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter
from typing import Self

import numpy as np

from markets.assets import HOURS_PER_YEAR, Floats, Plant, Store
from markets.consumers import Connection, Demand
from markets.curve import Calibration
from markets.errors import InputError
from markets.local_time import LocalTime
from markets.offers import Offers, bid_mw, demand_offers, plant_offers
from markets.services import Service


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """How to model residual load as a Markov chain: learn it from a series, or take the given levels."""

    step_mw: float | None = None
    seasons: int | None = None
    history_mw: Floats | None = None
    """Residual load to learn from, in the market's step length. None is the market's own."""
    history_start: np.datetime64 | None = None
    levels_mw: Floats | None = None
    transitions: Floats | None = None
    """Probabilities by (level now, level next); each row sums to one."""
    utc_offset_hours: float | None = None
    """Of local standard time. None takes the first step to start at local midnight."""
    max_iterations: int = 1_000_000


@dataclass(frozen=True)
class Regulation:
    co2_cap_t_per_gwh: float | None = None
    price_cap: float | None = None
    capacity_payment_per_mw_year: float = 0.0
    full_credit_hours: float = 4.0


@dataclass(frozen=True, eq=False)
class Market:
    load_mw: Floats
    value_of_lost_load: float
    step_hours: float = 1.0
    plants: tuple[Plant, ...] = ()
    stores: tuple[Store, ...] = ()
    entrants: tuple[Store, ...] = ()
    """One MW of each storage technology that may enter. They do not trade until `built` makes stores of them."""
    co2_price: float = 0.0
    regulation: Regulation = Regulation()
    uncertainty: Uncertainty = Uncertainty()
    start: np.datetime64 | None = None
    """The start of the first step in UTC, where the series have times."""
    timezone: str | None = None
    """The IANA name of the zone whose days the market keeps, where it is known."""
    services: tuple[Service, ...] = ()
    calibration: Calibration | None = None
    """Where the plants offer a curve that was fitted to observed prices."""
    consumers: tuple[Demand, ...] = ()
    traders: tuple[Connection, ...] = ()
    posted: Mapping[str, Offers] = field(default_factory=dict)
    """What the agents with a policy of the user's own ordered in a trial run, and are expected to order again."""

    @property
    def steps(self) -> int:
        return len(self.load_mw)

    @property
    def years(self) -> float:
        """The factor that pro-rates a yearly amount."""
        return self.steps * self.step_hours / HOURS_PER_YEAR

    @cached_property
    def local_time(self) -> LocalTime:
        return LocalTime(self.steps, self.step_hours, self.start, self.timezone)

    @property
    def scarcity_price(self) -> float:
        """What load bids: its value, or the price cap where that is lower."""
        cap = self.regulation.price_cap
        return self.value_of_lost_load if cap is None else min(cap, self.value_of_lost_load)

    @property
    def co2_cap_t(self) -> float | None:
        rate = self.regulation.co2_cap_t_per_gwh
        return None if rate is None else rate * float(self.load_mw.sum()) * self.step_hours / 1000

    @property
    def residual_load_mw(self) -> Floats:
        """Load less all that the renewables of given capacity could supply."""
        given = (plant.available_mw for plant in self.plants if plant.renewable and not plant.invest)
        return self.load_mw - sum(given, np.zeros(1))

    @property
    def fixed_cost(self) -> float:
        """Of every asset that stands, over the whole run."""
        plants = sum(plant.fixed_cost_per_mw_year * plant.capacity_mw for plant in self.plants)
        stores = sum(store.fixed_cost_per_mw_year * store.discharge_mw for store in self.stores)
        return (plants + stores) * self.years

    @cached_property
    def assets(self) -> dict[str, Plant | Store]:
        """The plants and stores, by name."""
        assets: tuple[Plant | Store, ...] = (*self.plants, *self.stores)
        return {asset.name: asset for asset in assets}

    @property
    def bidders(self) -> tuple[Plant | Demand | Connection, ...]:
        """Every agent that trades and is no store."""
        return (*self.plants, *self.consumers, *self.traders)

    def usual_offers(self, bidder: Plant | Demand | Connection) -> Offers:
        """The orders that follow from its keys."""
        if isinstance(bidder, Plant):
            return plant_offers(bidder, self.co2_price)
        return demand_offers(bidder, self.regulation.price_cap) if isinstance(bidder, Demand) else ()

    @cached_property
    def offers(self) -> dict[str, Offers]:
        """What stores and investors plan against, by bidder."""
        return {b.name: self.posted[b.name] if b.name in self.posted else self.usual_offers(b) for b in self.bidders}

    @cached_property
    def offered(self) -> Offers:
        """Every bidder's offers, in a row."""
        return tuple(offer for offers in self.offers.values() for offer in offers)

    @property
    def lowest_offer(self) -> float:
        """Or zero, if none is negative."""
        firsts = (offer.variable_cost + self.co2_price * offer.co2_t_per_mwh for offer in self.offered)
        return min([0.0, *(float(prices.min()) for prices in firsts)])

    @property
    def highest_bid(self) -> float:
        """The most that a store can bid and still give way to the load."""
        return self.scarcity_price * (1 - 1e-9)

    @property
    def demand_mw(self) -> Floats:
        """The load, and all that consumers and traders bid for."""
        return self.load_mw + bid_mw(self.offered)

    def as_offered(self) -> Self:
        """The market of plain plants whose costs are the offers in this one."""
        return replace(self, plants=self.offered, consumers=(), traders=(), posted={})

    def net_mw(self, taken_mw: Iterable[Floats]) -> dict[str, Floats]:
        """Each bidder's net injection, from what was taken of each of `offered`."""
        rows = iter(taken_mw)
        return {
            name: sum((next(rows) for _ in offers), np.zeros(self.steps)) - bid_mw(offers)
            for name, offers in self.offers.items()
        }

    @property
    def idle_cost(self) -> Floats:
        """Per hour, what a sum of offers counts beyond the true cost: all bids, and must-run output at the floor."""
        bids = (offer.running_cost(offer.available_mw) for offer in self.offered if offer.is_bid)
        forced = ((plant, plant.must_run_mw) for plant in self.plants if plant.must_run_mw is not None)
        floors = (plant.price_floor * mw - plant.running_cost(mw, self.co2_price) for plant, mw in forced)
        return sum((*bids, *floors), np.zeros(self.steps))

    @property
    def distortions(self) -> dict[str, list[str]]:
        """The keys that move offers and are no cost, each with the agents that have it."""
        found = {
            "markup": [plant.name for plant in self.plants if plant.markup is not None],
            "subsidy_per_mwh": [plant.name for plant in self.plants if plant.subsidy_per_mwh is not None],
            "tariff": [store.name for store in (*self.stores, *self.entrants) if store.tariff],
            "policy": [b.name for b in self.bidders if b.policy is not None and not isinstance(b, Connection)],
        }
        return {key: names for key, names in found.items() if names}

    def refuse_offers(self, job: str, advice: str) -> None:
        """For a job that knows only energy, from plants that offer at their cost."""
        places = [f"consumers.{d.name}" for d in self.consumers] + [f"traders.{t.name}" for t in self.traders]
        keys = ("must_run_mw", "markup", "subsidy_per_mwh", "policy")
        places += [f"generators.{p.name}.{key}" for p in self.plants for key in keys if getattr(p, key) is not None]
        places += [f"services.{service.name}" for service in self.services]
        if places:
            raise InputError(f"{job} cannot honour {', '.join(places[:5])}. {advice}")

    def without_own_policies(self) -> Self:
        """Generators and consumers bid by their keys, and traders stay away."""
        plants = tuple(replace(plant, policy=None) for plant in self.plants)
        return replace(
            self, plants=plants, consumers=tuple(replace(d, policy=None) for d in self.consumers), traders=()
        )

    def undistorted(self) -> Self:
        return replace(
            self.without_own_policies(),
            plants=tuple(plant.at_cost() for plant in self.plants),
            stores=tuple(replace(store, tariff=0.0) for store in self.stores),
            entrants=tuple(replace(unit, tariff=0.0) for unit in self.entrants),
        )

    @property
    def trading_stores(self) -> list[Store]:
        """The stores that can move any energy."""
        return [store for store in self.stores if store.can_trade]

    def services_of(self, store: Store) -> list[Service]:
        """The services that this store may sell."""
        return [service for service in self.services if service.is_open_to(store)]

    @property
    def candidates(self) -> tuple[Plant | Store, ...]:
        """The technologies whose capacity is open to entry."""
        return (*(plant for plant in self.plants if plant.invest), *self.entrants)

    def built(self, capacity_mw: Mapping[str, float]) -> Self:
        """The market once these capacities stand. An entrant that is not named stands at its `min_mw`."""
        plants = tuple(
            replace(plant, capacity_mw=capacity_mw[plant.name]) if plant.name in capacity_mw else plant
            for plant in self.plants
        )
        entered = tuple(unit.scaled(capacity_mw.get(unit.name, unit.investment.min_mw)) for unit in self.entrants)
        return replace(self, plants=plants, stores=self.stores + entered, entrants=())

    def with_hours(self, hours: Mapping[str, float]) -> Self:
        """The market in which the named entrants have these durations."""
        return replace(self, entrants=tuple(u.lasting(hours[u.name]) if u.name in hours else u for u in self.entrants))

    def with_permits(self, permit_price: float) -> Self:
        """The market with this permit price as part of its CO2 price, in place of a cap."""
        uncapped = replace(self.regulation, co2_cap_t_per_gwh=None)
        plants = tuple(  # output that must run needs permits too
            p if p.must_run_mw is None else replace(p, price_floor=p.price_floor + permit_price * p.co2_t_per_mwh)
            for p in self.plants
        )
        return replace(self, plants=plants, co2_price=self.co2_price + permit_price, regulation=uncapped)

    def in_name_order(self) -> Self:
        """The same market with its assets sorted, so that no tie or rounding depends on how a file lists them."""
        groups = ("plants", "consumers", "traders", "stores", "entrants")
        ranked = {group: tuple(sorted(getattr(self, group), key=attrgetter("name"))) for group in groups}
        services = tuple(sorted(self.services, key=attrgetter("direction", "name")))
        return replace(self, services=services, **ranked)  # type: ignore[arg-type]

    def per_step(self, series: Floats) -> Floats:
        """An asset's series with one value for every step."""
        return np.broadcast_to(series, self.steps)
