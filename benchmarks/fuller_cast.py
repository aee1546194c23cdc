"""What a consumer and a seasonal reservoir add to a run: python benchmarks/fuller_cast.py CASES [CHECKOUT]

CASES is a folder with the German scenario files. Given another checkout of the project, the cases are also run there.
Times are CPU seconds of whole processes, the least of three.
"""

import sys
import tempfile
from pathlib import Path

from processes import Measured, measure

CASES = ("germany-dispatch", "germany-long-run", "germany-entry")
CONSUMER = 'consumers=[{name="electrolyser", max_mw=5000, value=90, last_block_value=45, blocks=4}]'
STORES = """stores=[
  {name="pumped_hydro", power_mw=6000, energy_mwh=40000, round_trip_efficiency=0.76},
  {name="dam",charge_mw=0,discharge_mw=3e3,energy_mwh=3e6,initial_fill=0.5,inflow_mw={synthetic="solar",scale=8e3}},
]"""


def run(checkout: Path, scenario: Path, *options: str) -> Measured:
    with tempfile.TemporaryDirectory() as folder:
        arguments = ("-P", "-m", "simulator", "run", scenario, "--out", folder, *options)
        runs = [measure(*arguments, environment={"PYTHONPATH": str(checkout)}) for _ in range(3)]
    return min(runs, key=lambda each: each.cpu_seconds)


def main(cases: Path, other: Path | None = None) -> None:
    here = Path(__file__).parents[1]
    for case in CASES if other else CASES[-1:]:
        plain = run(here, cases / f"{case}.toml")
        ratio = plain.cpu_seconds / run(other, cases / f"{case}.toml").cpu_seconds if other else 1.0
        print(
            f"{case}: {plain.cpu_seconds:.2f} s, {plain.megabytes:.0f} MB" + f", {ratio:.2f} of the other" * bool(other)
        )
    fuller = run(here, cases / f"{CASES[-1]}.toml", "--set", CONSUMER, "--set", STORES)
    times = fuller.cpu_seconds / plain.cpu_seconds
    print(f"with a consumer and a reservoir: {fuller.cpu_seconds:.2f} s, {fuller.megabytes:.0f} MB, {times:.2f} times")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
