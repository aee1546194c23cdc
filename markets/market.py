"""A whole market as plain data: load, assets and rules."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import Self

import numpy as np

from markets.assets import HOURS_PER_YEAR, Floats, Plant, Store
from markets.curve import Calibration
from markets.local_time import LocalTime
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

    def with_permits(self, permit_price: float) -> Self:
        """The market with this permit price as part of its CO2 price, in place of a cap."""
        uncapped = replace(self.regulation, co2_cap_t_per_gwh=None)
        return replace(self, co2_price=self.co2_price + permit_price, regulation=uncapped)

    def in_name_order(self) -> Self:
        """The same market with its assets sorted, so that no tie or rounding depends on how a file lists them."""
        plants, stores, entrants = (
            tuple(sorted(assets, key=attrgetter("name"))) for assets in (self.plants, self.stores, self.entrants)
        )
        services = tuple(sorted(self.services, key=attrgetter("direction", "name")))
        return replace(self, plants=plants, stores=stores, entrants=entrants, services=services)  # type: ignore[arg-type]

    def per_step(self, series: Floats) -> Floats:
        """An asset's series with one value for every step."""
        return np.broadcast_to(series, self.steps)
