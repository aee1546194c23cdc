"""A market as a PyPSA network, so that a user can check our answer with another tool."""

from typing import Any

import numpy as np
import pandas as pd

from markets.assets import Floats, Plant, Store
from markets.consumers import Demand
from markets.errors import InputError, needing
from markets.market import Market

with needing("pypsa", "to_pypsa"):
    import pypsa

BUS, LOST_LOAD = "grid", "lost_load"


def to_pypsa(market: Market, name: str) -> pypsa.Network:
    _check(market)
    network = pypsa.Network(name=name)
    step = pd.Timedelta(hours=market.step_hours)
    timeless = market.start is None
    network.set_snapshots(range(market.steps) if timeless else pd.date_range(market.start, None, market.steps, step))
    for kind in network.snapshot_weightings:
        network.snapshot_weightings[kind] = market.step_hours
    network.add("Carrier", ["AC", LOST_LOAD])
    network.add("Bus", BUS, carrier="AC")
    network.add("Load", "load", bus=BUS, p_set=market.load_mw)
    lost: dict[str, Any] = {"p_nom": float(market.load_mw.max()), "marginal_cost": market.value_of_lost_load}
    network.add("Generator", LOST_LOAD, bus=BUS, carrier=LOST_LOAD, **lost)
    for plant in market.plants:
        _add_plant(network, market, plant)
    for demand in market.consumers:
        _add_consumer(network, market, demand)
    for store in (*market.stores, *market.entrants):
        _add_store(network, market, store, is_entrant=store in market.entrants)
    if market.co2_cap_t is not None:
        network.add("GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=market.co2_cap_t)
    return network


def _check(market: Market) -> None:
    if not market.steps:
        raise InputError("market.load: is required by to_pypsa.")
    rules = market.regulation
    places = [f"{name}.{key}" for key, names in market.distortions.items() for name in names]
    places += [f"traders.{trader.name}" for trader in market.traders] + [f"services.{s.name}" for s in market.services]
    places += ["regulation.price_cap"] * (market.scarcity_price < market.value_of_lost_load)
    places += ["regulation.capacity_payment_per_mw_year"] * bool(rules.capacity_payment_per_mw_year)
    places += [f"{p.name}.blocks beside invest" for p in market.plants if p.invest and p.block_increment.any()]
    places += [f'{unit.name}.hours = "free"' for unit in market.entrants if unit.investment.free_hours]
    places += [f"{unit.name}.initial_fill" for unit in market.entrants if unit.initial_fill]
    if places:
        raise InputError(f"a PyPSA network cannot hold {', '.join(places[:10])}. Take them out with with_settings.")


def _series(values: Floats) -> Floats | float:
    return float(values[0]) if np.all(values == values[0]) else values


def _size(market: Market, asset: Plant | Store, standing_mw: float | None) -> dict[str, Any]:
    """PyPSA counts a fixed cost only where it may choose the size, so one that stands is held by its limits."""
    if standing_mw is not None and not asset.fixed_cost_per_mw_year:
        return {"p_nom": standing_mw}
    least, most = (asset.investment.min_mw, asset.investment.max_mw) if standing_mw is None else (standing_mw,) * 2
    cost = asset.fixed_cost_per_mw_year * market.years
    return {"p_nom_extendable": True, "p_nom_min": least, "p_nom_max": most, "capital_cost": cost}


def _block_names(name: str, blocks: int) -> list[str]:
    return [name] if blocks == 1 else [f"{name} {block + 1}" for block in range(blocks)]


def _add_plant(network: pypsa.Network, market: Market, plant: Plant) -> None:
    """A generator for each block. The CO2 price is part of its cost."""
    network.add("Carrier", plant.name, co2_emissions=plant.co2_t_per_mwh)
    blocks = plant.blocks if plant.block_increment.any() else 1
    block_mw, costs = plant.capacity_mw / blocks, plant.block_costs(market.co2_price)
    forced = np.zeros(1) if plant.must_run_mw is None or not block_mw else plant.must_run_mw / block_mw
    for block, name in enumerate(_block_names(plant.name, blocks)):
        least = np.clip(forced - block * plant.availability, 0.0, plant.availability)
        shares: dict[str, Any] = {"p_min_pu": _series(least), "p_max_pu": _series(plant.availability)}
        size = _size(market, plant, None if plant.invest else block_mw)
        network.add(
            "Generator", name, bus=BUS, carrier=plant.name, marginal_cost=_series(costs[:, block]), **shares, **size
        )


def _add_consumer(network: pypsa.Network, market: Market, demand: Demand) -> None:
    """A generator for each block, whose output is negative."""
    network.add("Carrier", demand.name)
    (bid,) = market.usual_offers(demand)
    shares: dict[str, Any] = {
        "p_nom": bid.capacity_mw / bid.blocks,
        "p_min_pu": _series(-bid.availability),
        "p_max_pu": 0.0,
    }
    for name, value in zip(_block_names(demand.name, bid.blocks), bid.block_costs().T, strict=True):
        network.add("Generator", name, bus=BUS, carrier=demand.name, marginal_cost=_series(value), **shares)


def _add_store(network: pypsa.Network, market: Market, store: Store, is_entrant: bool) -> None:
    if not store.discharge_mw:
        return
    closing = np.full(market.steps, np.nan)
    closing[-1] = store.initial_stock_mwh
    network.add(
        "StorageUnit",
        store.name,
        bus=BUS,
        p_min_pu=-store.charge_mw / store.discharge_mw,
        max_hours=store.energy_mwh / store.discharge_mw,
        efficiency_store=store.charge_efficiency,
        efficiency_dispatch=store.discharge_efficiency,
        standing_loss=store.self_discharge_per_hour,
        marginal_cost=store.variable_cost,
        inflow=0.0 if store.inflow_mw is None else _series(store.inflow_mw),
        cyclic_state_of_charge=store.cyclic,
        state_of_charge_initial=store.initial_stock_mwh * store.retention(market.step_hours),  # PyPSA loses none of it
        state_of_charge_set=closing if store.initial_fill else np.nan,
        **_size(market, store, None if is_entrant else store.discharge_mw),
    )
