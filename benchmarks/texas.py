"""Texas in 2024, calibrated, with its five services: python benchmarks/texas.py ERCOT.csv

The file has the columns time, price, load_mw, wind_mw, solar_mw, and a price for each of the services below.
"""

import sys
import tempfile
from pathlib import Path

import scenarios
import simulator

ASSUMED = {  # direction, MW required in every hour, hours of stock
    "regup": ("up", 400, 1),
    "regdn": ("down", 400, 1),
    "rrs": ("up", 2800, 1),
    "ecrs": ("up", 1800, 2),
    "nspin": ("up", 2700, 4),
}


def main(file: Path, folder: Path) -> None:
    columns = {"price": "price", "load": "load_mw", "minus": ["wind_mw", "solar_mw"]}
    simulator.calibrate(file, **columns, timezone="America/Chicago").save(folder)
    keys = ("direction", "requirement_mw", "stock_hours")
    services = {
        f"services.{name}": dict(zip(keys, terms, strict=True)) | {"price": {"file": str(file), "column": name}}
        for name, terms in ASSUMED.items()
    }
    for settings in ({}, services):
        scenario = scenarios.load(folder / "scenario.toml", {"entrants.battery_4h": None, **settings})
        result = simulator.run(scenario, feedback_path=False)
        first_mw = result.entry["profit_per_mw_year"].iloc[0]
        print(result.finding, f"A first MW earns {first_mw:,.0f}.", *result.notices, sep="\n")
        for name, found in result.summary.get("services", {}).items():
            print(f"{name}: {found['mean_price_without_storage']:.1f} to {found['mean_price']:.1f}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]).absolute(), Path(scratch))
