"""A report as one HTML file that needs no network. The same result gives the same bytes."""

import base64
import functools
import html
import math
import re
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from simulator.output.charts.plot import STYLE, finished
from simulator.output.parts import Report
from simulator.output.wording import without_folders
from simulator.version import __version__

TEMPLATES = Path(__file__).parent / "templates"
PLOTLY_SLOT = b"<script id=plotly>"
MOST_ROWS = 500
ROWS_UNFOLDED = 16
LONGEST_PLAIN_ARRAY = 200
"""Longer arrays go as 32-bit numbers in base64, which hold seven digits in a third of the space."""

_COMMAND = re.compile("`(flatspread [a-z]+)`")


class Heading(NamedTuple):
    command: str
    name: str
    finding: str
    notices: Sequence[str]


def page(heading: Heading, report: Report) -> bytes:
    charts = {
        chart.name: {
            "figure": chart.figure,
            "heading": _titled(finished(chart.figure, chart.title)),
            "timeline": chart.timeline,
            "views": list((chart.views or {}).values()),
        }
        for chart in report.charts()
    }
    text = _template().render(
        heading=heading,
        notices=[_COMMAND.split(without_folders(notice)) for notice in heading.notices],
        key_figures=report.key_figures,
        sections=[section for section in report.sections if section.shown],
        content=packed({"style": STYLE, "charts": charts}),
        version=__version__,
        most_rows=MOST_ROWS,
        rows_unfolded=ROWS_UNFOLDED,
    )
    head, slot, tail = text.encode("utf-8", errors="replace").partition(PLOTLY_SLOT)
    return b"".join((head, slot, _plotly_script() if slot else b"", tail))


def framed(document: bytes) -> str:
    """A page inside a notebook's own, where neither's styles and scripts reach the other."""
    source = html.escape(document.decode("utf-8"))
    return f'<iframe title="flatspread report" style="width:100%;height:800px;border:0" srcdoc="{source}"></iframe>'


def packed(value: Any) -> Any:
    """The value in JSON's own types, with long arrays in Plotly's form for typed arrays."""
    if isinstance(value, Mapping):
        return {key: packed(item) for key, item in value.items()}
    if isinstance(value, np.ndarray) and value.size > LONGEST_PLAIN_ARRAY:
        dtype = "i4" if value.dtype.kind == "i" else "f4"
        shape = {"shape": ",".join(map(str, value.shape))} if value.ndim > 1 else {}
        return {"dtype": dtype, "bdata": base64.b64encode(value.astype(f"<{dtype}").tobytes()).decode(), **shape}
    if isinstance(value, np.ndarray | np.generic):
        return packed(value.tolist())
    if isinstance(value, list | tuple):
        return value if value and isinstance(value[0], str) else [packed(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.9g}") if math.isfinite(value) else None
    return value


def _titled(figure: Mapping[str, Any]) -> dict[str, Any]:
    """What a saved image adds to the layout."""
    return {key: figure["layout"][key] for key in ("title", "margin", "height")}


@functools.cache
def _template() -> Template:
    options = {"autoescape": True, "undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    environment = Environment(loader=FileSystemLoader(TEMPLATES), **options)  # type: ignore[arg-type]
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template("report.html")


def _plotly_script() -> bytes:
    """The plotly.js that Python's Plotly ships, found without importing it."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("Reports need Plotly: pip install plotly", name="plotly")
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_bytes()
