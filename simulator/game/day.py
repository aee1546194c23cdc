"""The lesson's day as a market, and what shocks and weather do to it."""

from collections.abc import Collection

import numpy as np

from markets.assets import Floats, Plant, Store
from markets.market import Market
from scenarios import synthetic
from simulator.game.records import HOURS, Battery, Day, Fleet
from simulator.game.rounds import Shock

BATTERY = "battery"
DAYS_PER_YEAR = 365
NEW_SOLAR_SHARE_OF_PEAK = 0.2
GAS_FACTOR = 1.3
LEASE_FACTOR = 0.7
MIDSUMMER = np.datetime64("2030-06-21T00:00:00", "s")


def unit_store(battery: Battery) -> Store:
    """One MW, which starts the day empty."""
    return Store(
        name=BATTERY,
        charge_mw=1.0,
        discharge_mw=1.0,
        energy_mwh=battery.hours,
        round_trip_efficiency=battery.round_trip_efficiency,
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
        )
        for number, fleet in enumerate(day.fleets)
    )
    above_every_offer = 2 * max(abs(cost) for fleet in day.fleets for cost in fleet.last_cost) + 1
    return Market(size * np.array(day.load_mw), above_every_offer, plants=plants, entrants=(unit_store(day.battery),))


def resized(day: Day, factor: float) -> Day:
    fleets = tuple(_with_output(fleet, factor) for fleet in day.fleets)
    return day.model_copy(update={"load_mw": hourly(factor * np.array(day.load_mw)), "fleets": fleets})


def shocked(day: Day, shocks: Collection[Shock]) -> Day:
    fleets, battery = day.fleets, day.battery
    if "gas" in shocks:
        fleets = tuple(_with_dearer_gas(fleet, day.gas_above) for fleet in fleets)
    if "solar" in shocks:
        sun = synthetic.series("solar", HOURS, start=MIDSUMMER) ** 2  # squared: less at dawn and dusk
        output_mw = hourly(NEW_SOLAR_SHARE_OF_PEAK * max(day.load_mw) * sun / sun.max())
        free = hourly(np.zeros(HOURS))
        fleets = (Fleet(available_mw=output_mw, first_cost=free, last_cost=free, blocks=1, renewable=True), *fleets)
    if "batteries" in shocks:
        battery = battery.model_copy(update={"lease_per_mw": LEASE_FACTOR * battery.lease_per_mw})
    return day.model_copy(update={"fleets": fleets, "battery": battery})


def in_other_weather(day: Day, rng: np.random.Generator) -> Day:
    """A duller day with a little less load, so that prices set by the forecast miss some hours."""
    dull = rng.uniform(0.55, 0.7)
    fleets = tuple(_with_output(fleet, dull) if fleet.renewable else fleet for fleet in day.fleets)
    supply_mw = np.sum([fleet.available_mw for fleet in fleets], axis=0)
    load_mw = np.minimum(rng.uniform(0.92, 0.96) * np.array(day.load_mw), 0.98 * supply_mw)
    return day.model_copy(update={"load_mw": hourly(load_mw), "fleets": fleets})


def hourly(values: Floats) -> tuple[float, ...]:
    return tuple(values.tolist())


def _with_output(fleet: Fleet, factor: float) -> Fleet:
    return fleet.model_copy(update={"available_mw": hourly(factor * np.array(fleet.available_mw))})


def _with_dearer_gas(fleet: Fleet, above: float) -> Fleet:
    def dearer(costs: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(cost * GAS_FACTOR if cost > max(above, 0.0) else cost for cost in costs)

    return fleet.model_copy(update={"first_cost": dearer(fleet.first_cost), "last_cost": dearer(fleet.last_cost)})
