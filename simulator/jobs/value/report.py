"""The report of `flatspread value`."""

from typing import TYPE_CHECKING, Any

import numpy as np

from simulator.jobs.repeat import prices_section
from simulator.jobs.value import report_services, report_tables
from simulator.jobs.value.schedule_chart import schedule_chart
from simulator.output.charts.colours import COST, INK, STORAGE, assign, ordered
from simulator.output.charts.plot import axis, columns, in_unit, line, magnitude, named_axis, plot, pointer, points
from simulator.output.parts import Chart, KeyFigure, Report, Section
from simulator.output.result import Result
from simulator.output.wording import figure, money, percent

if TYPE_CHECKING:
    import pandas as pd

Summary = dict[str, Any]

HOURS = "Discharge hours a year, at full load"
UNITS = ("h a year", "per MWh")
VARIED = {
    "discharge_duration_hours": ("duration", lambda hours: f"{hours:g} h"),
    "efficiency": ("round-trip efficiency", percent),
    "year": ("year", "{:.0f}".format),
}


def report(result: Result) -> Report:
    summary, tables = result.summary, result.tables
    if "services" in summary:
        return report_services.report(result, _key_figures(summary))

    def verdict() -> list[Chart | None]:
        return [_price(tables["curve"], summary), _profit(tables["curve"], summary)] if "curve" in tables else []

    def shapes() -> list[Chart]:
        by_duration = [_by_duration(tables["durations"], summary)] if "durations" in tables else []
        return [*by_duration, _by_efficiency(tables["efficiencies"], summary)]

    def variants() -> list[Chart | None]:
        return (
            [_variants(*each) for each in tables["curves"].groupby("varied", sort=False)] if "curves" in tables else []
        )

    def trades() -> list[Chart]:
        return [schedule_chart(tables["schedule"], summary["hours"], "Price, flows and stock")]

    return Report(
        _key_figures(summary),
        [
            Section(
                "Does it pay?",
                [
                    report_tables.operation(summary),
                    report_tables.returns(summary),
                    verdict,
                    _by_year(summary),
                    report_tables.years(summary),
                    report_tables.metrics(summary),
                ],
            ),
            Section(
                "What shape pays",
                [
                    shapes,
                    report_tables.ratings(summary),
                    report_tables.limits(summary),
                    report_tables.durations(summary),
                    report_tables.paying_durations(summary),
                ],
            ),
            Section("Other stores and years", [variants]),
            Section("How it trades", [trades]),
            prices_section("value", result.arguments),
        ],
    )


def _key_figures(summary: Summary) -> list[KeyFigure]:
    store = summary["store"]
    size = f"{figure(store['energy_mwh'])} MWh, {percent(store['round_trip_efficiency'])} round trip"
    keys = [KeyFigure("Profit", money(summary["profit_per_year"]), "a year, before fixed cost")]
    if "fixed_cost_per_year" in summary:
        keys.append(KeyFigure("Fixed cost", money(summary["fixed_cost_per_year"]), "a year"))
    return [
        *keys,
        KeyFigure("The store", f"{figure(store['discharge_mw'])} MW", size),
        KeyFigure("Discharge hours", figure(summary["discharge_hours"]), "a year, at full load"),
        KeyFigure("Cycles", figure(summary["cycles"]), "a year"),
    ]


def _against(curve: "pd.DataFrame", summary: Summary, metric: str, title: str) -> dict[str, Any] | None:
    """The available metric and, with a fixed cost, the required one, over discharge hours."""
    available, required = f"aa{metric}", f"ra{metric}"
    curve = curve.dropna(subset=["discharge_hours", available])
    if curve.empty:
        return None
    hours, y = curve["discharge_hours"], axis(title, rangemode="tozero")
    traces = [line(f"Available ({available.upper()})", hours, curve[available], STORAGE, units=UNITS, width=3)]
    notes = []
    if required in curve:
        traces.append(line(f"Required ({required.upper()})", hours, curve[required], COST, units=UNITS, dash="dash"))
        top = max(1.15 * curve[available].max(), 1.8 * curve[required].min())
        if curve[required].max() > top > 0:  # a fixed cost over few hours has no bound
            y["range"] = [min(0.0, curve[available].min(), curve[required].min()), top]
    if summary[available] is not None:
        best = summary["discharge_hours"], summary[available]
        traces.append(points("Most profit", [best[0]], [best[1]], units=UNITS))
    if even := summary.get("break_even_discharge_hours"):
        notes.append(pointer(f"Pays from {figure(even)} hours", even, np.interp(even, hours, curve[available]), 40, 40))
    return plot(traces, axis(HOURS, rangemode="tozero"), y, annotations=notes, showlegend=True)


def _price(curve: "pd.DataFrame", summary: Summary) -> Chart | None:
    figure_ = _against(curve, summary, "dp", "Average discharge price per MWh")
    if "pays" in summary:
        title, caption = "Required against available price", "The store pays where the available price is the higher."
    else:
        title, caption = "The available discharge price", "Give a fixed cost to see the price that the store requires."
    return Chart("required_and_available_price", title, caption, figure_) if figure_ else None


