"""The report of `flatspread sweep`: each headline figure against the key that takes the most values."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simulator.jobs.repeat import flags, scenario_section
from simulator.jobs.sweep.table import HEADLINES, UNSURE, is_chance, spelled, technology_of
from simulator.output.charts.cast import cast_of
from simulator.output.charts.colours import PALETTE, RISING, STORAGE, faint, ordered
from simulator.output.charts.mix import stacked_rows
from simulator.output.charts.plot import (
    Figure,
    Trace,
    axis,
    escape,
    heat_map,
    in_unit,
    line,
    magnitude,
    named_axis,
    plot,
    points,
    shade,
    upright,
)
from simulator.output.parts import Chart, KeyFigure, Report, Section, Table
from simulator.output.result import Result
from simulator.output.wording import figure, money, money_unit, without_folders

Row = dict[str, Any]

MOST_LINES = 8
MOST_CHARTS = 12
MOST_BARS = 16
TITLES = {  # a field's title, its unit, and the factor that gives that unit
    "total_cost": ("Total cost", "", 1),
    "present_cost": ("Present cost", "", 1),
    "final_mean_daily_spread": ("Mean daily spread in the last year", "per MWh", 1),
    "price.mean_daily_spread": ("Mean daily spread", "per MWh", 1),
    "price.mean": ("Mean price", "per MWh", 1),
    "co2_t": ("CO2", "t", 1),
    "average_generation_cost": ("Average generation cost", "per MWh", 1),
    "storage_value_per_kwh_year": ("Value of storage", "per kWh-year", 1),
    "loss_of_load_probability": ("Time with lost load", "%", 100),
}


@dataclass(frozen=True)
class Grid:
    """The finished runs by (line, place along the axis). Runs that differ only by chance share a cell."""

    key: str
    values: list[Any]
    others: list[str]
    cells: dict[tuple[Any, ...], list[list[Row]]]

    def statistic(self, field: str, pick: Any = np.mean) -> np.ndarray:
        def one(rows: list[Row]) -> float:
            found = [row[field] for row in rows if row.get(field) is not None]
            return pick(found) if found else np.nan

        return np.array([[one(rows) for rows in cells] for cells in self.cells.values()], dtype=float)

    @property
    def labels(self) -> list[str]:
        return [" · ".join(map(_written, values)) for values in self.cells]

    @property
    def seeded(self) -> bool:
        return any(len(rows) > 1 for cells in self.cells.values() for rows in cells)


def report(result: Result) -> Report:
    summary = result.summary
    done = [row for row in summary["rows"] if row["status"] == "ok"]
    fields = [field for field in summary["headlines"] if any(row.get(field) is not None for row in done)]
    keys = [KeyFigure("Runs", f"{summary['runs']:,}", f"of flatspread {summary['command']}")]
    keys += [KeyFigure("Failed", f"{summary['failed']:,}", "see the reasons below")] if summary["failed"] else []
    charts: list[Chart | None] = []
    if done:
        costs = [row[cost := HEADLINES[summary["command"]][0]] for row in done]
        keys += [
            KeyFigure(f"Lowest {cost.replace('_', ' ')}", money(min(costs))),
            KeyFigure("Highest", money(max(costs))),
        ]
    if len(done) > 1:
        keys_varied = [key for key, values in summary["vary"].items() if len(values) > 1]
        chosen = {key: summary["vary"][key] for key in keys_varied if not is_chance(key)}
        if chosen:
            charts = _charts(_grid(chosen, done), fields, summary["command"])
        else:
            charts = [_band(done, keys_varied, field) for field in fields[:MOST_CHARTS]]
    tables = [_runs(done, list(summary["vary"]), fields), _failures(summary)]
    return Report(keys, [Section("What changes", charts), Section("Every run", tables), _repeat(result)])


def _written(cell: Any) -> str:
    return f"{cell:,.10g}" if _is_number(cell) else spelled(without_folders(cell) if isinstance(cell, str) else cell)


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def _grid(vary: dict[str, list[Any]], done: Sequence[Row]) -> Grid:
    keys = list(vary)
    key = max(keys, key=lambda key: (all(map(_is_number, vary[key])), len(vary[key])))
    values = sorted(vary[key]) if all(map(_is_number, vary[key])) else vary[key]
    others, places = [other for other in keys if other != key], {value: i for i, value in enumerate(values)}
    cells: dict[tuple[Any, ...], list[list[Row]]] = defaultdict(lambda: [[] for _ in values])
    for row in done:
        cells[tuple(row[other] for other in others)][places[row[key]]].append(row)
    return Grid(key, values, others, dict(cells))


def _title(field: str) -> tuple[str, str, float]:
    name = technology_of(field)
    if field.endswith(".net_present_value"):
        return f"Net present value of {field.removeprefix('technologies.').rpartition('.')[0]}", money_unit(), 1
    title, unit, factor = TITLES[field] if name is None else (f"Capacity of {name}", "MW", 1)
    return title, f"{money_unit()} {unit}".strip() if unit.startswith("per ") or not unit else unit, factor


def _charts(grid: Grid, fields: Sequence[str], command: str) -> list[Chart | None]:
    capacities = {name: field for field in fields if (name := technology_of(field)) is not None}
    fields = [field for field in fields if field == HEADLINES[command][0] or _changes(grid, field)]
    if len(grid.cells) > 1 or not capacities:
        return [_chart(grid, field) for field in fields[:MOST_CHARTS]]
    return [_capacities(grid, capacities, command), *(_chart(grid, field) for field in fields if field in TITLES)]


def _changes(grid: Grid, field: str) -> bool:
    low, high = np.nanmin(grid.statistic(field, np.min)), np.nanmax(grid.statistic(field, np.max))
    return high - low > 1e-9 * abs(high)


def _along(grid: Grid) -> tuple[Any, dict[str, Any]]:
    """The places of the key's values, and their axis. Numbers keep their distances, on a log scale if they leap."""
    title = {"title": {"text": escape(grid.key, 36)}}
    if not all(map(_is_number, grid.values)):
        return range(len(grid.values)), {**named_axis([_written(value) for value in grid.values]), **title}
    leaps = grid.values[0] > 0 and grid.values[-1] >= 100 * grid.values[0] and len(grid.values) <= MOST_BARS
    ticks = {"tickvals": grid.values} if leaps or len(grid.values) <= 6 else {}
    return grid.values, {**title, **ticks, "type": "log" if leaps else "linear", "zeroline": False}


