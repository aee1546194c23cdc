"""Solve a scenario file with PyPSA and HiGHS, and print its total cost as JSON. It shares no code with flatspread.

It knows the keys that the benchmark cases use: hourly CSV series, blocks, stores, entrants and `invest`.
"""

import json
import sys
import tomllib
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pypsa

read_csv = cache(pd.read_csv)


def series(folder: Path, entry: dict) -> np.ndarray:
    return read_csv(folder / entry["file"])[entry["column"]].to_numpy(float) * entry.get("scale", 1)


def build(path: Path) -> pypsa.Network:
    case = tomllib.loads(path.read_text(encoding="utf-8"))
    load = series(path.parent, case["market"]["load"])
    years = len(load) / 8760
    network = pypsa.Network()
    network.set_snapshots(range(len(load)))
    network.add("Bus", "grid")
    network.add("Load", "load", bus="grid", p_set=load)
    network.add("Generator", "lost", bus="grid", p_nom=load.max(), marginal_cost=case["market"]["value_of_lost_load"])
    for plant in case["generators"]:
        first, blocks = plant["variable_cost"], plant.get("blocks", 1)
        if "available_mw" in plant:
            available = series(path.parent, plant["available_mw"])
            size = {"p_nom": available.max(), "p_max_pu": available / available.max()}
            network.add("Generator", plant["name"], bus="grid", marginal_cost=first, **size)
        elif plant.get("invest"):
            size = {"p_nom_extendable": True, "capital_cost": plant["fixed_cost_per_mw_year"] * years}
            network.add("Generator", plant["name"], bus="grid", marginal_cost=first, **size)
        else:
            names = [f"{plant['name']} {block}" for block in range(blocks)]
            costs = np.linspace(first, plant.get("last_block_cost", first), blocks)
            network.add("Generator", names, bus="grid", marginal_cost=costs, p_nom=plant["capacity_mw"] / blocks)
    for store in case.get("stores", []) + case.get("entrants", []):
        if "hours" in store:
            cost = store["fixed_cost_per_mw_year"] * years
            size = {"p_nom_extendable": True, "capital_cost": cost, "max_hours": store["hours"]}
        else:
            size = {"p_nom": store["power_mw"], "max_hours": store["energy_mwh"] / store["power_mw"]}
        one_way = store["round_trip_efficiency"] ** 0.5
        network.add(
            "StorageUnit", store["name"], bus="grid", efficiency_store=one_way, efficiency_dispatch=one_way, **size
        )
    return network


if __name__ == "__main__":
    network = build(Path(sys.argv[1]))
    network.optimize(solver_name="highs", io_api="direct", solver_options={"output_flag": False})
    print(f"\n{json.dumps({'total_cost': network.objective})}")
