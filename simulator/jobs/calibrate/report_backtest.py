"""The backtest in the report of `flatspread calibrate`."""

from typing import Any

from simulator.output.charts.colours import BLUE, COST, MUTED, faint
from simulator.output.charts.plot import axis, line, plot, points
from simulator.output.parts import Chart, KeyFigure, Part, Section, Table
from simulator.output.wording import counted, figure, percent

Summary = dict[str, Any]

GUESSES = ("predicted", "observed", "no_change")
ERRORS = ("mean_error", "mean_error_of_no_change", "mean_spread_error", "mean_spread_error_of_no_change")


def backtest_figures(summary: Summary) -> list[KeyFigure]:
    if not (found := summary.get("backtest")):
        return []
    note = f"of profit; {percent(found['mean_error_of_no_change'])} assuming no change"
    return [KeyFigure("Error one year ahead", percent(found["mean_error"]), note)]


def backtest_section(summary: Summary) -> Section:
    if not (found := summary.get("backtest")):
        return Section("Does it predict?", [])
    pairs = found["pairs"]
    yearly = [pair for pair in pairs if pair["year"] == pair["base_year"] + 1]
    rows = [[str(p["year"]), *(figure(p[key + of]) for of in ("", "_spread") for key in GUESSES)] for p in yearly]
    header = ["Year", "Predicted profit", "Observed", "No change", "Predicted spread", "Observed", "No change"]
    errors = [
        [counted(row["years"], "year"), str(row["pairs"]), *(percent(row[k]) for k in ERRORS)] for row in found["ahead"]
    ]
    ahead = ["Ahead", "Pairs", "Profit", "With no change", "Spread", "With no change"]
    parts: list[Part | None] = [
        _chart("backtest", "A first MW's profit", "Profit per MW-year", pairs, ""),
        _chart("backtest_spread", "The mean daily spread", "Spread per MWh", pairs, "_spread"),
        Table("Each year, from the year before", "Profit is per MW-year.", header, rows, wide=True, brief=True),
        Table("Mean error", "As a share of what was observed.", ahead, errors, brief=True),
    ]
    lead = (
        "A prediction knows the base year, and of its own year only the means of load, fuel and what is taken off "
        "load. Profit is that of a battery of 2 hours and 90% with foresight."
    )
    return Section("Does it predict?", parts, lead)


def _chart(name: str, subject: str, title: str, pairs: list[Summary], of: str) -> Chart:
    def along(key: str, near: bool = True) -> tuple[list[int], list[float]]:
        chosen = [pair for pair in pairs if (pair["year"] == pair["base_year"] + 1) == near]
        return [pair["year"] for pair in chosen], [pair[key + of] for pair in chosen]

    (years, observed), units = along("observed"), (None, "")
    traces = [
        line("Observed", [years[0] - 1, *years], [pairs[0]["no_change" + of], *observed], BLUE, units=units, dots=True),
        line("No change", *along("no_change"), MUTED, units=units, dash="dot", width=1.5),
        points("From earlier years", *along("predicted", near=False), faint(COST, 0.35), size=6, units=units),
        points("From the year before", *along("predicted"), COST, units=units),
    ]
    x = axis("Year", dtick=1 + len(years) // 12, tickformat="d", separatethousands=False)
    figure_ = plot([trace for trace in traces if len(trace["x"])], x, axis(title, rangemode="tozero"))
    return Chart(name, f"{subject}: predicted and observed", "No change repeats the year before.", figure_)
