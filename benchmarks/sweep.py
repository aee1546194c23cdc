"""Time one sweep with one worker and with two, each as a whole process, and then resumed.

    python benchmarks/sweep.py [RUNS]

A worker takes a few seconds to start, so a much shorter sweep gains less.
It needs two idle cores. The exit status is 1 if two workers are under 1.6 times as fast as one, or the tables differ.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TARGET = 1.6


def sweep(runs: int, workers: int, out: Path) -> tuple[float, float]:
    """Seconds on the clock and of CPU; Windows does not count the latter."""
    costs = ",".join(str(30_000 + 20_000 * number // runs) for number in range(runs))
    options = ["--vary", f"entrants.battery_4h.fixed_cost_per_mw_year={costs}", "--workers", str(workers)]
    began, before = time.perf_counter(), os.times()
    command = [sys.executable, "-m", "simulator", "sweep", "default", *options, "--out", str(out)]
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began, sum(os.times()[2:4]) - sum(before[2:4])


def main(runs: int) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        one, two = Path(folder, "one"), Path(folder, "two")
        sweep(1, 1, Path(folder, "compiling"))
        times = {"one worker": sweep(runs, 1, one), "two workers": sweep(runs, 2, two), "resumed": sweep(runs, 2, one)}
        same = (one / "sweep.csv").read_bytes() == (two / "sweep.csv").read_bytes()
    for label, (seconds, cpu_seconds) in times.items():
        print(f"{runs} runs, {label:12} {seconds:6.1f} s {cpu_seconds:6.1f} s of CPU")
    ratio = times["one worker"][0] / times["two workers"][0]
    print(f"Two workers are {ratio:.2f} times as fast (target {TARGET}). The tables {'agree' if same else 'DIFFER'}.")
    return same and ratio >= TARGET


if __name__ == "__main__":
    sys.exit(not main(int(sys.argv[1]) if len(sys.argv) > 1 else 48))
