"""A supply curve that was fitted to observed prices, and the prices that it gives when the market changes."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from markets.assets import Floats, constant

FUEL_EXPONENT = 0.75
"""Chosen on Germany's years from 2015. It is below 1 since not every plant that sets the price burns that fuel."""
SLOPE_LEFT_BELOW_FLOOR = 0.02
"""Just enough to keep the merit order strict."""
NEAR_SHARE = 0.1
"""Residual load is near what was observed within this share of the observed range, on either side of it."""
FAR_STEPS_SHARE = 0.01
"""A market lies far outside what was observed if more than this share of its steps are not near."""


@dataclass(frozen=True, eq=False)
class Curve:
    """Price against residual load: straight between knots, and beyond the outer ones, which span the loads observed.

    Above the last knot it is no flatter than on average, since the last piece may rest on a few steps.
    """

    knots_mw: Floats
    prices: Floats

    @property
    def slopes(self) -> Floats:
        return np.diff(self.prices) / np.diff(self.knots_mw)

    @property
    def range_mw(self) -> float:
        return float(self.knots_mw[-1] - self.knots_mw[0])

    def __call__(self, residual_mw: Floats) -> Floats:
        piece = np.searchsorted(self.knots_mw[1:-1], residual_mw)
        price = self.prices[piece] + self.slopes[piece] * (residual_mw - self.knots_mw[piece])
        lacking = np.ptp(self.prices) / self.range_mw - self.slopes[-1]
        return price + lacking * np.maximum(residual_mw - self.knots_mw[-1], 0.0) if lacking > 0 else price

    def steeper(self, factors: Floats) -> Self:
        """The curve with each piece's slope multiplied by its factor."""
        return type(self)(self.knots_mw, self.prices[0] + np.cumsum([0.0, *(factors * np.diff(self.prices))]))

    def share_outside(self, residual_mw: Floats) -> float:
        """The share of these loads that are not near those that the curve was fitted to."""
        beyond_mw = np.maximum(self.knots_mw[0] - residual_mw, residual_mw - self.knots_mw[-1])
        return float(np.mean(beyond_mw > NEAR_SHARE * self.range_mw))


def with_fuel(price: Floats, factor: Floats | float) -> Floats:
    """Fuel moves positive prices. Negative ones are set by subsidies and by plants that cannot stop."""
    return np.where(price > 0, price * factor, price)


@dataclass(frozen=True, eq=False)
class FittedSupply:
    """The curve, shifted in each step to pass through the price that was observed.

    At the mean cost of fuel, price[t](r) = observed_price[t] + curve(r) − curve(observed_residual[t]).
    It all but stops falling at `lowest_price`, and positive prices are then multiplied by fuel_index ^ fuel_exponent.
    """

    curve: Curve
    observed_price: Floats
    observed_residual_mw: Floats
    lowest_price: float
    observed_fuel: Floats = field(default_factory=lambda: constant(1.0))
    """Each step's cost of fuel over the mean."""
    fuel_index: float = 1.0
    fuel_exponent: float = FUEL_EXPONENT

    @cached_property
    def _shift(self) -> Floats:
        at_mean_fuel = with_fuel(self.observed_price, self.observed_fuel**-self.fuel_exponent)
        return at_mean_fuel - self.curve(self.observed_residual_mw)

    def price(self, residual_mw: Floats) -> Floats:
        """At these residual loads, whose last axis is the step."""
        price = with_fuel(self.curve(residual_mw) + self._shift, self.observed_fuel**self.fuel_exponent)
        price = np.maximum(price, self.lowest_price + SLOPE_LEFT_BELOW_FLOOR * (price - self.lowest_price))
        return with_fuel(price, self.fuel_index**self.fuel_exponent)


@dataclass(frozen=True, eq=False)
class Calibration:
    """What a calibrated market's plants were made from."""

    supply: FittedSupply
    residual_mw: Floats
    """What the curve serves if nothing else trades: load, less the series taken off it and the standing fleet."""
    plants: tuple[str, ...]
    """The plants that offer the curve: those taken off load, and the `pieces`."""
    pieces: tuple[str, ...]
    """They stand for no real plant."""
    doubts: tuple[str, ...] = ()
    """Why results on this market are approximate."""
