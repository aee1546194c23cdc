"""The panels of a dispatch chart, for any result that has a flow for each agent and step."""

from collections.abc import Mapping, Sequence

import numpy as np

from markets.assets import Floats, Plant
from markets.market import Market
from simulator.output.charts.cast import Cast, Group
from simulator.output.charts.colours import INK, LOST_LOAD
from simulator.output.charts.timeline import Panel, layer, stock_layer, stroke


def active_stores(cast: Cast, net_mw: Mapping[str, Floats]) -> list[Group]:
    return [group for group in cast.stores if any(net_mw[name].any() for name in group.members)]


def power_panel(market: Market, cast: Cast, net_mw: Mapping[str, Floats], load_mw: Floats, lost_mw: Floats) -> Panel:
    """Supply is stacked above the zero line, and what stores and consumers buy below it."""

    def summed(group: Group, low: float, high: float) -> Floats:
        return sum((net_mw[name].clip(low, high) for name in group.members), np.zeros(len(load_mw)))

    def height(group: Group) -> tuple[bool, float]:
        """Steady plants lie under the weather's, which would shake every band above them."""
        plant = market.assets.get(group.members[0])
        return (plant.renewable, float(np.mean(plant.variable_cost))) if isinstance(plant, Plant) else (True, np.inf)

    stores = active_stores(cast, net_mw)
    supply = [(group, summed(group, 0, np.inf)) for group in (*sorted(cast.generators, key=height), *stores)]
    traces = [layer(group.label, mw, group.colour, "supply") for group, mw in supply if mw.any() or group in stores]
    if lost_mw.max() > 1e-6:
        traces.append(layer("Lost load", lost_mw, LOST_LOAD, "supply"))
    for group in cast.generators:
        if (bought_mw := summed(group, -np.inf, 0)).any():
            traces.append(layer(f"{group.label}, buying", bought_mw, group.colour, "charging"))
    for group in stores:
        options = {"showlegend": False, "legendgroup": group.label}
        traces.append(layer(f"{group.label}, charging", summed(group, -np.inf, 0), group.colour, "charging", **options))
    return Panel("Power, MW", [*traces, stroke("Load", load_mw, INK, dash="dot")], 260)


def stock_panel(stores: Sequence[Group], stock_mwh: Mapping[str, Floats], initial_mwh: Mapping[str, float]) -> Panel:
    traces = []
    for group in stores:
        total_mwh = sum((stock_mwh[name] for name in group.members), np.zeros(1))
        traces.append(stock_layer(group.label, total_mwh, group.total(initial_mwh), group.colour, showlegend=False))
    return Panel("Stock, MWh", traces, 100)
