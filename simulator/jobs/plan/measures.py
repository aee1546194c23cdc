"""What a plan costs and builds, in the measures of de Sisternes, Jenkins and Botterud."""

from typing import Any

import numpy as np
import pandas as pd

from markets.assets import HOURS_PER_YEAR, Floats, Plant, Store
from markets.consumers import Demand
from markets.inflow import spill_mw
from markets.market import Market
from markets.solvers.lp.commitment import fitted_unit
from markets.solvers.planner.planner import EXACT_GAP, Expansion
from markets.solvers.planner.weeks import Weeks
from simulator.jobs import services
from simulator.output.times import time_column

MIX_COLUMNS = (
    "technology", "kind", "capacity_mw", "plants", "energy_mwh", "output_mwh", "energy_share", "capacity_factor",
    "curtailed_mwh", "co2_t", "starts", "fixed_cost", "variable_cost", "start_cost",
)  # fmt: skip
DURATION_POINTS = 201


def mix(plan: Expansion) -> pd.DataFrame:
    """A row for each agent. `energy_share` is of load; a store's is minus its losses, plus any inflow."""
    rows = [_plant_row(plan, plant) for plant in plan.market.plants]
    rows += [_consumer_row(plan, demand) for demand in plan.market.consumers]
    rows += [_store_row(plan, store) for store in plan.market.stores]
    return pd.DataFrame(rows, columns=MIX_COLUMNS).astype(dict.fromkeys(MIX_COLUMNS[2:], float))


def measures(plan: Expansion, gap: float) -> dict[str, Any]:
    """Generation cost (Eq. 1) leaves out the fixed cost of storage, and system cost (Eq. 5) includes it."""
    table, hours, cap = mix(plan), plan.horizon.hours, plan.market.regulation.co2_cap_t_per_gwh
    load_mwh, lost_mwh = float(plan.market.load_mw @ hours), float(plan.lost_load_mw @ hours)
    stores, generators = table[table.kind == "store"], table[table.kind != "store"]
    renewables = table[table.kind == "renewable"]
    operating = table.variable_cost.sum() + table.start_cost.sum() + lost_mwh * plan.market.value_of_lost_load
    prices = plan.service_price or {}
    bought = {s.name: services.measures(s, prices.get(s.name), plan.stores, hours) for s in plan.market.services}
    operating += sum(each["providers_cost"] for each in bought.values())
    total = operating + table.fixed_cost.sum()
    generation, curtailed_mwh = total - stores.fixed_cost.sum(), renewables.curtailed_mwh.sum()
    return {
        "status": _status(plan, gap),
        "gap": plan.gap,
        "relaxed": not plan.whole,
        "total_cost": total,
        "system_cost": operating,
        "generation_cost": generation,
        "storage_fixed_cost": stores.fixed_cost.sum(),
        "start_cost": table.start_cost.sum(),
        "average_generation_cost": _ratio(generation, load_mwh),
        "average_system_cost": _ratio(total, load_mwh),
        "load_mwh": load_mwh,
        "lost_load_mwh": lost_mwh,
        "curtailed_mwh": curtailed_mwh,
        "curtailment": _ratio(curtailed_mwh, curtailed_mwh + renewables.output_mwh.sum()),
        "co2_t": table.co2_t.sum(),
        "co2_t_per_gwh": _ratio(1000 * table.co2_t.sum(), load_mwh),
        "co2_cap_t_per_gwh": cap,
        "permit_price": None if plan.price is None else plan.relaxed_permit_price,
        "relaxed_permit_price": plan.relaxed_permit_price,
        "shed_for_cap_mwh": plan.shed_for_cap_mwh,
        "burned_mwh": sum(plan.overlap_mwh.values(), 0.0),
        "capacity_mw": dict(zip(table.technology, table.capacity_mw, strict=True)),
        "rent_per_mw_year": dict(plan.relaxed_rents),
        "energy_share": dict(zip(generators.technology, generators.energy_share, strict=True)),
        **({"services": bought} if bought else {}),
    }


def _status(plan: Expansion, gap: float) -> str:
    if plan.gap <= max(gap, EXACT_GAP) and not any(plan.overlap_mwh.values()):
        return "optimal" if plan.gap <= EXACT_GAP else "within_gap"
    return "time_limit" if plan.timed_out or np.isinf(plan.gap) else "approximate"


def hourly(plan: Expansion, market: Market, weeks: Weeks | None) -> pd.DataFrame:
    """The planned steps of `market`. `weight` is how many steps of the whole series each stands for."""
    steps, nothing = np.arange(market.steps) if weeks is None else weeks.steps, np.zeros(plan.horizon.steps)
    columns = {
        "time": time_column(market, steps),
        "weight": plan.horizon.hours / market.step_hours,
        "load_mw": plan.market.load_mw,
        "price": nothing + np.nan if plan.price is None else plan.price,
        "lost_load_mw": plan.lost_load_mw,
        "curtailed_mw": sum((_curtailed_mw(plan, p) for p in plan.market.plants if p.renewable), nothing),
    }
    columns |= {f"{name}_mw": output_mw for name, output_mw in plan.output_mw.items()}
    flows = {store.name: plan.stores.get(store.name) for store in plan.market.stores}
    columns |= {f"{name}_mw": flow.net_mw if flow else nothing for name, flow in flows.items()}
    columns |= {f"{name}_stock_mwh": flow.stock_mwh if flow else nothing for name, flow in flows.items()}
    for store in plan.market.stores:
        if store.inflow_mw is not None:
            columns[f"{store.name}_spill_mwh"] = _spill_mw(plan, store) * market.step_hours
    columns |= {f"{name}_running": count for name, count in plan.running.items()}
    sold_mw = {name: flow.service_mw for name, flow in plan.stores.items()}
    return pd.DataFrame(columns | services.step_columns(plan.service_price or {}, sold_mw))


