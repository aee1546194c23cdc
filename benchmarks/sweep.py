"""Time one sweep with one worker and with two, each as a whole process, and then resumed.

    python benchmarks/sweep.py [RUNS]

A worker takes a few seconds to start, so a much shorter sweep gains less.
It needs two idle cores. The exit status is 1 if two workers are under 1.6 times as fast as one, or the tables differ.
"""

import sys
import tempfile
from pathlib import Path

from processes import flatspread

TARGET = 1.6


def sweep(runs: int, workers: int, out: Path) -> float:
    costs = ",".join(str(30_000 + 20_000 * number // runs) for number in range(runs))
    vary = f"entrants.battery_4h.fixed_cost_per_mw_year={costs}"
    return flatspread("sweep", "default", "--vary", vary, "--workers", workers, "--out", out).seconds


def main(runs: int) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        one, two = Path(folder, "one"), Path(folder, "two")
        sweep(1, 1, Path(folder, "compiling"))
        times = {"one worker": sweep(runs, 1, one), "two workers": sweep(runs, 2, two), "resumed": sweep(runs, 2, one)}
        same = (one / "sweep.csv").read_bytes() == (two / "sweep.csv").read_bytes()
    for label, seconds in times.items():
        print(f"{runs} runs, {label:12} {seconds:6.1f} s")
    ratio = times["one worker"] / times["two workers"]
    print(f"Two workers are {ratio:.2f} times as fast (target {TARGET}). The tables {'agree' if same else 'DIFFER'}.")
    return same and ratio >= TARGET


if __name__ == "__main__":
    sys.exit(not main(int(sys.argv[1]) if len(sys.argv) > 1 else 48))
