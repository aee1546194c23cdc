"""flatspread beside PyPSA with HiGHS, as whole processes: python benchmarks/peers.py CASES

CASES is a folder with the four scenario files named below. flatspread writes all of its results, the report included.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

from processes import flatspread, measure

import scenarios
import simulator

RACES = ("germany-dispatch", "germany-long-run", "germany-entry")


def in_process(case: Path, scratch: Path) -> float:
    """Seconds from the file to the saved results, once the imports and the kernels are loaded."""
    for _ in range(2):
        started = time.perf_counter()
        simulator.run(scenarios.load(case)).save(scratch)
    return time.perf_counter() - started


def main(cases: Path, scratch: Path) -> None:
    def ours(case: str, **options: object) -> tuple:
        run = flatspread("run", cases / f"{case}.toml", "--json", "--out", scratch / case, **options)
        return run, json.loads(run.output)

    first, _ = ours("germany-entry", environment={"NUMBA_CACHE_DIR": str(scratch / "empty-cache")})
    print(f"First run of germany-entry, with compilation: {first.seconds:.1f} s, {first.megabytes:.0f} MB")
    print(f"--help: {flatspread('--help', repeats=5).seconds:.2f} s\n")
    ours("germany-entry")  # fills the usual cache

    print(
        f"{'case':18} {'s':>6} {'MB':>5} {'PyPSA s':>8} {'MB':>5} {'times faster':>13} "
        f"{'in process':>18} {'costs differ by':>16}"
    )
    seconds = {}
    for case in RACES:
        run, summary = ours(case, repeats=5)
        peer = measure(Path(__file__).with_name("pypsa_model.py"), cases / f"{case}.toml")
        solved = json.loads(peer.output.splitlines()[-1])
        difference = abs(summary["total_cost"] / solved["total_cost"] - 1)
        seconds[case] = run.seconds
        inside = f"{in_process(cases / f'{case}.toml', scratch):.2f} against {solved['seconds']:.0f} s"
        print(
            f"{case:18} {run.seconds:6.2f} {run.megabytes:5.0f} {peer.seconds:8.1f} {peer.megabytes:5.0f} "
            f"{peer.seconds / run.seconds:13.1f} "
            f"{inside:>18} {difference:16.0e}",
            flush=True,
        )
        if difference > 1e-7:
            sys.exit(f"The costs of {case} disagree.")

    run, summary = ours("national-fleet", repeats=5)
    regret = sum(agent.get("regret", 0.0) for agent in summary["agents"].values())
    times = run.seconds / seconds["germany-dispatch"]
    print(
        f"\nnational-fleet: {run.seconds:.2f} s, {times:.2f} times germany-dispatch, "
        f"{run.megabytes:.0f} MB; the stores' regret bounds the gap at {regret / summary['welfare']['total']:.0e} "
        "of the saving"
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder))
