"""The market in a run's report: price duration curves, the merit order, and dispatch step by step."""

from collections.abc import Sequence

import numpy as np

from markets.assets import Floats, Plant
from markets.settlement import Record
from simulator.output.charts.cast import Cast, Group
from simulator.output.charts.colours import INK, MUTED, faint
from simulator.output.charts.dispatch import active_stores, power_panel, stock_panel
from simulator.output.charts.duration import curve, duration_figure
from simulator.output.charts.plot import PRICE, Trace, axis, line, plot, shade, upright
from simulator.output.charts.timeline import Panel, busiest_week, stroke, timeline
from simulator.output.parts import Chart

Cases = tuple[str, str] | None

MOST_RESERVE_VALUES = 2
MOST_BLOCKS_PER_PLANT = 400
MOST_BLOCKS = 4000


def price_duration(after: Record, before: Record | None, cases: Cases) -> Chart:
    curves = [curve(cases[0], MUTED, before.price)] if before and cases else []
    figure, note = duration_figure([*curves, curve(cases[1] if cases else "Price", INK, after.price)])
    title = f"Price duration curves: {cases[0].lower()} and {cases[1].lower()}" if cases else "Price duration curve"
    return Chart("price_duration", title, f"Every step's price, from the highest down.{note}", figure)


def merit_order(record: Record, cast: Cast) -> Chart | None:
    market = record.market
    groups = {name: number for number, group in enumerate(cast.generators) for name in group.members}
    plants = [plant for plant in market.offered if plant.available_mw.any() and not plant.is_bid]
    if not plants:
        return None
    most = min(MOST_BLOCKS_PER_PLANT, max(2, MOST_BLOCKS // len(plants)))
    offers = [_mean_offers(plant, market.co2_price + record.permit_price, most) for plant in plants]
    cost, width = (np.concatenate(column) for column in zip(*offers, strict=True))
    owner = np.repeat([groups[plant.name] for plant in plants], [len(costs) for costs, _ in offers])
    order = np.lexsort((owner, cost))
    cost, width, owner = cost[order], width[order], owner[order]
    right = np.cumsum(width)
    traces = []
    for number in dict.fromkeys(owner.tolist()):
        own = owner == number
        traces += _blocks(cast.generators[number], (right - width)[own], right[own], cost[own])
    figure = plot(
        traces,
        axis("Mean available capacity, MW", range=[0, 1.02 * max(right[-1], market.load_mw.mean())]),
        axis("Offer per MWh", rangemode="tozero"),
        shapes=[upright("Mean load", market.load_mw.mean())],
        showlegend=True,
    )
    carbon = ", with the price of CO2" if market.co2_price + record.permit_price else ""
    caption = f"Each generator at its mean availability and mean offer{carbon}."
    return Chart("merit_order", "The merit order: offers from cheapest to dearest", caption, figure)


def _mean_offers(plant: Plant, carbon_price: float, most: int) -> tuple[Floats, Floats]:
    """The cost and MW of each block, in at most `most` blocks from the first cost to the last."""
    first = plant.variable_cost.mean() + carbon_price * plant.co2_t_per_mwh
    rise = plant.block_increment.mean() * (plant.blocks - 1)
    count = min(plant.blocks, most) if rise else 1
    return np.linspace(first, first + rise, count), np.full(count, plant.available_mw.mean() / count)


def _blocks(group: Group, left: Floats, right: Floats, cost: Floats) -> list[Trace]:
    """An area under the offers, and a line along them that shows even those of no cost."""
    ground, gap = np.zeros(len(cost)), np.full(len(cost), np.nan)
    area = np.column_stack([left, left, right, right]).ravel(), np.column_stack([ground, cost, cost, ground]).ravel()
    top = np.column_stack([left, right, gap]).ravel(), np.column_stack([cost, cost, gap]).ravel()
    return [
        shade(*area, faint(group.colour, 0.7), "tozeroy", legendgroup=group.label),
        line(group.label, *top, group.colour, width=4, units=("MW", "per MWh"), legendgroup=group.label),
    ]


def dispatch(record: Record, before: Record | None, cases: Cases, cast: Cast) -> Chart:
    market = record.market
    stores = active_stores(cast, record.net_mw)
    prices = [stroke(f"Price, {cases[0].lower()}", before.price, MUTED, width=1)] if before and cases else []
    prices += [stroke("Price", record.price, INK, width=2), *_reserve_values(record, stores)]
    landmarks = {"Highest price": int(record.price.argmax()), "Lowest price": int(record.price.argmin())}
    if stores:
        traded_mw = sum((np.abs(record.net_mw[store.name]) for store in market.stores), np.zeros(1))
        highest = np.maximum(record.price, (before or record).price)
        spikes = highest > 3 * abs(np.quantile(highest, 0.9))  # one in view would flatten the other prices
        landmarks = {"A busy week": busiest_week(traded_mw - spikes * traded_mw.sum(), market.step_hours), **landmarks}
    if before and cases:
        landmarks["Largest price cut"] = int((before.price - record.price).argmax())
    power = power_panel(market, cast, record.net_mw, market.load_mw, record.lost_load_mw)
    return timeline(
        "dispatch",
        "Dispatch, price and stock, step by step" if stores else "Dispatch and price, step by step",
        "Stores charge below the zero line. A reserve value is what one more MWh in stock is worth to its store."
        if stores
        else "What each generator sells, stacked up to the load.",
        [power, Panel(PRICE, prices, 160), stock_panel(stores, record.stock_mwh, record.initial_stock_mwh)],
        start=market.start,
        step_hours=market.step_hours,
        landmarks=landmarks,
    )


def _reserve_values(record: Record, stores: Sequence[Group]) -> list[Trace]:
    """Of the stores that sell most, where their policies state one."""
    leaders = [(group.members[0], group.colour) for group in stores]
    stated = [(name, colour) for name, colour in leaders if np.isfinite(record.reserve_value[name]).any()]
    stated.sort(key=lambda leader: -record.discharged_mwh(leader[0]))
    return [
        stroke(f"Reserve value, {name}", record.reserve_value[name], colour, dash="dash")
        for name, colour in stated[:MOST_RESERVE_VALUES]
    ]
