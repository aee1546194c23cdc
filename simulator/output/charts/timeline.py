"""Series over time in stacked panels. The figure shows one week, and the page moves it through the run."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from markets.assets import HOURS_PER_YEAR, Floats
from simulator.output.charts.colours import faint
from simulator.output.charts.plot import NUMBER, Trace, axis, escape, line
from simulator.output.charts.thinning import kept_steps
from simulator.output.parts import Chart

if TYPE_CHECKING:
    import pandas as pd

WEEK_HOURS = 168
VALUES_PER_YEAR = 820_000
MOST_VALUES = 3_300_000
"""At 5.3 bytes a value and 5 MB for the rest, a year's page stays under 10 MB and any page under 25 MB."""
GAP = 0.05


class Panel(NamedTuple):
    title: str
    traces: Sequence[Trace]
    height: int


def stroke(name: str, values: Floats, colour: str, **options: Any) -> Trace:
    """A value for each step, which holds until the next."""
    style = {"shape": "hv", "width": 1.5, "legendgroup": name, **options}
    return {
        **line(name, [], values, colour, **style),
        "hovertemplate": f"{escape(name)}: %{{y:{NUMBER}}}<extra></extra>",
    }


def layer(name: str, values: Floats, colour: str, stack: str, **options: Any) -> Trace:
    """A band in the pile called `stack`."""
    return stroke(name, values, colour, width=0, stackgroup=stack, fillcolor=faint(colour, 0.92), **options)


def stock_layer(name: str, stock_mwh: Floats, initial_mwh: float, colour: str, **options: Any) -> Trace:
    """A band that runs straight from each step's opening stock to its closing one."""
    return layer(name, np.concatenate([[initial_mwh], stock_mwh]), colour, "stock", shape="linear", **options)


def start_of(table: "pd.DataFrame") -> np.datetime64 | None:
    """The first of a table's times in UTC, if it has any."""
    if "time" not in table or table["time"].dtype.kind != "M":
        return None
    return table["time"].iloc[0].to_datetime64().astype("datetime64[s]")


def busiest_week(activity: Floats, step_hours: float) -> int:
    """The middle step of the seven whole days, counted from the first step, with the most activity."""
    week, day = round(WEEK_HOURS / step_hours), max(1, round(24 / step_hours))
    total = np.concatenate([[0.0], np.cumsum(activity)])
    firsts = np.arange(0, len(activity) - week + 1, day)
    return int(firsts[np.argmax(total[firsts + week] - total[firsts])]) + week // 2 if len(firsts) else 0


def timeline(
    name: str,
    title: str,
    caption: str,
    panels: Sequence[Panel],
    *,
    start: np.datetime64 | None,
    step_hours: float,
    landmarks: Mapping[str, int],
) -> Chart:
    """`landmarks` are steps that the reader can jump to, and the figure opens on the week around the first."""
    panels = [panel for panel in panels if panel.traces]
    traces = [{**trace, "yaxis": _axis_id(row)} for row, panel in enumerate(panels) for trace in panel.traces]
    steps = min(len(trace["y"]) for trace in traces)
    series = [
        np.append(trace["y"], trace["y"][-1])[: steps + 1] for trace in traces
    ]  # a last point closes the last step
    budget = min(VALUES_PER_YEAR * max(1.0, steps * step_hours / HOURS_PER_YEAR), MOST_VALUES)
    kept = kept_steps(series, int(budget) // (len(series) + 1))
    if len(kept) <= steps:
        caption += f" To keep the file small, {len(kept) - 1:,} of {steps:,} steps are drawn, with every extreme."
    series = [values[kept].round(6) for values in series]

    week = min(steps, round(WEEK_HOURS / step_hours))
    first = int(np.clip(next(iter(landmarks.values()), 0) - week // 2, 0, steps - week))
    shown = slice(np.searchsorted(kept, first, side="right") - 1, np.searchsorted(kept, first + week) + 1)
    times = _times(kept[shown], start, step_hours)
    data = [{**trace, "x": times, "y": values[shown]} for trace, values in zip(traces, series, strict=True)]
    whole = {
        "start": None if start is None else int(start.astype("datetime64[ms]").astype(np.int64)),
        "stepHours": step_hours,
        "steps": kept.astype(np.int32),
        "series": series,
        "first": first,
        "landmarks": [[label, int(step)] for label, step in landmarks.items()],
    }
    figure = {"data": data, "layout": _layout(panels, dated=start is not None)}
    return Chart(name, title, caption, figure, wide=True, timeline=whole if steps * step_hours > 24 else None)


def _axis_id(row: int) -> str:
    return f"y{row + 1}" if row else "y"


def _times(steps: np.ndarray, start: np.datetime64 | None, step_hours: float) -> list[Any]:
    """Dates go as text, since Plotly reads a number as a time in the reader's own zone."""
    if start is None:
        return (steps * step_hours).tolist()
    return np.datetime_as_string(start + np.round(steps * step_hours * 3600).astype("timedelta64[s]"), "s").tolist()


def _layout(panels: Sequence[Panel], dated: bool) -> dict[str, Any]:
    height = sum(panel.height for panel in panels)
    x = axis("Time, UTC", type="date", hoverformat="%a %d %b %Y, %H:%M") if dated else axis("Hours from the start")
    layout = {
        "xaxis": {**x, "anchor": _axis_id(len(panels) - 1), "showgrid": True, "spikethickness": 1, "tickangle": 0},
        "height": height + 60,
        "hovermode": "x unified",
        "hoversubplots": "axis",
    }
    top = 1.0
    for row, panel in enumerate(panels):
        bottom = top - (1 - GAP * (len(panels) - 1)) * panel.height / height
        options = {"domain": [max(bottom, 0.0), top], "fixedrange": True, "rangemode": "tozero"}
        layout[_axis_id(row).replace("y", "yaxis")] = axis(panel.title, **options)
        top = bottom - GAP
    return layout