def _lines(grid: Grid, name: str, field: str, row: int, colour: str, factor: float, unit: str) -> list[Trace]:
    """The mean over seeds, on a band from the least to the most."""
    x, _ = _along(grid)
    low, mean, high = (factor * grid.statistic(field, pick)[row] for pick in (np.min, np.mean, np.max))
    numeric = all(map(_is_number, grid.values))
    style: dict[str, Any] = {"units": ("" if numeric else None, unit), "legendgroup": name, "dots": len(x) <= 40}
    if not numeric:
        style |= {"dash": "dot", "width": 1, "marker": {"size": 10}}
    known, traces = np.flatnonzero(~np.isnan(mean)), []
    if grid.seeded:
        around = np.array(x)[[*known, *known[::-1]]]
        traces.append(shade(around, [*low[known], *high[known[::-1]]], faint(colour, 0.18), legendgroup=name))
    return [*traces, line(name, x, mean, colour, **style)]


def _chart(grid: Grid, field: str) -> Chart:
    title, unit, factor = _title(field)
    size, word = magnitude(grid.statistic(field))
    unit = f"{word} of {unit}" if word and unit else word or unit
    label = f"{title} {unit}" if unit.startswith("per ") else in_unit(title, unit)
    seeds = "The mean over seeds or years" if grid.seeded else "Each point is a run"
    if len(grid.cells) > MOST_LINES:
        figure_ = _heat(grid, factor / size * grid.statistic(field), label)
        caption = f"{seeds.replace('point', 'cell')}." + " A blank cell has no result." * bool(
            np.isnan(grid.statistic(field)).any()
        )
    else:
        in_order = len(grid.others) == 1 and all(_is_number(values[0]) for values in grid.cells)
        colours = ordered(len(grid.cells)) if in_order else PALETTE if grid.others else [STORAGE]
        traces = [
            trace
            for row, name in enumerate(grid.labels)
            for trace in _lines(grid, name or title, field, row, colours[row], factor / size, unit)
        ]
        lines = {"title": {"text": escape(" · ".join(grid.others))}}
        figure_ = plot(traces, _along(grid)[1], {"title": {"text": escape(label, 40)}}, legend=lines)
        caption = seeds + (", on a band from the least to the most." if grid.seeded else ".")
    return Chart(field, f"{title} by {' and '.join([grid.key, *grid.others][:2])}", caption, figure_)


def _band(done: Sequence[Row], keys: Sequence[str], field: str) -> Chart | None:
    """Runs that differ only by chance have no order, so they are points on one band."""
    (title, unit, factor), runs = _title(field), [row for row in done if row.get(field) is not None]
    values = factor * np.array([row[field] for row in runs])
    if np.ptp(values) <= 1e-9 * np.abs(values).max():
        return None
    size, word = magnitude(values)
    low, middle, high = np.percentile(values / size, [0, 50, 100])
    tips = [escape(" · ".join(_written(row[key]) for key in keys)) for row in runs]
    each = points(
        "A run",
        values / size,
        0 * values,
        STORAGE,
        size=9,
        text=tips,
        hovertemplate="%{text}: %{x:,.5~r}<extra></extra>",
    )
    traces = [shade([low, high, high, low], [-1, -1, 1, 1], faint(STORAGE, 0.18)), each]
    x = axis(in_unit(title, " of ".join(filter(None, (word, unit)))), showgrid=True)
    figure_ = plot(traces, x, {"visible": False, "range": [-2, 2]}, height=200, shapes=[upright("Middle", middle)])
    return Chart(
        field,
        f"{title} over {' and '.join(keys)}",
        "Each point is a run, on a band from the least to the most.",
        figure_,
    )


