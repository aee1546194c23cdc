"""Price duration curves: for how much of the time the price lies above each level."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from markets.assets import Floats
from simulator.output.charts.plot import PRICE, Figure, Trace, axis, line, plot
from simulator.output.charts.thinning import kept_ranks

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

    def part(self, start: float, end: float, **options: Any) -> Trace:
        inside = (self.percent > start) & (self.percent < end)
        x, y = [start, *self.percent[inside], end], [self.at(start), *self.values[inside]]
        options |= {"units": ("% of the time", "per MWh"), "shape": "hv", "width": 2, "legendgroup": self.name}
        return line(self.name, x, [*y, y[-1]], self.colour, **options)


def curve(name: str, colour: str, prices: Floats) -> Curve:
    kept = kept_ranks(len(prices))
    return Curve(name, colour, 100 * kept / len(prices), np.sort(prices)[::-1][kept])


def peak_percent(curves: Sequence[Curve]) -> float | None:
    """The share of the time to set apart, so that a few scarcity hours do not flatten all the others."""
    low = min(each.values[-1] for each in curves)
    ordinary = max(each.at(PEAK_PERCENTS[-1]) for each in curves) - low
    tops = {percent: max(each.at(percent) for each in curves) - low for percent in (0.0, *PEAK_PERCENTS)}
    cut = next(percent for percent, top in tops.items() if top <= (1 + SPIKE) * ordinary)
    return cut or None


def duration_figure(curves: Sequence[Curve]) -> tuple[Figure, str]:
    """The figure, and what its caption should add."""
    cut = peak_percent(curves)
    if cut is None:
        traces = [each.part(0, 100) for each in curves]
        return plot(traces, axis(SHARE_OF_TIME, range=[-0.5, 100]), axis(PRICE, rangemode="tozero")), ""
    traces = [each.part(0, cut, showlegend=False) for each in curves]
    traces += [each.part(cut, 100, xaxis="x2", yaxis="y2", showlegend=len(curves) > 1) for each in curves]
    figure = plot(
        traces,
        axis(f"Top {cut:g}%", domain=[0, 0.22], range=[-0.03 * cut, cut], tickvals=[0, cut]),
        axis(PRICE, rangemode="tozero"),
        xaxis2=axis(SHARE_OF_TIME, domain=[0.38, 1], range=[0, 100], anchor="y2", tickvals=[cut, 25, 50, 75, 100]),
        yaxis2=axis(anchor="x2", rangemode="tozero"),
    )
    return figure, f" The top {cut:g}% has a scale of its own."
