"""A fitted supply curve as ordinary plants, so that every solver and policy can work on it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from markets.assets import Floats, Plant
from markets.curve import Curve, FittedSupply

BLOCKS_IN_RANGE = 120
"""Across the observed residual loads: a block is then under 1% of their range."""
BLOCKS_IN_RISE = 60
"""Across the curve's prices, so that a short, steep piece gets fine blocks too."""
SURPLUS_BLOCKS = 60
HEADROOM = 0.5
"""How far the fine blocks reach beyond every residual load, as a share of the observed range, for stores to trade."""
LEAST_STRETCH = 0.05
"""A slope is measured over at least this share of the observed range, or over the whole piece."""
ROUNDING = 1e-12


def curve_plants(supply: FittedSupply, load_mw: Floats, minus: Sequence[Plant], fleet_mw: Floats) -> list[Plant]:
    """The `minus` plants with their offers, and a plant for each straight piece of the curve. They clear at its price.

    The pieces serve what the `minus` plants leave of load. That includes the fleet's net output, so in each step their
    edges lie that much further out. Below zero the `minus` plants carry the curve, as one straight line, pro rata.
    """
    minus_mw = sum((plant.available_mw for plant in minus), np.zeros(len(load_mw)))
    left_mw = load_mw - minus_mw
    edges_mw, counts = _edges(supply.curve, left_mw - fleet_mw, fleet_mw)

    def price(output_mw: Floats) -> Floats:
        return supply.price(output_mw - fleet_mw)

    # Row 0 is the `minus` plants together, and each further row a piece.
    ends_mw = np.vstack([-minus_mw, edges_mw])
    served_mw = left_mw - ROUNDING * load_mw  # on an edge, the block that served the last MW sets the price
    at = np.maximum((ends_mw < served_mw).sum(axis=0) - 1, 0), np.arange(len(load_mw))

    # The floor may bend the piece at the margin. It gets the slope from there up, which is what a charging store meets.
    from_mw, least_mw = ends_mw[:-1].copy(), LEAST_STRETCH * supply.curve.range_mw
    from_mw[at] = np.maximum(np.minimum(left_mw, edges_mw[at] - least_mw), from_mw[at])
    from_mw[0] = np.minimum(left_mw, -least_mw)
    slope = (price(edges_mw) - price(from_mw)) / np.where(edges_mw > from_mw, edges_mw - from_mw, np.inf)

    blocks = np.array([SURPLUS_BLOCKS, *counts])[:, None]
    block_mw = np.diff(ends_mw, axis=0) / blocks
    rise = slope * block_mw
    first = np.cumsum(rise * blocks, axis=0) - rise * (blocks - 0.5)  # a block is priced at its middle
    climbed = np.floor((served_mw - ends_mw[at]) / np.where(block_mw[at] > 0, block_mw[at], np.inf))
    first += price(left_mw) - (first[at] + rise[at] * np.maximum(climbed, 0))
    last = first + rise * (blocks - 1)

    plants = [replace(p, variable_cost=first[0], last_block_cost=last[0], blocks=SURPLUS_BLOCKS) for p in minus]
    for number, (size_mw, count) in enumerate(zip(np.diff(edges_mw, axis=0), counts, strict=True), start=1):
        if capacity_mw := float(size_mw.max()):
            name = f"supply_{len(plants) - len(minus) + 1}"
            plants.append(Plant(name, capacity_mw, first[number], size_mw / capacity_mw, last[number], count))
    return plants


def _edges(curve: Curve, residual_mw: Floats, fleet_mw: Floats) -> tuple[Floats, list[int]]:
    """The output at which each piece begins and the last ends, by (edge, step); and each piece's number of blocks.

    The first piece, which no store reaches, is a single block.
    """
    headroom_mw = HEADROOM * curve.range_mw
    bottom_mw = max(min(curve.knots_mw[0], residual_mw.min()) - headroom_mw, -fleet_mw.max())
    top_mw = max(curve.knots_mw[-1], residual_mw.max(), -fleet_mw.min()) + headroom_mw
    knots_mw = np.array([bottom_mw, *curve.knots_mw[curve.knots_mw > bottom_mw], top_mw])
    by_width = np.minimum(BLOCKS_IN_RANGE * np.diff(knots_mw) / curve.range_mw, 2 * BLOCKS_IN_RANGE)
    by_rise = BLOCKS_IN_RISE * np.diff(curve(np.clip(knots_mw, *curve.knots_mw[[0, -1]]))) / np.ptp(curve.prices)
    counts = np.ceil(np.maximum(by_width, by_rise))
    edges_mw = np.vstack([np.zeros(len(fleet_mw)), np.maximum(knots_mw[:, None] + fleet_mw, 0.0)])
    return edges_mw, [1, *counts.astype(int).tolist()]
