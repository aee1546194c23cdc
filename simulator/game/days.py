"""A scenario cut into days of 24 hours, of which a lesson picks one."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from markets.assets import Floats, Plant
from markets.errors import InputError, naming
from markets.market import Market
from scenarios import Scenario, synthetic
from simulator.entry import search_for
from simulator.game.day import DAYS_PER_YEAR, hourly
from simulator.game.records import HOURS, Battery, Day, Fleet
from simulator.model import MarketModel
from simulator.progress import Progress

USUAL_BATTERY = Battery(hours=4, round_trip_efficiency=0.9, self_discharge_per_hour=0, variable_cost=0, lease_per_mw=0)


class Days:
    """The market and its prices with no entrant. Standing stores become part of load, and permits part of costs."""

    def __init__(self, scenario: Scenario, progress: Progress) -> None:
        market = replace(scenario.market, entrants=())
        if (hours := market.steps * market.step_hours) < HOURS - 1e-9:
            raise InputError(f"{scenario.source}: market.load covers {hours:g} hours, and the game needs a whole day.")
        _refuse_what_the_game_lacks(scenario)
        self.battery = _battery(scenario.market)
        self._currency = scenario.spec.market.currency
        model = MarketModel(market, policy="foresight", ready=False)
        outcome = search_for(model, scenario.spec.entry.max_rounds, progress).settle({})
        schedule = outcome.schedule
        assert schedule is not None
        built = model.base.built(outcome.capacity_mw).with_permits(schedule.permit_price)
        self.market = replace(built, load_mw=np.maximum(built.load_mw + schedule.demand_mw, 0.0), stores=())
        self.prices = self.by_day(schedule.price)

    def by_day(self, series: Floats) -> Floats:
        """Hourly means by (day, hour)."""
        market, starts = self.market, self._start_hours
        if len(series) == 1:
            return np.broadcast_to(series, (len(starts), HOURS))
        edges = np.arange(market.steps + 1) * market.step_hours
        area = np.concatenate([[0.0], np.cumsum(series - series[0])]) * market.step_hours
        return series[0] + np.diff(np.interp(starts[:, None] + np.arange(HOURS + 1), edges, area))

    def day(self, number: int) -> Day:
        """With each plant that has power to offer, the cheapest first."""
        load_mw = self.by_day(self.market.load_mw)[number]
        fleets = (self._fleet(plant, number) for plant in self.market.plants)
        running = [fleet for fleet in fleets if max(fleet.available_mw) > 1e-9 * load_mw.max()]
        if not running:
            raise InputError("generators: none has any power to offer, so the game has no prices to play with.")
        return Day(
            load_mw=hourly(load_mw),
            fleets=tuple(sorted(running, key=lambda fleet: sum(fleet.first_cost))),
            battery=self.battery,
            gas_above=0.0,
            date=self._date(number),
            currency=self._currency,
        )

    def name(self, number: int) -> str:
        date = self._date(number)
        return f"day {number + 1} of {len(self.prices)}" + (f" ({date})" if date else "")

    @cached_property
    def _start_hours(self) -> Floats:
        """Days start at local midnight where that is known and leaves a whole one."""
        market, offset = self.market, self.market.uncertainty.utc_offset_hours
        last = market.steps * market.step_hours - HOURS + 1e-9
        midnights: np.ndarray = np.zeros(0)
        if market.start is not None and market.timezone:
            midnights = np.flatnonzero(market.local_time.hour_of_day == 0) * market.step_hours
        elif market.start is not None and offset is not None:
            utc_hour = float((market.start - market.start.astype("datetime64[D]")) / np.timedelta64(1, "h"))
            midnights = np.arange(-(utc_hour + offset) % HOURS, last, HOURS)
        return midnights[midnights < last] if (midnights < last).any() else np.arange(0.0, last, HOURS)

    def _date(self, number: int) -> str | None:
        """At the day's noon. The dates of generated series are made up, and are not shown."""
        start, offset = self.market.start, self.market.uncertainty.utc_offset_hours or 0.0
        if start is None or abs(start - synthetic.START) < np.timedelta64(1, "D"):
            return None
        noon = start + np.timedelta64(round(60 * (self._start_hours[number] + offset + HOURS / 2)), "m")
        return str(noon.astype("datetime64[D]"))

    def _fleet(self, plant: Plant, number: int) -> Fleet:
        first = plant.variable_cost + self.market.co2_price * plant.co2_t_per_mwh
        last = first + plant.block_increment * (plant.blocks - 1)
        available_mw, first, last = (self.by_day(series)[number] for series in (plant.available_mw, first, last))
        return Fleet(
            name=plant.name,
            available_mw=hourly(np.maximum(available_mw, 0.0)),
            first_cost=hourly(first),
            last_cost=hourly(np.maximum(first, last)),
            blocks=plant.blocks,
            renewable=plant.renewable,
            co2_t_per_mwh=plant.co2_t_per_mwh,
        )


def _refuse_what_the_game_lacks(scenario: Scenario) -> None:
    market, advice = scenario.market, "Take it out with --set KEY=none."
    places = [f"entrants.{unit.name}.tariff" for unit in market.entrants if unit.tariff]
    places += [f'entrants.{unit.name}.hours = "free"' for unit in market.entrants if unit.investment.free_hours]
    with naming(scenario.source):
        market.refuse_offers("the game", advice)
        if places:
            raise InputError(f"the game cannot honour {', '.join(places[:5])}. {advice}")


def _battery(market: Market) -> Battery:
    """Of the scenario's entrants, the one nearest to four hours."""
    if not market.entrants:
        return USUAL_BATTERY
    unit = min(market.entrants, key=lambda store: (abs(store.energy_mwh - USUAL_BATTERY.hours), store.name))
    return Battery(
        hours=unit.energy_mwh,
        round_trip_efficiency=unit.round_trip_efficiency,
        efficiencies=unit.efficiencies,
        self_discharge_per_hour=unit.self_discharge_per_hour,
        variable_cost=unit.variable_cost,
        lease_per_mw=unit.fixed_cost_per_mw_year / DAYS_PER_YEAR,
    )
