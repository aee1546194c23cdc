"""How time and memory grow with ten times the steps and ten times the agents: python benchmarks/scale.py

Each run is a whole process that writes all of its results. The markets are synthetic, and no two stores are alike.
"""

import tempfile
from pathlib import Path

import numpy as np
from processes import Measured, flatspread

ENTRANT = """
[[entrants]]
name = "battery"
hours = 4
round_trip_efficiency = 0.88
fixed_cost_per_mw_year = 20000
"""


def scenario(years: int = 1, minutes: int = 60, plants: int = 28, stores: int = 5, entry: bool = False) -> str:
    rng = np.random.default_rng(0)
    lines = ["[market]", f'load = {{ synthetic = "load", scale = 60000, days = {365 * years} }}']
    lines += [f"step_minutes = {minutes}", "value_of_lost_load = 4000"]
    for name in ("wind", "solar"):
        lines += [
            "[[generators]]",
            f'name = "{name}"',
            "capacity_mw = 50000",
            f'availability = {{ synthetic = "{name}" }}',
        ]
    for number, rank in enumerate(np.linspace(0, 1, plants)):
        lines += ["[[generators]]", f'name = "plant_{number}"', f"capacity_mw = {80000 / plants}"]
        lines += [f"variable_cost = {30 + 100 * rank + 400 * rank**6}"]
    for number in range(stores):
        lines += ["[[stores]]", f'name = "store_{number}"', f"power_mw = {8000 / stores}"]
        lines += [
            f"energy_mwh = {8000 / stores * rng.uniform(1, 12)}",
            f"round_trip_efficiency = {rng.uniform(0.7, 0.92)}",
        ]
    return "\n".join(lines) + (ENTRANT if entry else "")


def run(folder: Path, **size: int) -> Measured:
    (folder / "case.toml").write_text(scenario(**size), encoding="utf-8")
    return flatspread("run", folder / "case.toml", "--out", folder)


def main(folder: Path) -> None:
    run(folder, entry=True)  # compiles
    print(f"{'':46} {'s':>6} {'MB':>5} {'× time':>7} {'× memory':>9}")
    pairs = [
        ("1 to 10 years of hours, 35 agents", {}, {"years": 10}),
        ("the same, with entry", {"entry": True}, {"years": 10, "entry": True}),
        ("1 to 10 years of quarter-hours, 35 agents", {"minutes": 15}, {"years": 10, "minutes": 15}),
        ("35 to 350 agents (5 to 50 stores), a year", {}, {"plants": 298, "stores": 50}),
        ("25 to 250 stores, all unlike, a year", {"stores": 25}, {"stores": 250}),
    ]
    for title, small, large in pairs:
        one, ten = run(folder, **small), run(folder, **large)
        ratios = f"{ten.seconds / one.seconds:7.1f} {ten.megabytes / one.megabytes:9.1f}"
        print(f"{title:46} {ten.seconds:6.1f} {ten.megabytes:5.0f} {ratios}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
