"""A rising supply curve fitted to prices, and the equal blocks in which a scenario offers it."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from markets.assets import Floats

KNOT_QUANTILES = (0.1, 0.3, 0.5, 0.7, 0.9)
STEPS_FOR_KNOTS = 150
LEAST_SLOPE = 0.1
"""As a share of the straight line's slope. Where the curve was flat, storage would never move the price."""
BLOCKS_IN_RANGE = 120
"""Across the observed residual loads: a block is then under 1% of their range."""
RENEWABLE_BLOCKS = 60
HEADROOM = 0.5
"""Capacity above the highest residual load, as a share of their range, for stores to charge from."""
EDGE_MARGIN = 1e-7
"""How far load is kept from the edge of a block, as a share of peak load."""


class Segment(NamedTuple):
    """A straight piece of the curve in equal blocks, each priced at its middle."""

    from_mw: float
    capacity_mw: float
    blocks: int
    first_cost: float
    last_cost: float


@dataclass(frozen=True, eq=False)
class Curve:
    """Price against residual load: straight between knots, and beyond the outer ones."""

    knots_mw: Floats
    prices: Floats

    @property
    def slopes(self) -> Floats:
        return np.diff(self.prices) / np.diff(self.knots_mw)

    def piece(self, residual_mw: Floats) -> np.ndarray:
        return np.searchsorted(self.knots_mw[1:-1], residual_mw)

    def __call__(self, residual_mw: Floats) -> Floats:
        piece = self.piece(residual_mw)
        return self.prices[piece] + self.slopes[piece] * (residual_mw - self.knots_mw[piece])

    def segments(self) -> list[Segment]:
        """The curve from zero up. What lies below zero belongs to the renewables."""
        low, high = self.knots_mw[[0, -1]]
        edges = [0.0, *(knot for knot in self.knots_mw[1:-1] if knot > 0), max(high, 0.0) + HEADROOM * (high - low)]
        if low > high - low:  # the far end, which no store reaches, needs no fine blocks
            edges.insert(1, low - (high - low))
        segments = []
        for first, end in pairwise(edges):
            blocks = int(np.ceil(BLOCKS_IN_RANGE * (end - first) / (high - low))) if end > low - (high - low) else 1
            half = (end - first) / blocks / 2
            first_cost, last_cost = self(np.array([first + half, end - half])).round(6).tolist()
            segments.append(Segment(float(first), round(float(end - first), 9), blocks, first_cost, last_cost))
        return segments

    def renewable_costs(self, available_mw: Floats) -> tuple[Floats, Floats]:
        """The first and last block of the renewables, which carry the curve from minus their output up to zero."""
        half = available_mw / RENEWABLE_BLOCKS / 2
        return self(half - available_mw).round(6), self(-half).round(6)


def fit_curve(residual_mw: Floats, price: Floats) -> Curve:
    """The least-squares curve with knots at quantiles of residual load, whose every piece rises.

    price ≈ level + Σ rise[k] · ramp[k](residual), where ramp k goes from 0 to 1 across piece k and rise[k] ≥ least[k].
    """
    from scipy.optimize import nnls

    knots = _knots(residual_mw)
    widths = np.diff(knots)
    ramps = np.clip((residual_mw[:, None] - knots[:-1]) / widths, 0.0, 1.0)
    least = LEAST_SLOPE * max(straight_slope(residual_mw, price), (price.std() or 1.0) / widths.sum()) * widths
    excess = price - ramps @ least
    rises = least + nnls(ramps - ramps.mean(axis=0), excess - excess.mean())[0]
    return Curve(knots, (price - ramps @ rises).mean() + np.concatenate(([0.0], np.cumsum(rises))))


def straight_slope(residual_mw: Floats, price: Floats) -> float:
    centred = residual_mw - residual_mw.mean()
    return float(centred @ price / (centred @ centred))


def _knots(residual_mw: Floats) -> Floats:
    """Round figures, well apart, and none below zero: one generator carries that part, so it has to be straight."""
    low, high = residual_mw.min(), residual_mw.max()
    digits = 2 - int(np.floor(np.log10(high - low)))
    unit = 10.0**-digits
    inner = np.quantile(residual_mw, KNOT_QUANTILES if len(residual_mw) >= STEPS_FOR_KNOTS else ()).round(digits)
    knots = [round(np.floor(low / unit) * unit, digits)]
    for knot in np.maximum(inner, 0.0):
        if min(knot - knots[-1], high - knot) > 0.05 * (high - low):
            knots.append(knot)
    return np.array([*knots, round(np.ceil(high / unit) * unit, digits)])


def marginal_block(curve: Curve, load_mw: Floats, renewables_mw: Floats) -> tuple[Floats, Floats]:
    """The cost of the block that serves each step's last MW, and the load at which rounding cannot change the block."""
    residual_mw, segments = load_mw - renewables_mw, np.array(curve.segments())
    thermal = segments[np.maximum(np.searchsorted(segments[:, 0], residual_mw) - 1, 0)].T
    counts = np.full(len(load_mw), RENEWABLE_BLOCKS)
    renewable = np.array([-renewables_mw, renewables_mw, counts, *curve.renewable_costs(renewables_mw)])
    from_mw, capacity_mw, blocks, first_cost, last_cost = np.where(residual_mw > 0, thermal, renewable)
    block_mw = capacity_mw / blocks
    block = np.clip(np.ceil((residual_mw - from_mw) / block_mw) - 1, 0, blocks - 1)
    into_mw = residual_mw - from_mw - block * block_mw
    margin_mw = np.minimum(EDGE_MARGIN * load_mw.max(), block_mw / 4)
    cost = first_cost + (last_cost - first_cost) * block / np.maximum(blocks - 1, 1)
    return cost, load_mw + (np.clip(into_mw, margin_mw, block_mw - margin_mw) - into_mw)
