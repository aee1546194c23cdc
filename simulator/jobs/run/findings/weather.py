"""Where the series span several whole years: the lowest, middle and highest of them. Investors decide on the mean."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from agents import Investor
from markets.assets import HOURS_PER_YEAR
from markets.settlement import Record, payment_per_mw_year
from simulator.entry.blend import Blend
from simulator.output.parts import Table
from simulator.output.wording import figure

ENDS = ("lowest", "middle", "highest")
MOST_SHOWN = 6


def by_weather(blend: Blend, investors: Sequence[Investor]) -> dict[str, Any]:
    """Nothing, unless there are two whole years or more."""
    if not blend.main.profit_by_year:
        return {}
    found = blend.mean(lambda record: _by_year(record, investors))
    profits = {name: _spread_of(by_year) for name, by_year in found.pop("profit_per_mw_year").items()}
    return {**{key: _spread_of(by_year) for key, by_year in found.items()}, "profit_per_mw_year": profits}


def _spread_of(by_year: dict[str, float]) -> dict[str, Any]:
    values = list(by_year.values())
    return {"lowest": min(values), "middle": np.median(values), "highest": max(values), "years": by_year}


def _by_year(record: Record, investors: Sequence[Investor]) -> dict[str, Any]:
    market, clock = record.market, record.market.local_time
    years, spreads = clock.whole_years(), clock.daily_spreads(record.price)[clock.day]
    lengths = {year: (steps.stop - steps.start) * market.step_hours / HOURS_PER_YEAR for year, steps in years.items()}
    profits = {}
    for name, asset in market.assets.items():
        investor = next((investor for investor in investors if investor.name == name), None)
        if investor and not record.capacity_mw(name) and name not in record.first_mw_profit:
            by_step = investor.foresee(record.prices).by_step
            assert by_step is not None
            earned = {year: by_step[steps].sum() for year, steps in years.items()}
        elif investor or (name in record.stock_mwh and record.capacity_mw(name)):
            earned = {
                year: each[name] / (record.capacity_mw(name) or 1.0) for year, each in record.profit_by_year.items()
            }
        else:
            continue
        payment = payment_per_mw_year(market, investor.technology if investor else asset)
        profits[name] = {year: profit / lengths[year] + payment for year, profit in earned.items()}
    return {
        "mean_price": {year: record.price[steps].mean() for year, steps in years.items()},
        "mean_daily_spread": {year: spreads[steps].mean() for year, steps in years.items()},
        "profit_per_mw_year": profits,
    }


def table(summary: dict[str, Any]) -> Table | None:
    if not (weather := summary.get("weather")):
        return None
    named = {
        f"Profit per MW-year, {name}": each for name, each in list(weather["profit_per_mw_year"].items())[:MOST_SHOWN]
    }
    named |= {"Mean daily spread": weather["mean_daily_spread"], "Mean price": weather["mean_price"]}

    def cell(each: dict[str, Any], end: str) -> str:
        year = next((year for year, value in each["years"].items() if value == each[end]), None)
        return figure(each[end]) + (f" ({year})" if year and each["lowest"] < each["highest"] else "")

    rows = [[label, *(cell(each, end) for end in ENDS)] for label, each in named.items()]
    title = f"Over {len(weather['mean_price']['years'])} years of weather"
    return Table(
        title,
        "Investors decide on the mean. Profit is before fixed cost.",
        ["", *map(str.capitalize, ENDS)],
        rows,
        brief=True,
    )
