"""Generated markets that are unlike one another. `run` gives their true entry, for a calibration to find again."""

from typing import Any

import numpy as np

Tables = dict[str, Any]


def plants(name: str, capacity_mw: float, first: float, last: float, blocks: int, **more: Any) -> Tables:
    costs = {"variable_cost": first, "last_block_cost": last, "blocks": blocks}
    return {"name": name, "capacity_mw": capacity_mw, **costs, **more}


def market(
    seed: int, load_mw: float, wind_mw: float, solar_mw: float, fleet: list[Tables], hours: float, **more: Any
) -> Tables:
    """The entrant's fixed cost is left for the caller to set."""
    weather = [
        {"name": kind, "available_mw": {"synthetic": kind, "scale": mw, "seed": seed}, **more.get("weather", {})}
        for kind, mw in (("wind", wind_mw), ("solar", solar_mw))
        if mw
    ]
    load = {"synthetic": "load", "scale": load_mw, "seed": seed}
    return {
        "market": {"load": load, "value_of_lost_load": 4000, **more.get("market", {})},
        "generators": weather + fleet,
        "stores": more.get("stores", []),
        "entrants": [{"name": "battery", "hours": hours, "round_trip_efficiency": 0.9, "fixed_cost_per_mw_year": 1.0}],
    }


def known_markets(seed: int = 0) -> dict[str, tuple[Tables, float]]:
    """Each market, with the share of a first MW's profit that its entrant must earn."""
    mixed = [
        plants("nuclear", 5000, 10, 16, 3),
        plants("coal", 10000, 48, 84, 10),
        plants("ccgt", 15000, 75, 130, 12),
        plants("ocgt", 10000, 145, 250, 8),
        plants("oil", 9000, 280, 600, 5),
    ]
    gas = [plants("ccgt", 22000, 30, 55, 15), plants("ocgt", 9000, 60, 140, 10), plants("old", 5000, 160, 400, 6)]
    lumpy = [
        {"name": f"plant_{cost}", "capacity_mw": mw, "variable_cost": cost}
        for mw, cost in ((150, 8), (120, 35), (100, 52), (140, 70), (90, 95), (80, 130), (70, 190), (150, 300))
    ]
    drifting = np.repeat(np.random.default_rng(seed).normal(0, 2.5, 365).cumsum(), 24)
    outages = {"synthetic": "wind", "scale": 5000, "seed": seed + 60}
    hydro = [{"name": "hydro", "power_mw": 4000, "energy_mwh": 40000, "round_trip_efficiency": 0.78}]
    nuclear = [plants("nuclear", 42000, 8, 24, 8), plants("gas", 16000, 70, 150, 10), plants("oil", 9000, 200, 380, 5)]
    imports = {"name": "imports", "available_mw": outages, "variable_cost": 20, "renewable": False}
    return {
        "thermal plants alone": (market(seed, 48000, 0, 0, mixed, 2), 0.6),
        "a straight curve": (market(seed + 1, 9000, 4000, 3000, [plants("all", 10000, 20, 180, 80)], 2), 0.7),
        "solar and gas": (market(seed + 2, 34000, 3000, 36000, gas, 4), 0.6),
        "wind with a surplus": (market(seed + 3, 46000, 70000, 5000, mixed, 4), 0.55),
        "negative prices": (market(seed + 4, 48000, 40000, 45000, mixed, 2, weather={"variable_cost": -25}), 0.7),
        "an island of eight plants": (market(seed + 5, 850, 300, 350, lumpy, 3), 0.6),
        "nuclear and peakers": (market(seed + 6, 66000, 15000, 15000, nuclear, 6), 0.5),
        "pumped hydro stands": (market(seed + 7, 50000, 30000, 50000, mixed, 2, stores=hydro), 0.75),
        "drifting fuel": (
            market(seed + 8, 34000, 14000, 14000, [plant | {"cost_shift": drifting} for plant in gas], 1),
            0.65,
        ),
        "imports that nobody saw": (market(seed + 9, 52000, 20000, 30000, [*mixed, imports], 4), 0.7),
        "half hours": (market(seed + 10, 33000, 25000, 12000, gas, 2, market={"step_minutes": 30}), 0.45),
    }
