"""The share of foresight's saving that each policy keeps, out of sample, with and without scarcity.

    python benchmarks/not_knowing.py DATA_FOLDER

The folder holds `cases/` and `data/`. It prints the table of docs/validation.md, with a column for each policy that
`flatspread compare` plays. The exit status is 1 if a policy beats foresight, or if a fleet is not as its row says.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import scenarios
import simulator
from agents.policies import POLICIES
from markets.market import Market

YEARS = (2017, 2020, 2023)
"""The policies' defaults were chosen on 2014, 2015 and 2024, so none of those is played or learned from."""
SHORT_HOURS = {"Enough": 0, "Short": 20}
"""In how many hours the plants alone cannot meet the load."""
SPARE = 1.1
"""Enough plants are this many times the peak of residual load."""


def in_year(market: Market, series: pd.DataFrame, year: int) -> Market:
    """The same fleet and stores, with the load, wind and solar of that year as they were."""
    rows = series[(series["time"] + pd.Timedelta(hours=1)).dt.year == year]
    plants = tuple(
        replace(p, capacity_mw=1.0, availability=rows[f"{p.name}_mw"].to_numpy(float)) if p.renewable else p
        for p in market.plants
    )
    start = np.datetime64(rows["time"].iloc[0].tz_localize(None), "s")
    return replace(market, load_mw=rows["load_mw"].to_numpy(float), plants=plants, start=start)


def short_in(market: Market, hours: int) -> Market:
    """With all plants but wind and solar scaled by one factor."""
    needed_mw = np.sort(market.residual_load_mw)[-1 - hours] * (1 if hours else SPARE)
    factor = needed_mw / sum(p.capacity_mw for p in market.plants if not p.renewable)
    plants = tuple(p if p.renewable else replace(p, capacity_mw=factor * p.capacity_mw) for p in market.plants)
    return replace(market, plants=plants)


def taught(market: Market, teacher: Market) -> Market:
    uncertainty = replace(market.uncertainty, history_mw=teacher.residual_load_mw, history_start=teacher.start)
    return replace(market, uncertainty=uncertainty)


def main(folder: Path) -> bool:
    germany = scenarios.load(folder / "cases/germany-dispatch.toml")
    series = pd.read_csv(folder / "data/de_2015_2024.csv", parse_dates=["time"])
    policies, sound = [name for name in POLICIES if name != "foresight"], True
    header = ["Plants", "Year", "Foresight saves, million", "Of that, lost load", *(f"`{name}`" for name in policies)]
    print(f"| {' | '.join(header)} |\n{'| --- ' * len(header)}|")
    for fleet, hours in SHORT_HOURS.items():
        for year in YEARS:
            played, before = (in_year(germany.market, series, each) for each in (year, year - 1))
            market = taught(short_in(played, hours), before)
            summary = simulator.compare(replace(germany, market=market)).summary
            rows, lost_mwh = summary["policies"], summary["no_storage"]["lost_load_mwh"]
            saving = rows["foresight"]["saving"]
            avoided = (lost_mwh - rows["foresight"]["lost_load_mwh"]) * market.value_of_lost_load / saving
            kept = {name: row["share_of_foresight_saving"] for name, row in rows.items()}
            shares = (f"{kept[name]:.0%}" if name in kept else "–" for name in policies)
            print(f"| {fleet} | {year} | {saving / 1e6:,.0f} | {avoided:.0%} | {' | '.join(shares)} |", flush=True)
            sound &= max(kept.values()) <= 1.001 and (lost_mwh > 0) == (hours > 0)
    return sound


if __name__ == "__main__":
    sys.exit(0 if main(Path(sys.argv[1])) else 1)
