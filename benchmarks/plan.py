"""Time `flatspread plan` on the Texas and German cases, each as a whole process, and check its answers.

    python benchmarks/plan.py DATA_FOLDER

The folder holds `cases/` and `data/`. The exit status is 1 if a check fails.
"""

import json
import sys
from pathlib import Path
from typing import Any

from processes import flatspread


def storage(gigawatts: int, hours: int) -> list[str]:
    return [f"stores.storage.power_mw={gigawatts * 1000}", f"stores.storage.energy_mwh={gigawatts * hours * 1000}"]


CASES = {
    "texas": ("texas", []),
    "texas, 30 GW of 10 h": ("texas", storage(30, 10)),
    "texas, 10 GW of 2 h": ("texas", storage(10, 2)),
    "texas, no cap": ("texas", ["regulation.co2_cap_t_per_gwh=none"]),
    "texas, cap 50": ("texas", ["regulation.co2_cap_t_per_gwh=50"]),
    "texas, no nuclear, 10 GW of 10 h": ("texas", ["generators.nuclear=none", *storage(10, 10)]),
    "germany-long-run": ("germany-long-run", []),
    "germany-entry": ("germany-entry", []),
}


def measure(file: Path, settings: list[str]) -> dict[str, Any]:
    run = flatspread("plan", file, "--json", *(f"--set={setting}" for setting in settings))
    return json.loads(run.output) | {"wall": run.seconds, "cpu": run.cpu_seconds, "peak_mb": run.megabytes}


def checks(found: dict[str, dict[str, Any]]) -> dict[str, bool]:
    without, stored = found["texas"], found["texas, 30 GW of 10 h"]
    texas = [result for name, result in found.items() if name.startswith("texas")]
    cut = 1 - stored["average_generation_cost"] / without["average_generation_cost"]
    displaced = 1 - stored["capacity_mw"]["ocgt"] / without["capacity_mw"]["ocgt"]
    return {
        "Texas plans are whole, within a gap of 0.5%": all(not r["relaxed"] and r["gap"] <= 0.005 for r in texas),
        "Texas generation costs 85 to 105 per MWh": 85 <= without["average_generation_cost"] <= 105,
        f"storage cuts that by 5 to 16% ({cut:.1%})": 0.05 <= cut <= 0.16,
        f"and displaces 40% or more of the open-cycle capacity ({displaced:.0%})": displaced >= 0.4,
        "each Texas case takes under 2 minutes and 1.5 GB": not any(
            r["wall"] > 120 or r["peak_mb"] > 1500 for r in texas
        ),
        "the German costs are those of independent solvers": all(
            abs(found[name]["total_cost"] / cost - 1) < 1e-9
            for name, cost in (("germany-long-run", 11_805_112_640), ("germany-entry", 19_120_983_806))
        ),
    }


def main(folder: Path) -> int:
    print(f"{'Case':34}{'Wall s':>8}{'CPU s':>8}{'MB':>6}{'Gap':>9}{'Per MWh':>9}  GW built")
    found = {}
    for name, (case, settings) in CASES.items():
        r = found[name] = measure(folder / "cases" / f"{case}.toml", settings)
        built = ", ".join(f"{technology} {mw / 1000:.1f}" for technology, mw in r["capacity_mw"].items() if mw)
        figures = (
            f"{r['wall']:8.1f}{r['cpu']:8.1f}{r['peak_mb']:6.0f}{r['gap']:9.3%}{r['average_generation_cost']:9.2f}"
        )
        print(f"{name:34}{figures}  {built}", flush=True)
    verdicts = checks(found)
    for claim, holds in verdicts.items():
        print(f"{'ok    ' if holds else 'FAILED'} {claim}")
    return 0 if all(verdicts.values()) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
