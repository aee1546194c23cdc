"""Time the policies on the German cases, and measure how much of foresight's saving they keep.

    python benchmarks/policies.py DATA_FOLDER

The folder holds `cases/` and `data/`. Times are CPU seconds. The exit status is 1 if a check fails.
"""

import json
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from processes import flatspread

import scenarios
import simulator
from agents.policies import POLICIES
from markets.market import Market

RENEWABLES_SCALE = 1.8
"""Brings the wind and solar output of 2014 and 2015 near to that of 2024."""


def measure(title: str, market: Market, policies: list[str]) -> dict[str, float]:
    """Print and return each policy's share of foresight's saving."""
    costs, seconds = {}, {}
    for policy in ("foresight", *policies):
        started = time.process_time()
        costs[policy] = simulator.MarketModel(market, policy=policy).play().system_cost
        seconds[policy] = time.process_time() - started
    without = simulator.MarketModel(replace(market, stores=())).play().system_cost
    kept = {policy: (without - costs[policy]) / (without - costs["foresight"]) for policy in policies}
    for policy, share in kept.items():
        ratio = seconds[policy] / seconds["foresight"]
        print(f"{title:28}{policy:12}{share:7.1%}{seconds[policy]:7.1f} s{ratio:6.1f} x foresight", flush=True)
    return kept


def earlier_year(market: Market, series: pd.DataFrame, year: int) -> Market:
    """The same fleet and stores, with the load and weather of another year."""
    rows = series[(series["time"] + pd.Timedelta(hours=1)).dt.year == year]
    plants = tuple(
        replace(p, capacity_mw=RENEWABLES_SCALE, availability=rows[f"{p.name}_mw"].to_numpy(float))
        if p.renewable
        else p
        for p in market.plants
    )
    start = np.datetime64(rows["time"].iloc[0].tz_localize(None), "s")
    return replace(market, load_mw=rows["load_mw"].to_numpy(float), plants=plants, start=start)


def taught(market: Market, teacher: Market) -> Market:
    uncertainty = replace(market.uncertainty, history_mw=teacher.residual_load_mw, history_start=teacher.start)
    return replace(market, uncertainty=uncertainty)


def main(folder: Path) -> bool:
    with tempfile.TemporaryDirectory() as out:
        case = folder / "cases/germany-entry.toml"
        seconds, _, memory_mb, output = flatspread("run", case, "--policy", "markov", "--json", "--out", out)
    left = json.loads(output)["checks"]["profit_left_share"]
    print(f"Markov entry, as a whole process: {seconds:.1f} s, {memory_mb:.0f} MB, {left:.2%} left")

    germany = scenarios.load(folder / "cases/germany-dispatch.toml").market
    kept = measure("2024", germany, [name for name in POLICIES if name != "foresight"])
    series = pd.read_csv(folder / "data/de_2011_2015.csv", parse_dates=["time"])
    first, second = (earlier_year(germany, series, year) for year in (2014, 2015))
    measure("2015", second, ["markov"])
    measure("2015, learned from 2014", taught(second, first), ["markov"])
    measure("2024, learned from 2015", taught(germany, second), ["markov"])
    measure("2024, 25 stores", scenarios.load(folder / "cases/national-fleet.toml").market, ["markov", "rolling"])
    return seconds < 60 and memory_mb < 500 and left <= 0.02 and kept["markov"] >= 0.7


if __name__ == "__main__":
    sys.exit(0 if main(Path(sys.argv[1])) else 1)