def week_tables(plan: Expansion, market: Market, weeks: Weeks) -> dict[str, pd.DataFrame]:
    """The weeks, and how well they draw the net-load duration curve of the system that was planned."""
    capacity_mw = {plant.name: plant.capacity_mw for plant in plan.market.plants}
    renewables = (capacity_mw[plant.name] * plant.availability for plant in market.plants if plant.renewable)
    net_mw, share = market.load_mw - sum(renewables, np.zeros(1)), np.linspace(0.0, 1.0, DURATION_POINTS)
    chosen = {"week": weeks.numbers, "start": time_column(market, weeks.first_steps), "weight": weeks.weights}
    curves = {
        "share_of_time": share,
        "all_steps_mw": np.quantile(net_mw, 1 - share, method="inverted_cdf"),
        "weeks_mw": np.quantile(net_mw[weeks.steps], 1 - share, method="inverted_cdf", weights=plan.horizon.hours),
    }
    return {"weeks": pd.DataFrame(chosen), "net_load_duration": pd.DataFrame(curves)}


def _plant_row(plan: Expansion, plant: Plant) -> dict[str, Any]:
    hours = plan.horizon.hours
    output_mwh = float(plan.output_mw[plant.name] @ hours)
    row = _row(plan, plant, plant.capacity_mw, output_mwh, output_mwh) | {
        "kind": "renewable" if plant.renewable else "thermal",
        "curtailed_mwh": float(_curtailed_mw(plan, plant) @ hours) if plant.renewable else None,
        "co2_t": plant.co2_t_per_mwh * output_mwh,
        "variable_cost": plan.variable_cost[plant.name],
    }
    if plant.name in plan.starts:
        unit, starts = fitted_unit(plant), float(plan.starts[plant.name] @ hours) / plan.horizon.step_hours
        row |= {"plants": plant.capacity_mw / unit.unit_mw, "starts": starts, "start_cost": starts * unit.start_cost}
    return row


def _consumer_row(plan: Expansion, demand: Demand) -> dict[str, Any]:
    """Its output is negative, and so is its cost: the worth of what it takes."""
    hours, net_mw, most_mw = plan.horizon.hours, plan.output_mw[demand.name], float(demand.max_mw.max())
    row = _row(plan, Plant(demand.name, most_mw, demand.value), most_mw, -float(net_mw @ hours), float(net_mw @ hours))
    cost = -float(demand.worth(-net_mw) @ hours)
    return row | {"kind": "consumer", "output_mwh": -row["output_mwh"], "variable_cost": cost}


def _store_row(plan: Expansion, store: Store) -> dict[str, Any]:
    flows, hours = plan.stores.get(store.name), plan.horizon.hours
    output_mwh, net_mwh = (float(flows.discharge_mw @ hours), float(flows.net_mw @ hours)) if flows else (0.0, 0.0)
    row = _row(plan, store, store.discharge_mw, output_mwh, net_mwh)
    if store.inflow_mw is not None:
        row["curtailed_mwh"] = float(_spill_mw(plan, store) @ hours)
    return row | {"kind": "store", "energy_mwh": store.energy_mwh, "variable_cost": store.variable_cost * output_mwh}


def _row(plan: Expansion, asset: Plant | Store, power_mw: float, output_mwh: float, net_mwh: float) -> dict[str, Any]:
    hours = plan.horizon.hours
    return {
        "technology": asset.name,
        "capacity_mw": power_mw,
        "output_mwh": output_mwh,
        "energy_share": _ratio(net_mwh, float(plan.market.load_mw @ hours)),
        "capacity_factor": _ratio(output_mwh, power_mw * hours.sum()),
        "fixed_cost": asset.fixed_cost_per_mw_year * power_mw * hours.sum() / HOURS_PER_YEAR,
    }


def _spill_mw(plan: Expansion, store: Store) -> Floats:
    flows, horizon = plan.stores.get(store.name), plan.horizon
    if flows is None:
        return store.inflow_mwh(horizon.steps, 1.0)
    return spill_mw(store, flows, horizon.step_hours, horizon.earlier(flows.stock_mwh) if store.cyclic else None)


def _curtailed_mw(plan: Expansion, plant: Plant) -> Floats:
    spare_mw = plant.available_mw - plan.output_mw[plant.name]
    return np.where(spare_mw > 1e-9 * plant.capacity_mw, spare_mw, 0.0)


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else np.nan
