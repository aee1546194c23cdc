"""The report of `flatspread markov`."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from simulator.jobs.markov import report_tables
from simulator.jobs.markov.labels import LABELS
from simulator.jobs.markov.study import chance_in_words
from simulator.jobs.repeat import flags, scenario_section
from simulator.output.charts.cast import cast_of
from simulator.output.charts.colours import DIVERGING, INK, MUTED, RISING, STORAGE, STORES
from simulator.output.charts.duration import SHARE_OF_TIME
from simulator.output.charts.mix import stacked_rows
from simulator.output.charts.plot import axis, bars, columns, heat_map, line, plot, ranking
from simulator.output.parts import Chart, KeyFigure, Part, Report, Section
from simulator.output.result import Result
from simulator.output.wording import figure, money, percent

if TYPE_CHECKING:
    import pandas as pd

Summary = dict[str, Any]

MOST_CELLS = 200_000
"""Of one map, over all its views."""
MOST_STOCKS = 150
MOST_TICKS = 12
BEST_MIXES = "Each case has the best mix found for it, except that the held mix is the one with no store."
STOCK = "Stock, MWh"
LOAD = "Residual load, MW"


def report(result: Result) -> Report:
    summary, tables = result.summary, result.tables
    policy: list[Part | None] = []
    value: list[Part | None] = []
    if summary["store"]["share_full"] is not None:
        policy = [*_maps(tables["policy"]), _threshold(tables["thresholds"], summary), _stock(tables["stock"])]
        policy.append(report_tables.stock_remarks(tables["thresholds"], summary))
        value = [_value_by_case(summary), report_tables.value_split(summary)]
    figures = [report_tables.cases(summary), *report_tables.mixes(summary), report_tables.chain_table(summary)]
    options = dict(result.arguments)
    scenario = options.pop("scenario")
    return Report(
        _key_figures(summary),
        [
            Section("The policy", policy),
            Section("The value of storage", value),
            Section("The system", [_duration(tables["duration"]), _mix(summary), *figures]),
            scenario_section("markov", scenario, flags(options), {"Seed": str(options["seed"])}),
        ],
    )


def _key_figures(summary: Summary) -> list[KeyFigure]:
    keys = [
        KeyFigure("Expected total cost", money(summary["total_cost"]), "a year"),
        KeyFigure("Load is lost", chance_in_words(summary["loss_of_load_probability"]), "of the time"),
    ]
    if not (store := summary["store"])["energy_mwh"]:
        return keys
    return [
        KeyFigure("Value of storage", figure(summary["storage_value_per_kwh_year"]), "per kWh-year"),
        KeyFigure("The store", f"{figure(store['energy_mwh'])} MWh", f"{figure(store['discharge_mw'])} MW"),
        *keys,
    ]


def _stock_axis(stocks: np.ndarray, **options: Any) -> dict[str, Any]:
    """A few wide cells or bars reach past empty and full, where automatic ticks would name stocks that cannot be."""
    return axis(STOCK, **options, **({"tickvals": stocks.tolist()} if len(stocks) <= MOST_TICKS else {}))


def _maps(policy: "pd.DataFrame") -> list[Chart]:
    loads, stocks = np.unique(policy["load_mw"]), np.unique(policy["stock_mwh"])
    stocks = stocks[np.unique(np.linspace(0, len(stocks) - 1, MOST_STOCKS).round().astype(int))]
    policy = policy[policy["stock_mwh"].isin(stocks)]
    moments = list(policy.groupby(["season", "hour"]))
    seasons, views = policy["season"].nunique(), {"All hours, mean": policy}
    if len(moments) > 1:
        for (season, hour), rows in moments[:: math.ceil(len(moments) * len(loads) * len(stocks) / MOST_CELLS)]:
            views[f"Season {season}, " * (seasons > 1) + f"{hour:02}:00"] = rows

    def mean_by_cell(rows: "pd.DataFrame", column: str) -> np.ndarray:
        cell = np.searchsorted(stocks, rows["stock_mwh"]) * len(loads) + np.searchsorted(loads, rows["load_mw"])
        total, count = (np.bincount(cell, weights, len(stocks) * len(loads)) for weights in (rows[column], None))
        return (total / np.where(count > 0, count, np.nan)).reshape(len(stocks), len(loads))

    def chart(name: str, title: str, caption: str, column: str, unit: str, scale: Any, limits: list[float]) -> Chart:
        grids = {label: mean_by_cell(rows, column) for label, rows in views.items()}
        first = next(iter(grids.values()))
        trace = heat_map(loads, stocks, first, scale, (LOAD, STOCK, unit), zmin=limits[0], zmax=limits[1])
        y = _stock_axis(stocks, showgrid=False, zeroline=False, range=[0, stocks[-1]])
        figure_ = plot([trace], axis(LOAD, zeroline=False), y, height=420)
        return Chart(name, title, caption, figure_, views=grids if len(grids) > 1 else None)

    reach = float(policy["store_mw"].abs().max()) or 1.0
    worth = policy["reserve_value"].replace([np.inf, -np.inf], np.nan).dropna()
    low, top = (float(worth.min()), float(worth.max())) if len(worth) else (0.0, 1.0)
    if capped := 0 < 3 * worth.median() < top:
        top = 3 * float(worth.median())
    return [
        chart(
            "policy",
            "The policy: what the store does at each load and stock",
            "It discharges where the map is green (above zero), and charges where it is orange.",
            *("store_mw", "Output of the store, MW", DIVERGING, [-reach, reach]),
        ),
        chart(
            "reserve_value",
            "The reserve value: what one more MWh in stock is worth",
            f"The colours stop at {figure(top)}, though it reaches {figure(worth.max())}."
            if capped
            else "The store sells above this value and buys below it, allowing for losses.",
            *("reserve_value", "Reserve value per MWh", RISING, [low, top]),
        ),
    ]


def _threshold(table: "pd.DataFrame", summary: Summary) -> Chart | None:
    if table["hour"].nunique() < 2:
        return None
    traces, seasons, units = [], table["season"].nunique(), ("h", "MWh")
    for number, (season, rows) in enumerate(table.groupby("season")):
        label, colour = (f"Season {season}" if seasons > 1 else "Threshold"), STORES[number % len(STORES)]
        dash = ("solid", "dash", "dot")[number // len(STORES) % 3]
        traces.append(line(label, rows["hour"], rows["threshold_mwh"], colour, units=units, dash=dash, dots=True))
    if seasons == 1:
        traces.append(line("Mean stock", table["hour"], table["mean_stock_mwh"], MUTED, units=units, dash="dash"))
    x = axis(f"Hour of the day, UTC{summary['chain']['utc_offset_hours']:+g}", dtick=3, zeroline=False)
    caption = f"The stock falls below the threshold at most {percent(summary['threshold']['quantile'])} of the time."
    figure_ = plot(traces, x, axis(STOCK, rangemode="tozero"))
    return Chart("threshold", "The precautionary reserve, by hour of the day", caption, figure_)


def _stock(table: "pd.DataFrame") -> Chart:
    share = 100 * table.groupby("stock_mwh")["probability"].sum()
    trace = columns("Share of the time", share.index, share, STORAGE, unit="% of the time")
    figure_ = plot([trace], _stock_axis(share.index.to_numpy()), axis(SHARE_OF_TIME), bargap=0.1)
    return Chart("stock", "How full the store is in the long run", "Over all hours and seasons.", figure_)


def _value_by_case(summary: Summary) -> Chart | None:
    cases = {label: case["storage_value_per_kwh_year"] for label, case in report_tables.shown_cases(summary).items()}
    values = {label: value for label, value in cases.items() if value is not None and label != LABELS["no_store"]}
    if len(values) < 2:
        return None
    colours = [STORAGE if label == LABELS["optimal"] else MUTED for label in values]
    trace = bars("Value per kWh-year", list(values.values()), colours, [figure(value) for value in values.values()])
    caption = "Each is measured against its like with no store."
    figure_ = ranking(list(values), [trace], "Value per kWh-year")
    return Chart("value_by_case", "What storage is worth under each way of running it", caption, figure_)


def _duration(table: "pd.DataFrame") -> Chart:
    styles = {"data": ("The data", MUTED), "chain": ("The chain", INK), "with_store": ("With the store", STORAGE)}
    traces = []
    for name, rows in table.groupby("curve", sort=False):
        x, y = np.append(0.0, 100 * rows["share_at_or_above"]), np.append(rows["load_mw"], rows["load_mw"].iloc[-1])
        traces.append(line(styles[name][0], x, y, styles[name][1], units=("% of the time", "MW"), shape="hv", width=2))
    figure_ = plot(traces, axis(SHARE_OF_TIME, range=[-0.5, 100]), axis(LOAD), showlegend=True)
    caption = "The load left to the generators, from the highest down."
    return Chart("load_duration", "Duration curves of residual load", caption, figure_)


def _mix(summary: Summary) -> Chart | None:
    mixes = {label: case["capacity_mw"] for label, case in report_tables.shown_cases(summary).items()}
    cast = cast_of(summary["capacity_mw"], {})
    if not any(any(mix.values()) for mix in mixes.values()):
        return None
    caption = "The mix is given." if summary["search"] == "held" else BEST_MIXES
    return Chart("mix", "The generation mix in each case", caption, stacked_rows(mixes, cast, "Capacity, MW"))