def _heat(grid: Grid, values: np.ndarray, label: str) -> Figure:
    def sparse(names: list[str], title: str) -> dict[str, Any]:
        named, every = named_axis(names, width=24), -(-len(names) // 12)
        ticks = {key: named[key][::every] for key in ("tickvals", "ticktext")}
        return {**named, **ticks, "title": {"text": escape(title, 40)}}

    across = [_written(value) for value in grid.values]
    tips = [[escape(f"{each}; {row}") for each in across] for row in grid.labels]
    trace = heat_map(range(len(across)), range(len(grid.cells)), values, RISING, ("", "", label), text=tips)
    trace["hovertemplate"] = "%{text}<br>" + trace["hovertemplate"].rpartition("<br>")[2]
    return plot([trace], sparse(across, grid.key), sparse(grid.labels, " · ".join(grid.others)), height=440)


def _capacities(grid: Grid, fields: dict[str, str], command: str) -> Chart | None:
    means = {name: np.nan_to_num(grid.statistic(field)[0]) for name, field in fields.items()}
    if not any(values.any() for values in means.values()):
        return None
    (cells,) = grid.cells.values()
    finished = [i for i, rows in enumerate(cells) if rows]
    sample = cells[finished[0]][0]
    stores = {
        name: mw.max()
        for name, mw in means.items()
        if "store" in (sample.get(f"agents.{name}.kind"), sample.get(f"technologies.{name}.kind"))
    }
    cast = cast_of({name: mw.max() for name, mw in means.items() if name not in stores}, stores)
    title = f"{'Capacity that enters' if command in ('run', 'pathway') else 'The capacity mix'}, by {grid.key}"
    caption = "The mean over seeds or years." if grid.seeded else ""
    if len(grid.values) <= MOST_BARS:
        mixes = {_written(grid.values[i]): {name: values[i] for name, values in means.items()} for i in finished}
        figure_ = stacked_rows(mixes, cast, "Capacity, MW")
        figure_["layout"]["yaxis"]["title"] = {"text": escape(grid.key, 30)}
        return Chart("capacity", title, caption or "Each bar is a run.", figure_)
    x, along = _along(grid)
    totals = ((group, np.sum([means[name] for name in group.members], axis=0)) for group in cast.groups)
    traces = [line(group.label, np.array(x)[finished], mw[finished], group.colour) for group, mw in totals]
    figure_ = plot(traces, along, axis("Capacity, MW", rangemode="tozero"), showlegend=True)
    return Chart("capacity", title, caption or "Each point is a run.", figure_)


def _runs(done: Sequence[Row], keys: list[str], fields: Sequence[str]) -> Table:
    titles = {field: _title(field) for field in fields[:MOST_CHARTS]}
    if any(row.get("summary.status") in UNSURE for row in done):
        keys = [*keys, "summary.status"]
    header = [*keys, *(in_unit(title, unit) for title, unit, _ in titles.values())]
    rows = [
        [_written(row.get(key, "")) for key in keys]
        + ["–" if row.get(field) is None else figure(factor * row[field]) for field, (_, _, factor) in titles.items()]
        for row in done
    ]
    return Table("The headline figures", "sweep.csv has every field.", header, rows, len(keys), wide=True, brief=True)


def _failures(summary: Row) -> Table:
    keys = list(summary["vary"])
    failed = (row for row in summary["rows"] if row["status"] != "ok")
    rows = [[*(_written(row[key]) for key in keys), without_folders(row["reason"])] for row in failed]
    return Table("Runs that failed", "", [*keys, "Reason"], rows, len(keys) + 1, wide=True, brief=True)


def _typed(cell: Any) -> str:
    return without_folders(cell) if isinstance(cell, str) else str(cell).lower()


def _repeat(result: Result) -> Section:
    summary, options = result.summary, dict(result.summary["options"])
    options["no_entry"] = options.pop("entry", True) is False
    varied = [f"{key}={','.join(map(_typed, values))}" for key, values in summary["vary"].items()]
    words = flags({"command": summary["command"], "vary": varied, **options})
    facts = {"Seed": str(options["seed"])} if "seed" in options else {}
    return scenario_section("sweep", result.arguments["scenario"], words, facts)
