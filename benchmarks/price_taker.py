"""Speed of the one-store kernels against HiGHS, and of `value` and `size` as whole processes.

python benchmarks/price_taker.py [PRICES.csv] [COLUMN]

Without a file the prices are generated. The kernels' times are CPU seconds.
"""

import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from processes import flatspread
from scipy import sparse
from scipy.optimize import linprog

from markets.assets import Floats, Store
from markets.solvers.one_store.plans import best_profit
from simulator.jobs.value.prices import load_prices

HYDRO = Store("10 hours, 80%", 1, 1, 10, 0.8)
BATTERY = Store("2 hours, 90%", 1, 1, 2, 0.9)
AIR = Store("compressed air", 100, 200, 800, 1 / 0.65, variable_cost=30)


def timed(job: Callable[[], float]) -> tuple[float, float]:
    """The answer, and the median time of five runs after a first."""
    answer, seconds = job(), []
    for _ in range(5):
        start = time.process_time()
        job()
        seconds.append(time.process_time() - start)
    return answer, float(np.median(seconds))


def highs_profit(store: Store, price: Floats, step_hours: float) -> float:
    steps, one = len(price), sparse.eye(len(price))
    flows = [-step_hours * store.efficiency * one, step_hours / store.efficiency * one]
    balance = sparse.hstack([*flows, one - sparse.eye(steps, k=-1)])
    upper = np.repeat([store.charge_mw, store.discharge_mw, store.energy_mwh], steps)
    cost = step_hours * np.r_[price, store.variable_cost - price, np.zeros(steps)]
    return -linprog(cost, A_eq=balance, b_eq=np.zeros(steps), bounds=np.c_[0 * upper, upper]).fun


def kernels(price: Floats, step_hours: float) -> None:
    positive = np.maximum(price, 0.0)
    ours, seconds = timed(partial(best_profit, HYDRO, positive, step_hours))
    theirs, highs_seconds = timed(partial(highs_profit, HYDRO, positive, step_hours))
    print(f"Convex: {1000 * seconds:.2f} ms, {highs_seconds / seconds:.0f} times faster than HiGHS (target: 100)")
    print(f"  profit {ours:,.2f} against {theirs:,.2f}")
    print(f"Not convex, with {(price < 0).sum()} negative prices (target: 300 ms a year)")
    for store in (BATTERY, replace(BATTERY, name="the same, cyclic", cyclic=True), AIR):
        print(f"  {store.name}: {1000 * timed(partial(best_profit, store, price, step_hours))[1]:.1f} ms")
    never_full = replace(HYDRO, energy_mwh=1e9)
    once, often = (timed(partial(best_profit, never_full, np.tile(positive, n), step_hours))[1] for n in (1, 40))
    print(f"A store that never fills: 40 times the steps take {often / once:.0f} times as long")


def process(label: str, *arguments: str) -> None:
    run = flatspread(*arguments, "--json", repeats=3)  # the median leaves out a first run that compiles
    print(f"{label}: {run.seconds:.2f} s, {run.megabytes:.0f} MB")


def main(source: str = "synthetic", column: str | None = None) -> None:
    given = [source, *(["--column", column] if column else [])]
    store = "--energy-mwh", "2", "--efficiency", "0.9", "--fixed-cost", "50000"
    process("value (target: 2 s, 300 MB)", "value", *given, *store)
    for technology in ("pumped_hydro", "caes"):
        process(f"size, {technology} (target: 10 s)", "size", *given, "--technology", technology, "--tariff", "5")
    prices = load_prices(source, {"column": column})
    kernels(prices.values, prices.step_hours)


if __name__ == "__main__":
    main(*sys.argv[1:])
