"""What the final prices pay for when generators enter too: durations, scarcity, and the peakers displaced."""

from dataclasses import replace
from typing import Any

import numpy as np

from markets.assets import Plant, Store
from markets.market import Market
from markets.settlement import Record
from markets.solvers.taker import best_earnings
from simulator.entry.blend import Blend

DURATIONS_HOURS = (0.5, 1.0, 2.0, 4.0, 6.0, 8.0, 12.0, 24.0, 48.0)


def long_run(base: Market, after: Blend, before: Blend | None) -> dict[str, Any]:
    """`base` is the market before entry, and `before` its equilibrium with no storage entrant."""

    def of(run: Record) -> dict[str, Any]:
        return {
            "profit_by_duration": {unit.name: _by_duration(unit, run) for unit in base.entrants},
            "generators": {plant.name: _running(plant, run) for plant in base.plants if plant.invest},
            "scarcity": scarcity(run),
        }

    return after.mean(of) | (_displaced(base, before, after) if before else {})


def _by_duration(unit: Store, record: Record) -> dict[str, Any]:
    """What a MW of this technology would earn at the final prices with more or fewer hours of energy."""
    market = record.market
    hours = sorted({*DURATIONS_HOURS, unit.energy_mwh})
    if unit.self_discharge_per_hour:  # a longer store might be unable to hold its initial fill
        unit = replace(unit, initial_fill=0.0)
    profits = [best_earnings(market, replace(unit, energy_mwh=h), record.prices).profit / market.years for h in hours]
    return {
        "hours": hours,
        "profit_per_mw_year": np.array(profits),
        "own_hours": unit.energy_mwh,
        "fixed_cost_per_mw_year": unit.fixed_cost_per_mw_year,
    }


def _running(plant: Plant, record: Record) -> dict[str, float]:
    """A generator's duration is the time for which the price lies above its cost."""
    market = record.market
    margin = plant.margin_per_mw(record.price, market.co2_price + record.permit_price)
    return {
        "hours_in_profit_per_year": np.count_nonzero(margin > 1e-6) * market.step_hours / market.years,
        "profit_per_mw_year": record.energy_mwh(margin) / market.years,
        "fixed_cost_per_mw_year": plant.fixed_cost_per_mw_year,
    }


def scarcity(record: Record) -> dict[str, Any]:
    """Spells in which the price lies above the offer of every plant that stands, and those in which load is lost."""
    market = record.market
    carbon_price = market.co2_price + record.permit_price
    dearest = np.full(market.steps, -np.inf)
    for plant in market.offered:
        if plant.capacity_mw > 0 and not plant.is_bid:
            last = plant.variable_cost if plant.last_block_cost is None else plant.last_block_cost
            dearest = np.maximum(dearest, last + carbon_price * plant.co2_t_per_mwh)
    short = record.lost_load_mw > 1e-8 * market.load_mw
    scarce = short | (record.price > dearest + 1e-6 * (1 + np.abs(record.price)))
    spells, outages = (_lengths(steps) * market.step_hours for steps in (scarce, short))
    return {
        "hours": spells.sum(),
        "longest_spell_hours": spells.max(initial=0.0),
        "spell_hours": spells.tolist(),
        "lost_load_hours": outages.sum(),
        "lost_load_spell_hours": outages.tolist(),
    }


def _lengths(steps: np.ndarray) -> np.ndarray:
    edges = np.flatnonzero(np.diff(steps, prepend=False, append=False))
    return edges[1::2] - edges[::2]


def _displaced(base: Market, before: Blend, after: Blend) -> dict[str, Any]:
    """The peaker is the thermal technology that is dearest to run, among those built with or without storage."""
    storage_mw = sum(after.capacity_mw(unit.name) for unit in base.entrants)
    fall_mw = {p.name: before.capacity_mw(p.name) - after.capacity_mw(p.name) for p in base.plants if p.invest}
    built = [p for p in base.plants if p.invest and (before.capacity_mw(p.name) or after.capacity_mw(p.name))]
    thermal = [plant for plant in built if not plant.renewable]
    if not (storage_mw and thermal):
        return {}
    peaker = max(thermal, key=lambda plant: plant.block_costs(base.co2_price + after.main.permit_price).mean())
    return {
        "peaker": peaker.name,
        "peaking_mw_displaced_per_mw": fall_mw[peaker.name] / storage_mw,
        "thermal_mw_displaced_per_mw": sum(fall_mw[plant.name] for plant in thermal) / storage_mw,
        "capacity_mw_without_storage": {name: before.capacity_mw(name) for name in fall_mw},
    }
