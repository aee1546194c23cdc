"""Calibrate on prices that `run` made, and set the entry that follows beside the known one.

    python benchmarks/recovery.py [--seed N] [SCENARIO ...]

Eleven generated markets are played, then the scenarios named. Seed 0 is the weather that the fit was developed on.
The exit status is 1 if an entry is missed by over 15%, under three ranges in four hold the truth, or a range's top is
twice its bottom.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from known_markets import known_markets

import scenarios
import simulator
from markets.solvers.one_store.plans import best_profit


def with_entry_at(scenario: scenarios.Scenario, share: float) -> scenarios.Scenario:
    """The entrant's fixed cost becomes this share of a first MW's profit."""
    market, price = scenario.market, simulator.run(scenario, entry=False).record.price
    cost = share * best_profit(market.entrants[0], price, market.step_hours) / market.years
    return scenario.with_settings({"entrants.battery.fixed_cost_per_mw_year": cost})


def entry_mw(summary: dict) -> float:
    return sum(entry["power_mw"] for entry in summary["entry"]["technologies"].values())


def recovered(scenario: scenarios.Scenario, folder: Path) -> tuple[float, float, list[float]]:
    """The true entry, that of the calibrated market, and its range. The fit sees prices, load, wind and solar."""
    market, truth = scenario.market, simulator.run(scenario, feedback_path=False)
    weather = {plant.name: market.per_step(plant.available_mw) for plant in market.plants if plant.renewable}
    seen = truth.hourly[["time", "load_mw"]].assign(price=truth.before.price, **weather)
    seen.to_csv(folder / "seen.csv", index=False)
    simulator.calibrate(folder / "seen.csv", price="price", load="load_mw", minus=list(weather)).save(folder)
    entrants = [table.model_dump(exclude_unset=True) for table in scenario.spec.entrants]
    found = simulator.run(scenarios.load(folder / "scenario.toml", {"entrants": entrants}), feedback_path=False).summary
    return entry_mw(truth.summary), entry_mw(found), found["range"]["power_mw"]


def main(seed: int, sources: list[str]) -> bool:
    generated = known_markets(seed).items()
    markets = {name: with_entry_at(scenarios.from_dict(tables), share) for name, (tables, share) in generated}
    markets |= {Path(source).stem: scenarios.load(source) for source in sources}
    errors, held, widths = [], [], []
    print("| Market | True MW | Calibrated | Error | Range |\n| --- | --- | --- | --- | --- |")
    for name, scenario in markets.items():
        with tempfile.TemporaryDirectory() as folder:
            true, found, (low, high) = recovered(scenario, Path(folder))
        errors.append(abs(found / true - 1))
        held.append(low <= true <= high)
        widths.append(high / low if low else float("inf"))
        print(
            f"| {name} | {true:,.0f} | {found:,.0f} | {found / true - 1:+.0%} | {low:,.0f} to {high:,.0f} |", flush=True
        )
    print(
        f"Largest error {max(errors):.0%}; {sum(held)} of {len(held)} ranges hold the truth; widest {max(widths):.2f}."
    )
    return max(errors) <= 0.15 and sum(held) >= 0.75 * len(held) and max(widths) < 2


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("scenarios", nargs="*")
    arguments = parser.parse_args()
    sys.exit(not main(arguments.seed, arguments.scenarios))
