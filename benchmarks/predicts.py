"""Test calibrated markets against what happened in Germany and California, and time the commands.

    python benchmarks/predicts.py GERMANY.csv CALIFORNIA.csv

Both have the columns time, price, load_mw, wind_mw and solar_mw. Germany's, of 2015 to 2024, adds nuclear_mw and
fuel_cost; California's, of 2023 and 2024, adds battery_mw. The exit status is 1 if a target is missed.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from processes import Measured, flatspread

import scenarios
import simulator

COLUMNS = ("--price", "price", "--load", "load_mw", "--minus", "wind_mw", "--minus", "solar_mw")
MOST_MEGABYTES = 600
FLEET = {"name": "fleet", "power_mw": 9867, "energy_mwh": 33_386, "round_trip_efficiency": 0.86}
"""California's batteries, on average over 2024."""


def in_time(label: str, done: Measured, most_seconds: float) -> bool:
    print(f"{label}: {done.seconds:.1f} s (target {most_seconds}), {done.megabytes:.0f} MB")
    return done.seconds < most_seconds and done.megabytes < MOST_MEGABYTES


def germany(file: str, folder: Path) -> bool:
    of_germany = (file, *COLUMNS, "--timezone", "Europe/Berlin", "--out", folder)
    tested = flatspread("calibrate", *of_germany, "--minus", "nuclear_mw", "--fuel", "fuel_cost", "--backtest")
    print(tested.output.partition("The curve, piece by piece")[0])
    error = json.loads((folder / "summary.json").read_bytes())["backtest"]["mean_error"]
    flatspread("calibrate", *of_germany, "--since", 2024)
    run = ("run", folder / "scenario.toml", "--out", folder / "run")
    plain, ranged = flatspread(*run, "--no-range"), flatspread(*run)
    print(
        ranged.output.partition("\n\n")[0],
        f"\nThe range takes {ranged.cpu_seconds / plain.cpu_seconds:.1f} times as long.",
    )
    return all([in_time("Backtest", tested, 30), in_time("Run with its range", ranged, 20), error < 0.14])


def california(file: str, folder: Path) -> bool:
    columns = {"price": "price", "load": "load_mw", "minus": ["wind_mw", "solar_mw"], "timezone": "America/Los_Angeles"}
    result = simulator.calibrate(file, **columns, fleet="battery_mw", backtest=True)
    result.save(folder)
    print("California:", result.summary["backtest"]["pairs"][0])
    settings = {"curve.fleet_mw.scale": 0, "stores": [FLEET]}
    played = simulator.run(scenarios.load(folder / "scenario.toml", settings), entry=False, with_range=False)
    real = result.series["fleet_mw"].to_numpy(), result.series["observed_price"].to_numpy()
    ours, clock = (played.record.net_mw["fleet"], played.record.price), played.record.market.local_time
    print(f"Daily spread with no fleet: {played.before.mean_daily_spread:.0f}")
    for label, (mw, price) in {"The real fleet": real, "A store in its place": ours}.items():
        sold = f"{np.maximum(mw, 0).sum() / 1000:,.0f} GWh, {mw @ price / FLEET['power_mw']:,.0f} per MW"
        print(f"{label}: {sold}, daily spread {clock.mean_daily_spread(price):.0f}")
    correlation = np.corrcoef(real[0], ours[0])[0, 1]
    print(f"Their hourly outputs correlate at {correlation:.3f} (target 0.92).")
    return correlation > 0.92


def guessing(file: str, folder: Path) -> None:
    """The share of foresight's profit. The forecast's constants were chosen on 2021 and 2024."""
    columns = {"price": "price", "load": "load_mw", "minus": ["wind_mw", "solar_mw"], "timezone": "Europe/Berlin"}
    for year in (2018, 2021, 2023, 2024):
        simulator.calibrate(file, **columns, since=year, until=year).save(folder)
        for mw in (1, 4000):
            store = {"power_mw": mw, "energy_mwh": 2 * mw, "round_trip_efficiency": 0.9}
            scenario = scenarios.load(folder / "scenario.toml", {"entrants": [], "stores.new": store})
            policies = ("foresight", "markov", "timetable")
            best, *blind = (simulator.MarketModel(scenario, policy=name).play().profit["new"] for name in policies)
            print(f"{year}, {mw:,} MW: markov {blind[0] / best:.0%}, timetable {blind[1] / best:.0%}", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        guessing(sys.argv[1], Path(scratch))
        sys.exit(not all([germany(sys.argv[1], Path(scratch, "de")), california(sys.argv[2], Path(scratch, "ca"))]))
