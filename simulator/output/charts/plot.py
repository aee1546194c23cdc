"""Plotly figures as plain dicts, so that writing a report never waits for Plotly's import.

Every function here takes plain text and escapes it.
"""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simulator.output.charts.colours import INK, MUTED

Figure = dict[str, Any]
Trace = dict[str, Any]

NUMBER = ",.5~r"
PRICE = "Price per MWh"

_AXIS = {
    "automargin": True,
    "gridcolor": "#E9ECEF",
    "linecolor": "#B8BFC8",
    "zerolinecolor": "#B8BFC8",
    "exponentformat": "none",
    "separatethousands": True,
    "title": {"standoff": 10, "font": {"size": 12, "color": "#56606E"}},
}
STYLE = {
    "font": {"family": "'Segoe UI', Helvetica, Arial, sans-serif", "size": 12, "color": INK},
    "paper_bgcolor": "#FFFFFF",
    "plot_bgcolor": "#FFFFFF",
    "margin": {"l": 10, "r": 14, "t": 14, "b": 10},
    "legend": {
        "orientation": "h",
        "x": 0,
        "y": 0,
        "yref": "container",
        "yanchor": "bottom",
        "traceorder": "normal",
    },
    "hoverlabel": {"bgcolor": "#FFFFFF", "bordercolor": "#B8BFC8", "font": {"color": INK}, "namelength": -1},
    "hovermode": "closest",
    "xaxis": {**_AXIS, "showgrid": False, "showline": True, "ticks": "outside", "tickcolor": "#B8BFC8"},
    "yaxis": {**_AXIS, "ticklabelstandoff": 4},
}

_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "{": "&#123;", "$": "&#36;"})


def escape(text: str, width: int | None = None) -> str:
    """Text that Plotly shows as typed, in lines of `width`. It would read <b> as a tag, %{x} as a field, $x$ as TeX."""
    lines = textwrap.wrap(text, width) if width and len(text) > width else [text]
    return "<br>".join(line.translate(_ENTITIES) for line in lines)


def axis(title: str = "", **options: Any) -> dict[str, Any]:
    return {"title": {"text": escape(title)}, **options}


def named_axis(names: Sequence[str], title: str = "", width: int = 18, **options: Any) -> dict[str, Any]:
    """Names at 0, 1, 2, ..., so that equal names stay apart and one such as 2024 is not read as a number."""
    ticks = {"tickvals": list(range(len(names))), "ticktext": [escape(name, width) for name in names]}
    return axis(title, **ticks, **{"showgrid": False, "zeroline": False, "ticks": "", **options})


def plot(traces: Iterable[Trace], x: Mapping[str, Any], y: Mapping[str, Any], **layout: Any) -> Figure:
    return {"data": list(traces), "layout": {"xaxis": x, "yaxis": y, "height": 330, **layout}}


def finished(figure: Figure, title: str | None = None) -> Figure:
    """The figure in the house style, with room for a title if it is given one."""
    layout = {**figure["layout"], "template": {"layout": STYLE}}
    if title:
        heading = {"text": escape(title), "x": 0, "xref": "paper", "y": 1, "yanchor": "top", "pad": {"t": 20}}
        layout |= {"title": heading, "margin": {"t": 60, "r": 30, "l": 90}, "height": layout["height"] + 130}
    return {"data": figure["data"], "layout": layout}


def tooltip(name: str, x: str | None = "", y: str = "") -> str:
    """The name, the value with its unit `y`, and where it lies in the unit `x`."""
    where = "" if x is None else f" at %{{x:{NUMBER}}} {escape(x)}"
    return f"{escape(name)}<br>%{{y:{NUMBER}}} {escape(y)}{where}<extra></extra>"


def line(
    name: str,
    x: ArrayLike,
    y: ArrayLike,
    colour: str = INK,
    *,
    units: tuple[str | None, str] = ("", ""),
    dash: str = "solid",
    width: float = 2.25,
    shape: str = "linear",
    dots: bool = False,
    **options: Any,
) -> Trace:
    """`units` are those of x and y in the tooltip."""
    return {
        "type": "scatter",
        "name": escape(name),
        "x": np.asarray(x, dtype=float),
        "y": np.asarray(y, dtype=float),
        "mode": "lines+markers" if dots or np.size(x) == 1 else "lines",
        "line": {"color": colour, "dash": dash, "width": width, "shape": shape},
        "hovertemplate": tooltip(name, *units),
        **options,
    }


def points(name: str, x: ArrayLike, y: ArrayLike, colour: str = INK, *, size: int = 12, **options: Any) -> Trace:
    marker = {"color": colour, "size": size, "line": {"color": "#FFFFFF", "width": 1.5 if size > 6 else 0}}
    return line(name, x, y, colour, **{"mode": "markers", "marker": marker, "cliponaxis": False, **options})


def shade(x: ArrayLike, y: ArrayLike, colour: str, fill: str = "toself", **options: Any) -> Trace:
    """A filled area with no outline, tooltip or place in the legend."""
    quiet = {"mode": "lines", "showlegend": False, "hoverinfo": "skip", "hovertemplate": None}
    return {**line("", x, y, width=0), **quiet, "fill": fill, "fillcolor": colour, **options}


