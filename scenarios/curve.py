"""Turn `[curve]` into the plants of a market."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import numpy as np

from markets.assets import Floats, Plant, constant
from markets.curve import FAR_STEPS_SHARE, Calibration, Curve, FittedSupply
from markets.curve_plants import curve_plants
from markets.errors import InputError, suggest
from markets.market import Market
from scenarios import limits
from scenarios.schema import CurveTable, ScenarioFile, Series

PIECE = re.compile(r"supply_\d+")
"""The names of the curve's own generators."""
MINUS_KEYS = {"name", "available_mw", "fixed_cost_per_mw_year"}
LIFT_SHARE = 0.25
"""Load that falls to zero is raised to this share of the observed range, so that stores have someone to sell to."""
NEAR_FUEL = 2.0
"""Fuel is near what was observed within this factor."""


def curve_series(spec: ScenarioFile) -> dict[str, tuple[Series, Literal["power", "price", "share"]]]:
    """The series of a calibrated market, by dotted key. Each of them may dip below zero."""
    if (table := spec.curve) is None:
        return {}
    _check_agents(spec, table)
    minus = {f"generators.{g.name}.available_mw": g.available_mw for g in spec.generators if g.name in table.minus}
    wanted: dict[str, tuple[Series, Literal["power", "price", "share"]]] = {}
    for key, source in {"market.load": spec.market.load, **minus, "curve.fleet_mw": table.fleet_mw}.items():
        if source is None:
            raise InputError(f"{key}: is required with [curve].")
        if (scale := getattr(source, "scale", 1)) < 0:
            raise InputError(f"{key}.scale: must be at least 0, but is {scale:g}.")
        wanted[key] = (source, "power")
    return wanted | {
        "curve.observed_price": (table.observed_price, "price"),
        "curve.observed_residual_mw": (table.observed_residual_mw, "power"),
        "curve.observed_fuel": (table.observed_fuel, "price"),
    }


def _check_agents(spec: ScenarioFile, table: CurveTable) -> None:
    generators = {generator.name: generator for generator in spec.generators}
    for name in table.minus:
        if name not in generators:
            hint = f"{suggest(name, generators)} To take a series away, set its available_mw.scale to 0."
            raise InputError(f"curve.minus: there is no generator {name!r:.100}.{hint}")
        if unused := sorted(generators[name].model_fields_set - MINUS_KEYS):
            raise InputError(f"generators.{name}.{unused[0]}: cannot be set, since [curve] makes this one's offers.")
    for agent in (*spec.generators, *spec.consumers, *spec.traders, *spec.stores, *spec.entrants):
        if PIECE.fullmatch(agent.name):
            raise InputError(f"name {agent.name!r} is kept for a piece of [curve]; choose another.")


def with_curve(market: Market, table: CurveTable, values: Mapping[str, Floats]) -> tuple[Market, tuple[str, ...]]:
    """The market with the curve's plants in it, and what to know before relying on it."""
    supply, fleet_mw = _supply(table, values), market.per_step(values["curve.fleet_mw"])
    given = {n: table.minus_scale * market.per_step(values[f"generators.{n}.available_mw"]) for n in table.minus}
    minus = [_supplying(plant, given[plant.name]) for plant in market.plants if plant.name in given]
    residual_mw = market.load_mw - sum(given.values()) - fleet_mw
    load_mw = market.load_mw + sum(np.maximum(-mw, 0.0) for mw in given.values())  # what a plant draws counts as load
    doubts = (*table.warnings, *_far_outside(supply.curve, residual_mw))
    notices = list(doubts)
    if not 1 / NEAR_FUEL <= table.fuel_index <= NEAR_FUEL:
        notices.append(
            f"A fuel index of {table.fuel_index:g} is far outside what was observed: other plants would set the price."
        )
    if load_mw.min() <= 0:
        lift_mw = np.maximum(LIFT_SHARE * supply.curve.range_mw - load_mw, 0.0)
        notices.append(
            f"load falls to {load_mw.min():,.6g} MW, so up to {lift_mw.max():,.6g} MW were added to both load and "
            "supply. Residual load is unchanged."
        )
        load_mw, minus = load_mw + lift_mw, [*minus, _supplying(Plant("supply_0", 0.0, constant(0.0)), lift_mw)]
    made = {plant.name: plant for plant in curve_plants(supply, load_mw, minus, fleet_mw)}
    plants = {plant.name: plant for plant in market.plants} | made
    if market.steps * len(plants) > limits.MAX_AGENT_STEPS:
        raise InputError(f"curve: its pieces take steps × agents past the limit of {limits.MAX_AGENT_STEPS:,}.")
    pieces = tuple(name for name in made if name not in given)
    calibration = Calibration(supply, residual_mw, tuple(made), pieces, doubts)
    return replace(market, load_mw=load_mw, plants=tuple(plants.values()), calibration=calibration), tuple(notices)


def _supply(table: CurveTable, values: Mapping[str, Floats]) -> FittedSupply:
    price, residual_mw, fuel = (values[f"curve.observed_{key}"] for key in ("price", "residual_mw", "fuel"))
    if fuel.min() <= 0:
        raise InputError(f"curve.observed_fuel: must be above 0, but is {fuel.min():g} in step {fuel.argmin() + 1}.")
    curve = Curve(np.array(table.knots_mw), np.array(table.prices))
    lowest = float(price.min()) if table.lowest_price is None else table.lowest_price
    return FittedSupply(curve, price, residual_mw, lowest, fuel, table.fuel_index, table.fuel_exponent)


def _supplying(plant: Plant, output_mw: Floats) -> Plant:
    given_mw = np.maximum(output_mw, 0.0)
    peak_mw = float(given_mw.max())
    return replace(
        plant, capacity_mw=peak_mw, availability=given_mw / (peak_mw or 1), given_mw=given_mw, renewable=True
    )


def _far_outside(curve: Curve, residual_mw: Floats) -> list[str]:
    if (share := curve.share_outside(residual_mw)) <= FAR_STEPS_SHARE:
        return []
    low, high = curve.knots_mw[[0, -1]]
    return [
        f"This projection is far outside what was observed: in {share:.0%} of steps residual load lies well beyond "
        f"the {low:,.9g} to {high:,.9g} MW that the curve was fitted to, where it is only extended."
    ]
