"""The lesson's day as a market. Its costs include the price of CO2."""

import numpy as np

from markets.assets import Floats, Plant, Store
from markets.market import Market
from scenarios import synthetic
from simulator.game.records import HOURS, Battery, Day, Fleet

BATTERY = "battery"
DAYS_PER_YEAR = 365
MIDSUMMER = np.datetime64("2030-06-21T00:00:00", "s")


def unit_store(battery: Battery) -> Store:
    """One MW, which starts the day empty."""
    return Store(
        name=BATTERY,
        charge_mw=1.0,
        discharge_mw=1.0,
        energy_mwh=battery.hours,
        round_trip_efficiency=battery.round_trip_efficiency,
        efficiencies=battery.efficiencies,
        self_discharge_per_hour=battery.self_discharge_per_hour,
        variable_cost=battery.variable_cost,
        fixed_cost_per_mw_year=battery.lease_per_mw * DAYS_PER_YEAR,
    )


def market_of(day: Day, size: float = 1.0) -> Market:
    """The day with every MW multiplied by `size`, which leaves its prices as they are."""
    plants = tuple(
        Plant(
            name=f"fleet {number:05}",
            capacity_mw=size * max(fleet.available_mw),
            availability=np.array(fleet.available_mw) / max(fleet.available_mw),
            variable_cost=np.array(fleet.first_cost),
            last_block_cost=np.array(fleet.last_cost),
            blocks=fleet.blocks,
            renewable=fleet.renewable,
            co2_t_per_mwh=fleet.co2_t_per_mwh,
        )
        for number, fleet in enumerate(day.fleets)
    )
    above_every_offer = 2 * max(abs(cost) for fleet in day.fleets for cost in fleet.last_cost) + 1
    load_bid = day.price_cap or above_every_offer
    return Market(size * np.array(day.load_mw), load_bid, plants=plants, entrants=(unit_store(day.battery),))


def resized(day: Day, factor: float) -> Day:
    fleets = tuple(with_output(fleet, factor) for fleet in day.fleets)
    return day.model_copy(update={"load_mw": hourly(factor * np.array(day.load_mw)), "fleets": fleets})


def with_solar(day: Day, share_of_peak: float) -> Day:
    """The day with new solar farms, which offer for nothing."""
    sun = synthetic.series("solar", HOURS, start=MIDSUMMER) ** 2  # squared: less at dawn and dusk
    output_mw, free = hourly(share_of_peak * max(day.load_mw) * sun / sun.max()), hourly(np.zeros(HOURS))
    farms = Fleet(name="new solar", available_mw=output_mw, first_cost=free, last_cost=free, blocks=1, renewable=True)
    return day.model_copy(update={"fleets": (farms, *day.fleets)})


def hourly(values: Floats) -> tuple[float, ...]:
    return tuple(values.tolist())


def with_output(fleet: Fleet, factor: float) -> Fleet:
    return fleet.model_copy(update={"available_mw": hourly(factor * np.array(fleet.available_mw))})
