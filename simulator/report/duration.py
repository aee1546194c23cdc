"""Duration curves: for how much of the time a series lies above each level."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from markets.assets import Floats
from simulator.report.plot import PRICE, Figure, Trace, axis, line, plot
from simulator.report.thinning import kept_ranks

PEAK_PERCENTS = (1.0, 2.0, 5.0, 10.0)
SPIKE = 2.0
"""A peak gets a panel of its own when it lies this many times the range of the rest above the rest."""
SHARE_OF_TIME = "Share of the time, %"


class Curve(NamedTuple):
    """A falling staircase: `values[i]` holds from `percent[i]` to `percent[i + 1]`."""

    name: str
    colour: str
    percent: Floats
    values: Floats

    def at(self, percent: float) -> float:
        return float(self.values[np.searchsorted(self.percent, percent, side="right") - 1])

    def part(self, start: float, end: float, unit: str, **options: object) -> Trace:
        inside = (self.percent > start) & (self.percent < end)
        x, y = [start, *self.percent[inside], end], [self.at(start), *self.values[inside]]
        style = {"units": ("% of the time", unit), "shape": "hv", "width": 2, "legendgroup": self.name, **options}
        return line(self.name, x, [*y, y[-1]], self.colour, **style)  # type: ignore[arg-type]


def curve(name: str, colour: str, values: Floats, weights: Floats | None = None) -> Curve:
    """`weights` are the values' probabilities or lengths, where those differ."""
    values = np.asarray(values, dtype=float)
    if weights is None:
        falling, percent = np.sort(values)[::-1], 100 * np.arange(len(values)) / len(values)
    else:
        order = np.argsort(-values, kind="stable")
        falling, share = values[order], np.asarray(weights, dtype=float)[order] / np.sum(weights)
        percent = 100 * np.concatenate([[0.0], np.cumsum(share)[:-1]])
    kept = kept_ranks(len(values))
    return Curve(name, colour, percent[kept], falling[kept])


def peak_percent(curves: Sequence[Curve]) -> float | None:
    """The share of the time to set apart, so that a few scarcity hours do not flatten all the others."""
    low = min(each.values[-1] for each in curves)
    ordinary = max(each.at(PEAK_PERCENTS[-1]) for each in curves) - low
    tops = {percent: max(each.at(percent) for each in curves) - low for percent in (0.0, *PEAK_PERCENTS)}
    cut = next(percent for percent, top in tops.items() if top <= (1 + SPIKE) * ordinary)
    return cut or None


def duration_figure(curves: Sequence[Curve], title: str = PRICE, unit: str = "per MWh") -> tuple[Figure, str]:
    """The figure, and what its caption should add."""
    cut = peak_percent(curves)
    if cut is None:
        traces = [each.part(0, 100, unit) for each in curves]
        return plot(traces, axis(SHARE_OF_TIME, range=[-0.5, 100]), axis(title)), ""
    traces = [each.part(0, cut, unit, showlegend=False) for each in curves]
    traces += [each.part(cut, 100, unit, xaxis="x2", yaxis="y2", showlegend=len(curves) > 1) for each in curves]
    figure = plot(
        traces,
        axis(f"Top {cut:g}%", domain=[0, 0.22], range=[-0.03 * cut, cut], tickvals=[0, cut]),
        axis(title, rangemode="tozero"),
        xaxis2=axis(SHARE_OF_TIME, domain=[0.38, 1], range=[0, 100], anchor="y2", tickvals=[cut, 25, 50, 75, 100]),
        yaxis2=axis(anchor="x2", rangemode="tozero"),
    )
    return figure, f" The top {cut:g}% has a scale of its own."
