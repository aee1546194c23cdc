"""Mixes of technologies, as stacked bars."""

from collections.abc import Mapping

from simulator.output.charts.cast import Cast
from simulator.output.charts.plot import Figure, axis, bars, ranking


def stacked_rows(mixes: Mapping[str, Mapping[str, float]], cast: Cast, title: str) -> Figure:
    """A bar for each mix, with a part for each technology that is in any."""
    amounts = [(group, [group.total(mix) for mix in mixes.values()]) for group in cast.groups]
    traces = [bars(group.label, values, group.colour) for group, values in amounts if any(values)]
    figure = ranking(list(mixes), traces, title, barmode="relative", showlegend=True)
    figure["layout"]["xaxis"] = axis(title, showgrid=True, nticks=5)
    return figure
