"""Pathways beside one year's entry: python benchmarks/pathway.py DATA [--pypsa]

DATA is a folder with `cases/` and `data/`. With --pypsa, PyPSA's multi-period model gets as many years as it can finish
in ten minutes. Its storage units cannot lose energy as they age, so there nothing fades, for flatspread either.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from processes import flatspread

PATIENCE_SECONDS = 600
SHORT_FROM = 2030


def settings(changes: dict[str, object]) -> list[str]:
    return [word for key, value in changes.items() for word in ("--set", f"{key}={value}")]


def growing(*keys: str) -> list[str]:
    """Sixteen years in which these series double, and 2-hour batteries fade and get cheaper."""
    changes = {f"pathway.changes.{key}": "{2025=1,2040=2}" for key in keys}
    return settings({"pathway.first_year": 2025, "pathway.last_year": 2040, "pathway.discount_rate": 0.08, **changes})


def main(data: Path, scratch: Path) -> None:
    case = data / "cases" / "germany-pathway.toml"
    flatspread("run", data / "cases" / "germany-entry.toml", "--json")  # fills the compiler's cache
    year = flatspread("run", data / "cases" / "germany-entry.toml", "--json", "--out", scratch / "year", repeats=3)
    flatspread(
        "calibrate",
        data / "data" / "de_2024.csv",
        *("--price", "price", "--load", "load_mw"),
        "--minus",
        "wind_mw",
        "--minus",
        "solar_mw",
        "--out",
        scratch / "fit",
    )
    cheaper = {"pathway.changes.entrants.battery_2h.fixed_cost_per_mw_year": "{2025=60000,2040=36000}"}
    battery = settings({"entrants.battery_2h.lifetime_years": 12, "entrants.battery_2h.fade_per_year": 0.02, **cheaper})
    races = {
        "germany-pathway, 16 years": [case],
        "4 years": [case, *settings({"pathway.first_year": 2037})],
        "8 years": [case, *settings({"pathway.first_year": 2033})],
        "32 years": [case, *settings({"pathway.last_year": 2056})],
        "calibrated": [scratch / "fit" / "scenario.toml", *growing("generators.solar_mw.available_mw.scale"), *battery],
        "with services": [
            data / "cases" / "germany-services.toml",
            *growing("generators.solar.available_mw.scale"),
            *battery,
        ],
    }
    print(f"{'':26} {'s':>7} {'CPU s':>7} {'MB':>5} {'× germany-entry':>16} {'rounds':>7}  status")
    for name, arguments in races.items():
        run = flatspread("pathway", *arguments, "--json", "--out", scratch / "pathway")
        summary = json.loads(run.output)
        print(
            f"{name:26} {run.seconds:7.1f} {run.cpu_seconds:7.1f} {run.megabytes:5.0f} "
            f"{run.seconds / year.seconds:16.1f} {summary['rounds']:7}  {summary['status']}",
            flush=True,
        )


def beside_pypsa(case: Path) -> None:
    level = {f"entrants.battery_{hours}h.fade_per_year": 0 for hours in (2, 4)}
    for last_year in range(SHORT_FROM, 2041):
        short = settings({"pathway.first_year": SHORT_FROM, "pathway.last_year": last_year, **level})
        peer = [sys.executable, Path(__file__).with_name("pypsa_pathway.py"), case, str(SHORT_FROM), str(last_year)]
        try:
            done = subprocess.run(peer, capture_output=True, timeout=PATIENCE_SECONDS, check=True)
        except subprocess.TimeoutExpired:
            print(f"{SHORT_FROM} to {last_year}: PyPSA did not finish in {PATIENCE_SECONDS} s")
            return
        theirs, ours = json.loads(done.stdout.splitlines()[-1]), flatspread("pathway", case, *short, "--json")
        difference = abs(json.loads(ours.output)["present_cost"] / theirs["present_cost"] - 1)
        print(
            f"{SHORT_FROM} to {last_year}: {ours.seconds:.1f} s, PyPSA {theirs['seconds']:.0f} s without its imports, "
            f"{theirs['seconds'] / ours.seconds:.0f} times as long; the costs differ by {difference:.0e}",
            flush=True,
        )


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    if "--pypsa" in sys.argv:
        beside_pypsa(Path(sys.argv[1], "cases", "germany-pathway.toml"))
    else:
        with tempfile.TemporaryDirectory() as folder:
            main(Path(sys.argv[1]), Path(folder))
