"""Some years of a pathway in PyPSA's multi-period model: python benchmarks/pypsa_pathway.py SCENARIO FIRST LAST

flatspread only reads the file. The model knows plants that stand, stores and entrants, with no fade.
"""

import json
import sys
import time

import numpy as np
import pandas as pd
import pypsa

import scenarios


def build(scenario: scenarios.Scenario) -> pypsa.Network:
    markets = {year: each.market for year, each in scenario.by_year.items()}
    years, first = list(markets), next(iter(markets.values()))
    network = pypsa.Network()
    network.set_snapshots(pd.MultiIndex.from_product([years, range(first.steps)]))
    network.investment_periods = years
    network.investment_period_weightings["objective"] = (1 + scenario.spec.pathway.discount_rate) ** -np.arange(
        len(years)
    )
    network.snapshot_weightings["objective"] = 1 / first.years
    load = np.concatenate([market.load_mw for market in markets.values()])
    network.add("Bus", "grid")
    network.add("Load", "load", bus="grid", p_set=load)
    network.add("Generator", "lost", bus="grid", p_nom=load.max(), marginal_cost=first.value_of_lost_load)
    for plant in first.plants:
        block_mw = (
            np.concatenate([m.per_step(m.assets[plant.name].available_mw) for m in markets.values()]) / plant.blocks
        )
        size = {"p_nom": block_mw.max(), "p_max_pu": block_mw / block_mw.max()}
        for block, cost in enumerate(plant.block_costs()[0]):
            network.add("Generator", f"{plant.name} {block}", bus="grid", marginal_cost=cost, **size)

    def add_store(name: str, store, **size: object) -> None:
        losses = {"efficiency_store": store.efficiency, "efficiency_dispatch": store.efficiency}
        shape = {"max_hours": store.energy_mwh / store.discharge_mw, "state_of_charge_initial_per_period": True}
        network.add("StorageUnit", name, bus="grid", **losses, **shape, **size)

    for store in first.stores:
        add_store(store.name, store, p_nom=store.discharge_mw)
    for year, market in markets.items():
        for unit in market.entrants:
            terms = {"build_year": year, "lifetime": unit.investment.lifetime_years}
            terms |= {"p_nom_max": unit.investment.max_mw_per_year, "capital_cost": unit.fixed_cost_per_mw_year}
            add_store(f"{unit.name} {year}", unit, p_nom_extendable=True, **terms)
    return network


if __name__ == "__main__":
    started, (path, first_year, last_year) = time.perf_counter(), sys.argv[1:]
    network = build(scenarios.load(path, {"pathway.first_year": int(first_year), "pathway.last_year": int(last_year)}))
    options = {"solver_name": "highs", "io_api": "direct", "solver_options": {"output_flag": False}}
    network.optimize(multi_investment_periods=True, **options)
    print(f"\n{json.dumps({'present_cost': network.objective, 'seconds': time.perf_counter() - started})}")
