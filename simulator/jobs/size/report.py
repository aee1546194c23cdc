"""The report of `flatspread size`."""

from typing import TYPE_CHECKING, Any

import numpy as np

from simulator.jobs.repeat import prices_section
from simulator.jobs.value.schedule_chart import schedule_chart
from simulator.output.charts.colours import COST, INK, MUTED, PALE, RISING_UNDER_TEXT, STORAGE
from simulator.output.charts.plot import axis, bars, columns, heat_map, named_axis, plot, ranking
from simulator.output.parts import Chart, KeyFigure, Report, Section, Table
from simulator.output.result import Result
from simulator.output.wording import figure, money, percent

if TYPE_CHECKING:
    import pandas as pd

Summary = dict[str, Any]

VARIED = {"tariff": "Tariff", "round_trip_efficiency": "Efficiency", "variable_cost": "Variable cost"}
SHAPE = ("Charge, h", "Discharge, h", "Net profit a year", "ROIC")


def report(result: Result) -> Report:
    summary, best = result.summary, result.summary["best"]
    keys = [
        KeyFigure("Charges in", f"{best['charge_hours']:g} h", f"{figure(best['charge_mw'])} MW"),
        KeyFigure("Discharges in", f"{best['discharge_hours']:g} h", f"{figure(best['discharge_mw'])} MW"),
        KeyFigure("Energy", f"{figure(best['energy_mwh'])} MWh", summary["technology"]),
        KeyFigure("Net profit", money(best["net_profit"]), "a year, after upkeep"),
        KeyFigure("ROIC", percent(best["roic"]), "it pays from 100%"),
    ]
    shapes = result.tables["shapes"]
    schedule = schedule_chart(result.tables["schedule"], summary["hours"], "The best shape's price, flows and stock")
    return Report(
        keys,
        [
            Section("Every shape", [_grid(shapes, summary), _extremes(summary), _returns(shapes, summary)]),
            Section("What moves the best shape", [*_sensitivity(summary), *_years(summary["years"])]),
            Section("How it trades", [schedule]),
            prices_section("size", result.arguments, joined=("hours",)),
        ],
    )


def _grid(shapes: "pd.DataFrame", summary: Summary) -> Chart:
    grid = shapes.pivot(index="charge_hours", columns="discharge_hours", values="roic")
    profit = shapes.pivot(index="charge_hours", columns="discharge_hours", values="net_profit")
    tips = [
        [
            f"Charges in {charge:g} h, discharges in {out:g} h<br>Net profit {money(net)} a year"
            for out, net in row.items()
        ]
        for charge, row in profit.iterrows()
    ]
    digits = 0 if np.ptp(grid.to_numpy()) > 0.3 or grid.abs().max(axis=None) >= 1 else 1
    trace = heat_map(
        range(grid.shape[1]), range(grid.shape[0]), 100 * grid, RISING_UNDER_TEXT, ("", "", "ROIC, %"),
        texttemplate=f"%{{z:.{digits}f}}", text=tips, hovertemplate="%{text}<br>ROIC %{z:.1f}%<extra></extra>",
        xgap=2, ygap=2, textfont={"color": INK},
    )  # fmt: skip
    x, y = grid.columns.get_loc(summary["best"]["discharge_hours"]), grid.index.get_loc(summary["best"]["charge_hours"])
    ring = {
        "type": "rect",
        "x0": x - 0.5,
        "x1": x + 0.5,
        "y0": y - 0.5,
        "y1": y + 0.5,
        "line": {"color": COST, "width": 3},
    }
    figure_ = plot(
        [trace],
        named_axis([f"{hours:g}" for hours in grid.columns], "Hours to discharge", showline=False),
        named_axis([f"{hours:g}" for hours in grid.index], "Hours to charge"),
        shapes=[ring],
        height=440,
    )
    caption = f"Each cell spends {money(summary['budget'])}. ROIC is the present value of net profit over that budget."
    return Chart("shapes", "Return by charge and discharge duration, with the best one ringed", caption, figure_)


def _returns(shapes: "pd.DataFrame", summary: Summary) -> Table:
    grid = shapes.pivot(index="charge_hours", columns="discharge_hours", values="roic")
    best = summary["best"]["charge_hours"], summary["best"]["discharge_hours"]
    rows = [
        (f"Charge in {charge:g} h", *(f"{'*' * ((charge, out) == best)}{roic:.1%}" for out, roic in row.items()))
        for charge, row in grid.iterrows()
    ]
    header = ("Discharge in", *(f"{hours:g} h" for hours in grid.columns))
    return Table("ROIC of every shape", "A star marks the best.", header, rows, wide=True, brief=True)


def _shape(shape: Summary) -> list[str]:
    return [
        f"{shape['charge_hours']:g}",
        f"{shape['discharge_hours']:g}",
        money(shape["net_profit"]),
        percent(shape["roic"]),
    ]


def _extremes(summary: Summary) -> Table:
    fields = {
        "Hours to charge": ("charge_hours", figure),
        "Hours to discharge": ("discharge_hours", figure),
        "Charge power, MW": ("charge_mw", figure),
        "Discharge power, MW": ("discharge_mw", figure),
        "Energy, MWh": ("energy_mwh", figure),
        "Gross profit a year": ("gross_profit", money),
        "Net profit a year": ("net_profit", money),
        "ROIC": ("roic", percent),
    }
    rows = [
        [title, write(summary["best"][key]), write(summary["worst"][key])] for title, (key, write) in fields.items()
    ]  # type: ignore[operator]
    return Table("Use of the budget", "", ["", "Best", "Worst"], rows, brief=True)


def _sensitivity(summary: Summary) -> list[Chart | Table]:
    rows = [summary["best"], *(row for row in summary["sensitivity"] if not row["is_given"])]
    names = ["As given", *(f"{VARIED[row['varied']]} {figure(row['value'])}" for row in rows[1:])]
    labels = [f"{row['charge_hours']:g} h in, {row['discharge_hours']:g} h out" for row in rows]
    trace = bars("ROIC, %", [100 * row["roic"] for row in rows], [STORAGE, *[PALE] * (len(rows) - 1)], labels)
    figure_ = ranking(names, [{**trace, "textposition": "auto", "textangle": 0}], "ROIC of the best shape, %")
    caption = "One input changes at a time, and each bar names the shape that is then best."
    cells = [[name, *_shape(row)] for name, row in zip(names, rows, strict=True)]
    return [
        Chart("sensitivity", "The best shape under other tariffs, losses and costs", caption, figure_),
        Table("The best shape with", "", ["", *SHAPE], cells, brief=True),
    ]


def _years(years: list[Summary]) -> list[Chart | Table]:
    if not years:
        return []
    places = range(len(years))
    own, kept = ([100 * year[key] for year in years] for key in ("roic", "overall_best_roic"))
    traces = [
        columns("The best shape overall", places, kept, STORAGE, unit="%"),
        columns("That year's best", places, own, MUTED, unit="%"),
    ]
    figure_ = plot(traces, named_axis([str(year["year"]) for year in years], "Year"), axis("ROIC, %"))
    rows = [[str(year["year"]), *_shape(year), percent(year["overall_best_roic"])] for year in years]
    return [
        Chart("years", "Return year by year", "As if every year of the store's life were like that one.", figure_),
        Table("Each year's best shape", "", ["Year", *SHAPE, "ROIC of the overall best"], rows, brief=True),
    ]
