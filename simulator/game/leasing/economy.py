"""The economy of a round, played by the simulator's own agents and auction.

Prices depend only on battery capacity per team, so curves and benchmarks are worked out once, for a class of one.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from agents import Bid, Notice, Policy
from markets.assets import Floats, PolicyOptions
from markets.settlement import Record
from simulator.entry import search_for
from simulator.entry.base import Outcome, Search
from simulator.entry.cournot import Rivals
from simulator.game.day import BATTERY, DAYS_PER_YEAR, hourly, market_of, unit_store, with_output, with_solar
from simulator.game.records import Day, Fleet
from simulator.game.rounds import Shock
from simulator.model import MarketModel
from simulator.progress import silent

NEW_SOLAR_SHARE_OF_PEAK = 0.2
GAS_FACTOR = 1.3
LEASE_FACTOR = 0.7
MAX_SEARCH_ROUNDS = 500
CURVE_SHARES = np.concatenate([np.linspace(0, 1.5, 61), np.geomspace(1.55, 30, 24)])
"""Of the free-entry capacity: where the profit curve is worked out."""


def shocked(day: Day, shocks: Collection[Shock]) -> Day:
    fleets, battery = day.fleets, day.battery
    if "gas" in shocks:
        fleets = tuple(_with_dearer_gas(fleet, day.gas_above) for fleet in fleets)
    if "batteries" in shocks:
        battery = battery.model_copy(update={"lease_per_mw": LEASE_FACTOR * battery.lease_per_mw})
    day = day.model_copy(update={"fleets": fleets, "battery": battery})
    return with_solar(day, NEW_SOLAR_SHARE_OF_PEAK) if "solar" in shocks else day


def in_other_weather(day: Day, rng: np.random.Generator) -> Day:
    """A duller day with a little less load, so that prices set by the forecast miss some hours."""
    dull = rng.uniform(0.55, 0.7)
    fleets = tuple(with_output(fleet, dull) if fleet.renewable else fleet for fleet in day.fleets)
    supply_mw = np.sum([fleet.available_mw for fleet in fleets], axis=0)
    load_mw = np.minimum(rng.uniform(0.92, 0.96) * np.array(day.load_mw), 0.98 * supply_mw)
    return day.model_copy(update={"load_mw": hourly(load_mw), "fleets": fleets})


def _with_dearer_gas(fleet: Fleet, above: float) -> Fleet:
    def dearer(costs: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(cost * GAS_FACTOR if cost > max(above, 0.0) else cost for cost in costs)

    return fleet.model_copy(update={"first_cost": dearer(fleet.first_cost), "last_cost": dearer(fleet.last_cost)})


class Student(Policy):
    """The two prices that a team set for its practice battery."""

    def bid(self, notice: Notice, stock_mwh: float) -> Bid:
        options = self.store.options
        assert options.buy_below is not None and options.sell_above is not None
        return Bid(options.buy_below, options.sell_above)


def play_practice(day: Day, size: int, prices: Mapping[int, tuple[float, float]]) -> Record:
    """Each team's 1 MW bids its own (buy below, sell above). A store is named by its team's number."""
    unit = replace(unit_store(day.battery), policy="student")
    stores = tuple(
        replace(unit, name=str(team), options=PolicyOptions(buy_below=buy_below, sell_above=sell_above))
        for team, (buy_below, sell_above) in prices.items()
    )
    return MarketModel(replace(market_of(day, size), stores=stores, entrants=()), policies={"student": Student}).play()


@lru_cache(maxsize=8)
def play_leases(day: Day, size: int, installed_mw: float) -> Record:
    """Leased batteries differ only in size, so they trade as one store and every MW earns the same."""
    return MarketModel(market_of(day, size).built({BATTERY: installed_mw})).play()


def gains(day: Day, size: int, installed_mw: float) -> dict[str, float]:
    """What each side gains from this many MW in a day, after leases."""
    before, after = play_leases(day, size, 0.0), play_leases(day, size, installed_mw)
    return {
        "consumer_gain": before.consumer_payment - after.consumer_payment,
        "generator_gain": sum(after.profit[plant.name] - before.profit[plant.name] for plant in after.market.plants),
        "battery_gain": after.profit[BATTERY] - day.battery.lease_per_mw * installed_mw,
    }


def prices_without_batteries(day: Day) -> Floats:
    return play_leases(day, 1, 0.0).price


@dataclass(frozen=True, eq=False)
class ProfitCurve:
    """What a MW earns after its lease, by the capacity of the whole market. It is what the slider shows."""

    installed_mw: Floats
    profit_per_mw: Floats

    def at(self, installed_mw: float) -> float:
        return float(np.interp(installed_mw, self.installed_mw, self.profit_per_mw))

    def best_response(self, others_mw: float, least_mw: float = 0.0, most_mw: float = np.inf) -> tuple[float, float]:
        """The lease x within the limits that maximizes x · profit_per_mw(others + x), and that profit.

        Between two knots the profit is a parabola, so the best x is at a knot or at a parabola's top.
        """
        knots, profit = self.installed_mw - others_mw, self.profit_per_mw
        slope = np.minimum(np.diff(profit) / np.diff(knots), -1e-300)
        with np.errstate(over="ignore"):
            tops = np.clip((knots[:-1] - profit[:-1] / slope) / 2, knots[:-1], knots[1:])
        tenths = 10 * np.maximum(tops, 0.0)  # leases come in tenths of a MW
        leases = np.clip(np.concatenate([[0.0], np.floor(tenths), np.ceil(tenths)]) / 10, least_mw, most_mw)
        profits = leases * np.interp(leases, knots, profit)
        return float(leases[profits.argmax()]), float(profits.max())


class Economy:
    """One state of the market. Capacities are per team of the class."""

    def __init__(self, day: Day) -> None:
        self.day = day
        self._cournot_mw: dict[int, float] = {}

    @cached_property
    def price_without(self) -> Floats:
        return prices_without_batteries(self.day)

    @property
    def free_entry_mw(self) -> float:
        return self._free_entry.capacity_mw[BATTERY]

    def cournot_mw(self, firms: int) -> float:
        """What this many equal firms would lease together; one is a monopoly."""
        if firms not in self._cournot_mw:
            search = self._search()
            rivals = Rivals(search, search.model.investors, firms, self._free_entry)
            self._cournot_mw[firms] = rivals.equilibrium().capacity_mw[BATTERY]
        return self._cournot_mw[firms]

    def curve(self, size: int) -> ProfitCurve:
        return ProfitCurve(size * self._curve.installed_mw, self._curve.profit_per_mw)

    @cached_property
    def _curve(self) -> ProfitCurve:
        search, installed_mw = self._search(), CURVE_SHARES * (self.free_entry_mw or max(self.day.load_mw))
        per_year = [search.settle({BATTERY: mw}).net_profit_per_mw_year[BATTERY] for mw in installed_mw.tolist()]
        return ProfitCurve(installed_mw, np.array(per_year) / DAYS_PER_YEAR)

    @cached_property
    def _free_entry(self) -> Outcome:
        return self._search().settle({})

    def _search(self) -> Search:
        return search_for(MarketModel(market_of(self.day), ready=False), MAX_SEARCH_ROUNDS, silent)


@lru_cache(maxsize=32)
def economy_of(day: Day, shocks: frozenset[Shock]) -> Economy:
    return Economy(shocked(day, shocks))