def columns(name: str, x: ArrayLike, y: ArrayLike, colour: str, *, unit: str = "", **options: Any) -> Trace:
    return {
        "type": "bar",
        "name": escape(name),
        "x": np.asarray(x, dtype=float),
        "y": np.asarray(y, dtype=float),
        "marker": {"color": colour},
        "hovertemplate": tooltip(name, None, unit),
        **options,
    }


def bars(name: str, values: ArrayLike, colour: str | Sequence[str], labels: Sequence[str] | None = None) -> Trace:
    """Horizontal bars for `ranking`, each with its label written at its end."""
    lengths = np.asarray(values, dtype=float)
    written = {} if labels is None else {"text": [escape(label) for label in labels], "textposition": "outside"}
    return {
        "type": "bar",
        "orientation": "h",
        "name": escape(name),
        "x": lengths,
        "y": np.arange(len(lengths), dtype=float),
        "marker": {"color": colour if isinstance(colour, str) else list(colour)},
        "cliponaxis": False,
        "constraintext": "none",
        "hovertemplate": f"%{{hovertext}}<br>{escape(name)}: %{{x:{NUMBER}}}<extra></extra>",
        **written,
    }


def ranking(names: Sequence[str], traces: Sequence[Trace], title: str, **layout: Any) -> Figure:
    """A row of `bars` for each name, from the top down, with room for their labels."""
    lengths = np.nan_to_num(np.concatenate([trace["x"] for trace in traces]))
    low, high = min(lengths.min(), 0.0), max(lengths.max(), 0.0)
    room = 0.35 * (high - low) or 1.0
    x = axis(title, showgrid=True, range=[low - room if low < -0.01 * room else low, high + room], nticks=5)
    y = named_axis(names, range=[len(names) - 0.5, -0.5])
    row_height = max(
        30 if "barmode" in layout else 14 + 16 * len(traces),
        16 * max(label.count("<br>") + 1 for label in y["ticktext"]),
    )
    rows = [{**trace, "hovertext": [escape(name) for name in names]} for trace in traces]
    options = {"height": max(260, 100 + row_height * len(names)), "bargap": 0.3}
    return plot(rows, x, y, **{**options, **layout})


def heat_map(
    x: ArrayLike, y: ArrayLike, z: ArrayLike, scale: Sequence[Any], units: tuple[str, str, str], **options: Any
) -> Trace:
    """`z` goes by (y, x). `units` say what x, y and z are."""
    tips = (f"{escape(unit)}: %{{{key}:{NUMBER}}}" for key, unit in zip("xyz", units, strict=True))
    key = {
        "title": {"text": escape(units[2]), "side": "bottom", "font": {"size": 12}},
        "thickness": 10,
        "outlinewidth": 0,
    }
    key |= {
        "orientation": "h",
        "y": 0,
        "yref": "container",
        "yanchor": "bottom",
        "xpad": 0,
        "nticks": 5,
        "tickangle": 0,
    }
    return {
        "type": "heatmap",
        "x": np.asarray(x, dtype=float),
        "y": np.asarray(y, dtype=float),
        "z": np.asarray(z, dtype=float),
        "colorscale": scale,
        "colorbar": {**key, "exponentformat": "none", "separatethousands": True},
        "hovertemplate": "<br>".join(tips) + "<extra></extra>",
        "hoverongaps": False,
        **options,
    }


def pointer(text: str, x: float, y: float, right: int = 30, up: int = 45, **options: Any) -> dict[str, Any]:
    """A label that points at (x, y) from so many pixels away."""
    place = {"x": float(x), "y": float(y), "ax": right, "ay": -up, "standoff": 7, "bgcolor": "rgba(255,255,255,0.8)"}
    return {"text": escape(text, 18), "arrowhead": 0, "arrowwidth": 1, "arrowcolor": MUTED, **place, **options}


def upright(text: str, x: float) -> dict[str, Any]:
    """A labelled vertical rule, as a shape."""
    label = {"text": escape(text), "textposition": "end", "textangle": 0, "xanchor": "right", "yanchor": "top"}
    rule = {"color": INK, "width": 1, "dash": "dot"}
    ends = {"x0": float(x), "x1": float(x), "y0": 0, "y1": 1, "yref": "y domain"}
    return {"type": "line", **ends, "line": rule, "label": {**label, "padding": 4, "font": {"size": 11}}}


def magnitude(values: ArrayLike, thousands_from: float = math.inf) -> tuple[float, str]:
    """A divisor that keeps an axis's numbers short, and the word for it, if any."""
    largest = np.abs(np.nan_to_num(np.asarray(values, dtype=float))).max(initial=0.0)
    for least, size, word in ((5e10, 1e9, "billions"), (2e6, 1e6, "millions"), (thousands_from, 1e3, "thousands")):
        if largest >= least:
            return size, word
    return 1.0, ""


def in_unit(title: str, unit: str) -> str:
    return f"{title}, {unit}" if unit else title
