"""The report of `flatspread calibrate`."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise, product
from typing import TYPE_CHECKING, Any

import numpy as np

from markets.errors import InputError
from scenarios.series.options import conditions
from simulator.jobs.calibrate.minus import fleet_series, minus_series
from simulator.jobs.calibrate.report_backtest import backtest_figures, backtest_section
from simulator.jobs.repeat import file_names, flags, repeat_section
from simulator.output.charts.colours import BLUE, COST, INK, faint
from simulator.output.charts.duration import curve, duration_figure
from simulator.output.charts.plot import PRICE, axis, line, plot, points
from simulator.output.charts.thinning import kept_steps
from simulator.output.charts.timeline import Panel, start_of, stroke, timeline
from simulator.output.parts import Chart, KeyFigure, Listing, Report, Section, Table, Text
from simulator.output.result import Result
from simulator.output.wording import figure, percent

if TYPE_CHECKING:
    import pandas as pd

Summary = dict[str, Any]

LOAD = "Residual load, MW"
MOST_DOTS = 9000
OUTLIER_SHARE = 0.002


def report(result: Result) -> Report:
    summary, knots, steps = result.summary, result.tables["curve"], result.tables["scatter"]
    explained = f"{percent(summary['r_squared'])} over the whole span{'; a weak fit' if summary['weak_fit'] else ''}"
    keys = [
        *backtest_figures(summary),
        KeyFigure("Slope within a day", figure(summary["within_day_slope_per_gw"]), "per MWh, for each GW"),
        KeyFigure("Variance explained within days", percent(summary["within_day_r_squared"]), explained),
        KeyFigure("The curve misses by", figure(summary["root_mean_square_error"]), "per MWh, root mean square"),
        KeyFigure("Steps", f"{summary['steps']:,}", f"of {summary['step_minutes']:g} minutes"),
    ]
    following = Listing("See how much storage enters", "In the folder of this report.", "flatspread run scenario.toml")
    return Report(
        keys,
        [
            backtest_section(summary),
            Section("The supply curve", [_fit(knots, steps), _segments(knots), _duration(steps), _error(summary)]),
            Section("Step by step", [_series(steps, summary)]),
            Section("What next", [following]),
            _repeat(result.arguments),
        ],
    )


def _fit(knots: "pd.DataFrame", steps: "pd.DataFrame") -> Chart:
    load, price, units = steps["residual_load_mw"].to_numpy(), steps["price"].to_numpy(), ("MW", "per MWh")
    kept = kept_steps([load, price], MOST_DOTS)
    traces = [
        points("Observed", load[kept], price[kept], faint(BLUE, 0.3), size=4, units=units, cliponaxis=True),
        line("Fitted curve", knots["residual_load_mw"], knots["price"], COST, units=units, width=3),
    ]
    y = axis(PRICE)
    caption = (
        "Each dot is a step." if len(kept) == len(price) else f"{len(kept):,} of {len(price):,} steps, extremes kept."
    )
    low, high = np.quantile(price, [OUTLIER_SHARE, 1 - OUTLIER_SHARE])
    if np.ptp(price) > 3 * (high - low) > 0:
        y["range"] = low, high = [low - 0.25 * (high - low), high + 0.25 * (high - low)]
        outside = np.count_nonzero((price < low) | (price > high))
        caption += f" Off the scale: {outside:,}; prices run from {figure(price.min())} to {figure(price.max())}."
    figure_ = plot(traces, axis(LOAD, zeroline=False), y, height=440)
    return Chart("supply_curve", "The fitted supply curve: price against residual load", caption, figure_, wide=True)


def _segments(knots: "pd.DataFrame") -> Table:
    rows = [
        [
            f"{figure(low.residual_load_mw)} to {figure(high.residual_load_mw)}",
            f"{figure(low.price)} to {figure(high.price)}",
            figure(low.slope_per_gw),
        ]
        for low, high in pairwise(knots.itertuples())
    ]
    caption = "The steeper the curve, the faster storage closes the spread."
    return Table("The curve, piece by piece", caption, [LOAD, "Price", "Slope per GW"], rows, brief=True)


def _error(summary: Summary) -> Text:
    line_ = (
        f"Fitted to {summary['steps']:,} steps of {summary['step_minutes']:g} minutes. The curve misses by "
        f"{figure(summary['root_mean_square_error'])} (root mean square); the scenario shifts it to meet every price."
    )
    return Text([line_], brief=True)


def _duration(steps: "pd.DataFrame") -> Chart:
    curves = [curve("Observed", BLUE, steps["price"]), curve("Fitted curve", COST, steps["fitted_price"])]
    figure_, note = duration_figure(curves)
    caption = f"The scenario shifts the curve in each step, and so meets every observed price.{note}"
    return Chart("price_duration", "Price duration curves: observed, and from the curve alone", caption, figure_)


def _series(steps: "pd.DataFrame", summary: Summary) -> Chart:
    load, price, fitted = (steps[key].to_numpy() for key in ("residual_load_mw", "price", "fitted_price"))
    prices = [stroke("Observed", price, BLUE), stroke("Fitted curve", fitted, COST)]
    return timeline(
        "series",
        "Observed and fitted prices, with residual load",
        "The gap between the two prices is that step's shift of the curve.",
        [Panel(PRICE, prices, 230), Panel(LOAD, [stroke("Residual load", load, INK)], 150)],
        start=start_of(steps),
        step_hours=summary["step_minutes"] / 60,
        landmarks={
            "Mid-series": len(price) // 2,
            "Highest price": int(price.argmax()),
            "Lowest price": int(price.argmin()),
            "Largest miss": int(np.abs(price - fitted).argmax()),
        },
    )


def _repeat(arguments: Mapping[str, Any]) -> Section:
    """The command has options for the column and file of each series, and for the rows and zone of load."""
    options = dict(arguments)
    source, minus = file_names(options.pop("path")), options.pop("minus")
    given = [options.pop(key) for key in ("price", "load", "fuel", "fleet")]
    given += [minus] if isinstance(minus, str | Mapping) else minus
    price, load, fuel, fleet, *others = (
        {key: value for key, value in (each if isinstance(each, Mapping) else {"column": each}).items() if value}
        for each in given
    )
    of_load = ("file", "where", "timezone", "sheet")
    words = {"price": price.get("column"), "load": load.get("column")} | {f"load_{k}": load.get(k) for k in of_load}
    minus_words = _minus_words(load, others)
    spelled = price.keys() <= {"column"} and load.keys() <= {"column", *of_load} and minus_words is not None
    files = (
        file for file in (None, fleet.get("file")) if fleet_series(load, fleet.get("column"), file) == (fleet or None)
    )
    fleet_file = next(files, False)
    spelled = spelled and fuel.keys() <= {"column", "file"} and fleet_file is not False
    words |= {**(minus_words or {}), "fuel": fuel.get("column"), "fuel_file": fuel.get("file")}
    words |= {"fleet": fleet.get("column"), "fleet_file": fleet_file}
    return repeat_section(
        ["calibrate", *source, *flags(words | options)] if spelled else None, {"Data": ", ".join(source)}
    )


def _minus_words(load: Mapping[str, Any], series: list[dict[str, Any]]) -> dict[str, list[Any]] | None:
    """The shortest options that stand for these series, if any do."""
    columns, files = ([each[key] for each in series if key in each] for key in ("column", "file"))
    where = [f"{name}={value}" for each in series for name, value in conditions(each.get("where"))]
    spellings = ([[], list(dict.fromkeys(given)), given] for given in (columns, files))
    for words in product(*spellings, [[], list(dict.fromkeys(where))]):
        with suppress(InputError):
            if minus_series(load, *words) == series:
                return dict(zip(("minus", "minus_file", "minus_where"), words, strict=True))
    return None
