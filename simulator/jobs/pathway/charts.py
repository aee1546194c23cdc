"""The charts of a pathway."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from simulator.output.charts.colours import COST, INK, PALETTE, STORAGE, faint, ordered
from simulator.output.charts.plot import PRICE, Trace, axis, columns, line, plot, shade
from simulator.output.parts import Chart

if TYPE_CHECKING:
    import pandas as pd

Summary = dict[str, Any]

MOST_SHAPES = 6
PER_MW = "per MW-year"


def _years(summary: Summary) -> list[int]:
    return [int(year) for year in summary["years"]]


def _year_axis(summary: Summary, title: str = "") -> dict[str, Any]:
    years = _years(summary)
    return axis(title, tickvals=years[:: -(-len(years) // 8)], tickformat="d", range=[years[0] - 0.6, years[-1] + 0.6])


def _by_year(trace: Trace) -> Trace:
    """With the year in its tooltip."""
    return trace | {"hovertemplate": "%{x:d}: " + trace["hovertemplate"]}


def _weather_band(summary: Summary, *keys: str) -> list[Trace]:
    """From the lowest weather year to the highest."""
    found = [year.get("weather") for year in summary["years"].values()]
    if not all(found):
        return []
    for key in keys:
        found = [each[key] for each in found]
    years, ends = _years(summary), [[each[end] for each in found] for end in ("lowest", "highest")]
    named = {"name": "Lowest to highest weather year", "showlegend": True}
    return [shade([*years, *years[::-1]], [*ends[0], *ends[1][::-1]], faint(STORAGE, 0.18)) | named]


def capacity(summary: Summary, name: str) -> Chart | None:
    years, against = _years(summary), summary.get("against_foresight")
    by_vintage = [year["standing_mw_by_vintage"][name] for year in summary["years"].values()]
    built = sorted({vintage for standing in by_vintage for vintage in standing})
    seen_mw = [year[name] for year in against["standing_mw"].values()] if against else []
    if not built and not any(seen_mw):
        return None
    traces = [
        _by_year(columns(vintage, years, [each.get(vintage, 0.0) for each in by_vintage], colour, unit="MW"))
        for vintage, colour in zip(built, ordered(len(built)) if built else [], strict=True)
    ]
    if seen_mw:
        traces.append(_by_year(line("With foresight", years, seen_mw, COST, units=(None, "MW"), dots=True)))
    figure = plot(traces, _year_axis(summary), axis("MW that stand"), barmode="stack", showlegend=True, height=380)
    caption = "Each colour is what was built for one year, as it fades and until it retires."
    return Chart(f"capacity_{name}", f"{name} by vintage", caption, figure, wide=True)


def profit(summary: Summary, name: str) -> Chart:
    years, by_year = _years(summary), summary["vintages"][name].values()
    earned = [year["profit_per_mw_year"][name] for year in summary["years"].values()]
    costs, units = [each["fixed_cost_per_mw_year"] for each in by_year], (None, PER_MW)
    lives = [
        point
        for year, each, cost in zip(years, by_year, costs, strict=True)
        if each["built_mw"] > 0
        for point in ((year, cost), (year + each["years_played"] - 1, cost), (np.nan, np.nan))
    ]
    traces = _weather_band(summary, "profit_per_mw_year", name)
    if lives:
        x, y = np.array(lives).T
        traces.append(line("What a built vintage pays", x, y, faint(COST, 0.45), units=units, width=1))
    traces.append(_by_year(line("Fixed cost of a new MW", years, costs, COST, units=units, dash="dash")))
    traces.append(_by_year(line("Profit", years, earned, STORAGE, units=units, width=3, dots=True)))
    figure = plot(traces, _year_axis(summary), axis("Per MW and year", rangemode="tozero"), height=360)
    caption = "A vintage pays its own year's fixed cost for life, and earns each year's profit on what is left of it."
    return Chart(f"profit_{name}", f"{name}: profit against cost", caption, figure)


def worth(summary: Summary, name: str) -> Chart:
    years, by_year = np.array(_years(summary)), list(summary["vintages"][name].values())
    values = np.array([each["net_present_value_per_mw"] for each in by_year]).round()
    built = np.array([each["built_mw"] > 0 for each in by_year])
    traces = [
        _by_year(
            line(label, years[which], values[which], colour, units=(None, "per MW"), mode="markers", marker=marker)
        )
        for label, which, colour, marker in (
            ("Built", built, STORAGE, {"size": 11, "color": STORAGE}),
            ("A first MW, where none is built", ~built, INK, {"size": 9, "color": INK, "symbol": "circle-open"}),
        )
        if which.any()
    ]
    room = 0.03 * max(each["discounted_cost_per_mw"] for each in by_year) + 0.05 * np.ptp(
        values
    )  # so rounding lies flat
    y = axis("Net present value per MW", range=[min(values.min(), 0) - room, max(values.max(), 0) + room])
    figure = plot(traces, _year_axis(summary, "Year of building"), y, showlegend=True, height=360)
    return Chart(f"worth_{name}", f"{name}: the best year to build", "Each is as of its own year's start.", figure)


def markets(summary: Summary, name: str) -> Chart | None:
    revenue: Sequence[dict[str, float]] = [year["revenue_per_mw_year"][name] for year in summary["years"].values()]
    names = list(dict.fromkeys(market for year in revenue for market in year))
    if len(names) < 2:
        return None
    traces = [
        _by_year(columns(market, _years(summary), [year.get(market, 0.0) for year in revenue], colour, unit=PER_MW))
        for market, colour in zip(names, (STORAGE, *PALETTE * 4), strict=False)
    ]
    figure = plot(traces, _year_axis(summary), axis("Per MW and year"), barmode="relative")
    return Chart(f"markets_{name}", f"{name}: revenue by market", "Energy is net of what it costs.", figure, wide=True)


def daily_shape(shapes: "pd.DataFrame") -> Chart:
    shapes, years = shapes.dropna(how="all", subset=shapes.columns[1:]), list(shapes.columns[1:])
    years = [years[index] for index in np.unique(np.linspace(0, len(years) - 1, MOST_SHAPES).round().astype(int))]
    traces = [
        line(year, shapes["hour"], shapes[year], colour, units=("h", "per MWh"))
        for year, colour in zip(years, ordered(len(years)), strict=True)
    ]
    figure = plot(traces, axis("Hour of the day", dtick=3), axis(PRICE, rangemode="tozero"), showlegend=True)
    return Chart("daily_shape", "The price through the day", "The mean over all days of each year.", figure)


def spread(summary: Summary) -> Chart:
    traces = _weather_band(summary, "mean_daily_spread")
    for label, key, colour in (("Mean daily spread", "mean_daily_spread", STORAGE), ("Mean price", "mean_price", INK)):
        values = [year[key] for year in summary["years"].values()]
        traces.append(_by_year(line(label, _years(summary), values, colour, units=(None, "per MWh"), dots=True)))
    figure = plot(traces, _year_axis(summary), axis("Per MWh", rangemode="tozero"))
    return Chart("spread", "Spread and price by year", "The spread is a day's highest price less its lowest.", figure)
