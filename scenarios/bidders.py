"""The consumers and traders of a scenario, and the keys that set a generator's offers apart from its costs."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from markets.assets import Floats, Plant
from markets.consumers import Connection, Demand
from markets.errors import InputError
from markets.market import Market
from scenarios import limits
from scenarios.schema import ConsumerTable, GeneratorTable, ScenarioFile, Series

Quantity = Literal["power", "price"]
SERIES_KEYS: Mapping[str, Mapping[str, Quantity]] = {
    "generators": {"must_run_mw": "power", "markup": "price", "subsidy_per_mwh": "price"},
    "consumers": {"max_mw": "power", "value": "price", "last_block_value": "price"},
    "traders": {"sell_mw": "power", "buy_mw": "power"},
}
CO2_PRICE = "market.co2_price"
USUAL_FLOOR = -500.0


def bidder_series(spec: ScenarioFile) -> Iterator[tuple[str, tuple[Series, Quantity]]]:
    yield CO2_PRICE, (spec.market.co2_price, "price")
    for group, keys in SERIES_KEYS.items():
        for table in getattr(spec, group):
            given = ((key, getattr(table, key)) for key in keys)
            yield from ((f"{group}.{table.name}.{key}", (s, keys[key])) for key, s in given if s is not None)


def with_bidders(market: Market, spec: ScenarioFile, values: Mapping[str, Floats]) -> Market:
    """A CO2 price that changes over time is a cost like fuel, so it becomes part of each plant's costs."""

    def series(group: str, name: str) -> dict[str, Any]:
        return {key: values.get(f"{group}.{name}.{key}") for key in SERIES_KEYS[group]}

    co2_price = values[CO2_PRICE]
    if (below := np.flatnonzero(co2_price < 0)).size:
        raise InputError(f"{CO2_PRICE}: must be at least 0, but is {co2_price[below[0]]:g}{_at(co2_price, below[0])}.")
    tables, varies = {table.name: table for table in spec.generators}, len(co2_price) > 1
    plants = (_with_offers(p, tables.get(p.name), series("generators", p.name)) for p in market.plants)
    market = replace(
        market,
        plants=tuple(p.shifted(co2_price * p.co2_t_per_mwh) if varies and p.co2_t_per_mwh else p for p in plants),
        consumers=tuple(_demand(table, **series("consumers", table.name)) for table in spec.consumers),
        traders=tuple(Connection(t.name, policy=t.policy, **series("traders", t.name)) for t in spec.traders),
        co2_price=0.0 if varies else float(co2_price[0]),
    )
    _check_size(market)
    return _with_floor(market, spec.market.price_floor)


def _with_offers(plant: Plant, table: GeneratorTable | None, given: Mapping[str, Floats | None]) -> Plant:
    used: dict[str, Any] = {key: values for key, values in given.items() if values is not None and values.any()}
    if "must_run_mw" in used:
        used["must_run_mw"] = _must_run_mw(plant, used["must_run_mw"])
    return replace(plant, policy=table.policy, **used) if table and (used or table.policy is not None) else plant


def _must_run_mw(plant: Plant, given_mw: Floats) -> Floats:
    place = f"generators.{plant.name}"
    if plant.invest:
        raise InputError(
            f"{place}: must_run_mw cannot go with invest = true, since entry may build less than that. "
            "List the capacity that must run as a generator of its own."
        )
    wanted_mw, available_mw = np.broadcast_arrays(given_mw, plant.available_mw)
    if (over := np.flatnonzero(wanted_mw > available_mw * (1 + 1e-9))).size:
        keys = "capacity_mw × availability" if plant.given_mw is None else "available_mw"
        raise InputError(
            f"{place}: must_run_mw ({wanted_mw[over[0]]:,.10g}) is above what is available{_at(wanted_mw, over[0])}"
            f" ({keys} = {available_mw[over[0]]:,.10g})."
        )
    return np.minimum(wanted_mw, available_mw)


def _with_floor(market: Market, floor: float | None) -> Market:
    if all(plant.must_run_mw is None for plant in market.plants):
        return market
    if floor is None:
        firsts = (p.variable_cost + p.offer_shift + market.co2_price * p.co2_t_per_mwh for p in market.plants)
        bids = (d.value if d.last_block_value is None else d.last_block_value for d in market.consumers)
        lowest = min(float(prices.min()) for prices in (*firsts, *bids))
        floor = USUAL_FLOOR if lowest > USUAL_FLOOR else lowest - 1.0
    return replace(market, plants=tuple(replace(plant, price_floor=floor) for plant in market.plants))


def _check_size(market: Market) -> None:
    """Blocks that must run, or that a price cap cuts, each get series of their own."""
    split = [plant.blocks for plant in market.plants if plant.must_run_mw is not None]
    split += [demand.blocks for demand in market.consumers if market.regulation.price_cap is not None]
    if (cells := market.steps * sum(split)) > limits.MAX_STORE_STEPS:
        raise InputError(
            f"{cells:,} steps × blocks of generators that must run and of consumers under a price cap are past the "
            f"limit of {limits.MAX_STORE_STEPS:,}."
        )


def _demand(table: ConsumerTable, max_mw: Floats, value: Floats, last_block_value: Floats | None) -> Demand:
    if last_block_value is None or table.blocks == 1:
        return Demand(table.name, max_mw, value, policy=table.policy)
    best, least = np.maximum(value, last_block_value), np.minimum(value, last_block_value)  # the blocks are equal
    return Demand(table.name, max_mw, best, least, table.blocks, table.policy)


def _at(series: Floats, step: int) -> str:
    return f" in step {step + 1}" if len(series) > 1 else ""
