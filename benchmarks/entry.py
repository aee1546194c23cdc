"""Entry at a jump, and entry with services: python benchmarks/entry.py CASES

CASES is a folder with the German scenario files. Runs are whole processes that write all their files. The plain LP has
the capacity as a variable, gives only the end point, and is timed without its imports.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

from processes import flatspread

import scenarios
from markets.solvers.lp.parts import Horizon
from markets.solvers.lp.program import Solver
from markets.solvers.lp.system import System


def timed(label: str, *arguments: object) -> float:
    with tempfile.TemporaryDirectory() as folder:
        run = flatspread(*arguments, "--json", "--out", folder)
    print(
        f"{label}: {run.seconds:.1f} s, {run.megabytes:.0f} MB, {json.loads(run.output).get('status', '')}", flush=True
    )
    return run.seconds


def main(cases: Path) -> None:
    long_run, services = cases / "germany-long-run.toml", cases / "germany-services.toml"
    foreseen = timed("germany-long-run", "run", long_run)
    for policy in ("markov", "rolling"):
        print(f"  {timed(f'under {policy}', 'run', long_run, '--policy', policy) / foreseen:.0f} times as long")
    prices = (cases.parent / "data" / "de_2024.csv", "--column", "price", "--power-mw", 1, "--energy-mwh", 2)
    timed("value --services", "value", *prices, "--efficiency", 0.9, "--services", services)
    ours = timed("germany-services", "run", services)
    market, started = scenarios.load(services).market, time.perf_counter()
    Solver(System(market, Horizon.whole(market.steps, market.step_hours), None).program).solve()
    seconds = time.perf_counter() - started
    print(f"The plain LP: {seconds:.1f} s, {seconds / ours:.1f} times as long")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