def _profit(curve: "pd.DataFrame", summary: Summary) -> Chart | None:
    figure_ = _against(curve, summary, "op", "Average operational profit per MWh")
    title = "Required against available operational profit" if "pays" in summary else "The available operational profit"
    caption = "What a MWh sold leaves once its charging and variable cost are paid."
    return Chart("required_and_available_profit", title, caption, figure_) if figure_ else None


def _by_year(summary: Summary) -> Chart | None:
    if not (years := summary["years"]):
        return None
    profits, cost = [year["profit_per_year"] for year in years], summary.get("required_profit_per_year")
    size, unit = magnitude([*profits, cost or 0])
    traces = [columns("Profit", range(len(years)), np.array(profits) / size, STORAGE, unit=unit)]
    if cost is not None:
        ends = [-0.5, len(years) - 0.5]
        traces.append(line("Fixed cost", ends, [cost / size] * 2, COST, units=(None, unit), dash="dash"))
    x = named_axis([str(year["year"]) for year in years], "Year")
    figure_ = plot(traces, x, axis(in_unit("Profit a year", unit)))
    return Chart("years", "Profit year by year", "Each year is dispatched on its own.", figure_)


def _by_duration(table: "pd.DataFrame", summary: Summary) -> Chart:
    table = table[table["discharge_duration_hours"] > 0]
    colours, several = assign((), table["technology"].unique()), table["technology"].nunique() > 1
    size, unit = magnitude(table["profit_per_year"])
    traces, units = [], ("h", in_unit("a year", unit))
    y = axis(in_unit("Profit and cost a year" if "fixed_cost_per_year" in table else "Profit a year", unit))
    for name, rows in table.groupby("technology", sort=False):
        hours = rows["discharge_duration_hours"]
        profit, cost = (f"{name}: {what.lower()}" if several else what for what in ("Profit", "Fixed cost"))
        colour = colours[name] if several else STORAGE
        traces.append(line(profit, hours, rows["profit_per_year"] / size, colour, units=units, width=3))
        if "fixed_cost_per_year" in rows:
            fixed = rows["fixed_cost_per_year"] / size
            traces.append(line(cost, hours, fixed, colour if several else COST, units=units, dash="dash"))
    if "fixed_cost_per_year" in table:  # the cost of a week's energy would flatten the profits
        top = max(
            1.5 * table["profit_per_year"].max(), 2 * table.groupby("technology")["fixed_cost_per_year"].min().max()
        )
        y["range"] = [0, top / size]
    if own := summary["store"]["discharge_duration_hours"]:
        traces.append(points("This store", [own], [summary["profit_per_year"] / size], units=units))
    x = axis("Discharge duration, hours (log scale)", type="log", tickvals=[0.5, 1, 2, 4, 8, 24, 48, 168, 720])
    caption = "The same power with more or less energy."
    caption += " It pays where profit lies above fixed cost." if "fixed_cost_per_year" in table else ""
    return Chart("value_by_duration", "Value by duration", caption, plot(traces, x, {**y, "rangemode": "tozero"}))


def _by_efficiency(table: "pd.DataFrame", summary: Summary) -> Chart:
    size, unit = magnitude(table["profit_per_year"])
    share, units = 100 * table["efficiency"], ("%", in_unit("a year", unit))
    own = [100 * summary["store"]["round_trip_efficiency"]], [summary["profit_per_year"] / size]
    traces = [line("Profit", share, table["profit_per_year"] / size, STORAGE, units=units, width=3, dots=True)]
    if (cost := summary.get("required_profit_per_year")) is not None:
        traces.append(line("Fixed cost", share, [cost / size] * len(share), COST, units=units, dash="dash"))
    traces.append(points("This store", *own, INK, units=units))
    y = axis(in_unit("Profit a year", unit), rangemode="tozero")
    figure_ = plot(traces, axis("Round-trip efficiency, %"), y)
    return Chart("value_by_efficiency", "Value by efficiency", "The same ratings with other losses.", figure_)


def _variants(varied: str, table: "pd.DataFrame") -> Chart | None:
    what, write = VARIED[varied]
    variants = table.dropna(subset=["discharge_hours", "aaop"]).groupby("value")
    traces = [
        line(write(value), rows["discharge_hours"], rows["aaop"], colour, units=UNITS)
        for (value, rows), colour in zip(variants, ordered(len(variants)), strict=True)
    ]
    y = axis("Available operational profit per MWh", rangemode="tozero")
    figure_ = plot(traces, axis(HOURS, rangemode="tozero"), y, showlegend=True)
    caption = "The more hours a store discharges, the thinner the spreads it must take."
    return Chart(f"available_by_{varied}", f"Available profit by {what}", caption, figure_) if traces else None
