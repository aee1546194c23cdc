"""The report of `flatspread value --services`."""

from typing import Any

import numpy as np

from simulator.jobs import services as shared
from simulator.jobs.repeat import prices_section
from simulator.jobs.value import report_tables
from simulator.jobs.value.schedule_chart import schedule_chart
from simulator.output.charts.colours import STORAGE
from simulator.output.charts.plot import axis, columns, in_unit, magnitude, named_axis, plot
from simulator.output.parts import Chart, KeyFigure, Part, Report, Section, Table
from simulator.output.result import Result
from simulator.output.wording import figure, money

Summary = dict[str, Any]

MOST_TICKS = 12


def report(result: Result, key_figures: list[KeyFigure]) -> Report:
    summary = result.summary

    def trades() -> list[Chart]:
        return [schedule_chart(result.tables["schedule"], summary["hours"], "Price, flows and stock")]

    alone = KeyFigure("Energy alone", money(summary["energy_only_profit_per_year"]), "a year, with no service")
    mix: list[Part | None] = [report_tables.operation(summary), _markets(summary), report_tables.returns(summary)]
    return Report(
        [key_figures[0], alone, *key_figures[1:]],
        [
            Section("The best mix", mix),
            Section("Month by month", [_month_chart(summary), _months(summary)]),
            Section("How it trades", [trades]),
            prices_section("value", result.arguments),
        ],
    )


def _markets(summary: Summary) -> Table:
    services, profit = summary["services"], summary["profit_per_year"]
    rows = [
        [name, figure(each["mean_price"]), figure(each["mean_sold_mw"]), money(each["revenue_per_year"])]
        for name, each in services.items()
    ]
    energy = profit - sum(each["revenue_per_year"] for each in services.values())
    rows += [["Energy, net of its costs", "", "", money(energy)], ["In all", "", "", money(profit)]]
    header = ["", f"Mean price {shared.PRICE_UNIT}", "Mean MW sold", "A year"]
    caption = "Prices that were published per product must be divided by its hours: use the series' scale."
    return Table("Revenue by market", caption, header, rows, folds=False, brief=True)


def _labels(summary: Summary) -> dict[str, str]:
    return {"energy": "Energy"} | {f"services.{name}": name for name in summary["services"]}


def _months(summary: Summary) -> Table:
    labels = _labels(summary) | {"profit": "In all"}
    rows = [[row["month"], *(money(row[key]) for key in labels)] for row in summary["by_month"]]
    return Table("By month", "", ["", *labels.values()], rows, wide=True, brief=len(rows) > 1)


def _month_chart(summary: Summary) -> Chart:
    months, colours = summary["by_month"], [STORAGE, *shared.colours(list(summary["services"])).values()]
    size, unit = magnitude([row["profit"] for row in months])
    traces = [
        columns(label, range(len(months)), np.array([row[key] for row in months]) / size, colour, unit=unit)
        for (key, label), colour in zip(_labels(summary).items(), colours, strict=True)
    ]
    every = -(-len(months) // MOST_TICKS)
    x = named_axis([row["month"] if number % every == 0 else "" for number, row in enumerate(months)])
    figure_ = plot(traces, x, axis(in_unit("Revenue in the month", unit)), barmode="relative")
    caption = "Energy is net of charging and variable cost."
    return Chart("revenue_by_month", "Revenue by market and month", caption, figure_, wide=True)
