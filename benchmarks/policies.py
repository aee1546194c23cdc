"""Time the policies on the German cases, and measure how much of foresight's saving they keep in sample.

    python benchmarks/policies.py DATA_FOLDER

The folder holds `cases/` and `data/`. Times are CPU seconds. The exit status is 1 if a check fails.
"""

import json
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from processes import flatspread

import scenarios
import simulator
from agents.policies import POLICIES
from markets.market import Market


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


def main(folder: Path) -> bool:
    with tempfile.TemporaryDirectory() as out:
        case = folder / "cases/germany-entry.toml"
        seconds, _, memory_mb, output = flatspread("run", case, "--policy", "markov", "--json", "--out", out)
    left = json.loads(output)["checks"]["profit_left_share"]
    print(f"Markov entry, as a whole process: {seconds:.1f} s, {memory_mb:.0f} MB, {left:.2%} left")

    germany = scenarios.load(folder / "cases/germany-dispatch.toml").market
    kept = measure("2024", germany, [name for name in POLICIES if name != "foresight"])
    measure("2024, 25 stores", scenarios.load(folder / "cases/national-fleet.toml").market, ["markov", "rolling"])
    return seconds < 60 and memory_mb < 500 and left <= 0.02 and kept["markov"] >= 0.7


if __name__ == "__main__":
    sys.exit(0 if main(Path(sys.argv[1])) else 1)
