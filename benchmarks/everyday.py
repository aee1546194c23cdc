"""A year in monthly files, memory over a long loop, and the first run's compiling: python benchmarks/everyday.py

The exit status is 1 if the files take 3 s or more, or if memory grows by a tenth over the last 400 of 500 runs.
"""

import sys
import tempfile
from pathlib import Path

import mesa
import numpy as np
import pandas as pd
import psutil
from processes import flatspread

import scenarios
import simulator


def monthly_files(folder: Path) -> bool:
    times = pd.date_range("2024", "2025", freq="5min", inclusive="left")
    year = pd.DataFrame({"time": times, "price": np.random.default_rng(0).normal(80, 30, len(times)).round(2)})
    year.to_csv(folder / "year.txt", index=False)
    for month, rows in year.groupby(times.month):
        rows.to_csv(folder / f"{month}.csv", index=False)
    whole, pieces = (flatspread("read", folder / name, "--json", repeats=3) for name in ("year.txt", "*.csv"))
    print(f"Twelve files of five-minute prices: {pieces.seconds:.2f} s, {pieces.seconds / whole.seconds:.2f} times one")
    return pieces.seconds < 3


def long_loop() -> bool:
    scenario, megabytes = scenarios.load("default", {"market.load.days": 28}), []

    def watch(_: str) -> None:
        megabytes.append(psutil.Process().memory_info().rss / 1e6)

    simulator.sweep(scenario, {"market.co2_price": list(range(500))}, workers=1, progress=watch)
    early, late = megabytes[len(megabytes) // 5], megabytes[-1]
    print(f"A sweep on Mesa {mesa.__version__}: {early:.0f} MB after 100 runs, {late:.0f} MB after 500")
    return late < 1.1 * early


def first_run(folder: Path) -> None:
    cold, warm = (flatspread("run", "--json", environment={"NUMBA_CACHE_DIR": str(folder)}) for _ in range(2))
    print(
        f"Compiling adds {cold.seconds - warm.seconds:.1f} s, {cold.seconds / warm.seconds - 1:.1f} times a later run"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        passed = [monthly_files(Path(scratch)), long_loop()]
        first_run(Path(scratch, "cache"))
    sys.exit(not all(passed))
