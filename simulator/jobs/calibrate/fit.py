"""Fit the slope that a battery meets: that of prices within days, out into the tails of residual load.

The docs name the data on which these constants were chosen.
"""

from dataclasses import dataclass

import numpy as np

from markets.assets import Floats, Ints
from markets.curve import Curve

MOST_PIECES = 16
LEAST_WIDTH = 0.005
"""Of a piece, as a share of the range of residual load."""
LEAST_SLOPE = 0.1
"""As a share of the straight line's slope. Where the curve was flat, storage would never move the price."""
STIFFNESS = 4.0
"""A bend by the whole slope at that place must save this many times the variance of an hour's error."""
SPELL_DAYS = 3
"""Stores that already stand flatten each day, so the slope is taken over this many days if it is steeper there..."""
MOST_FLATTENING = 1.2
"""...by up to this factor. Beyond it, something other than load moves whole days."""
OTHER_METHODS = ((1, 1.0), (SPELL_DAYS, 1.0), (1, 25.0), (7, 1.0))
"""For the range: the days of a spell, and a factor on the stiffness."""
DRAWS = 10
"""Of the weeks' weights, for each of those."""
FORM_ERROR = 0.08
"""The standard deviation of a factor on all slopes, for what no curve catches even where prices have no noise."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Observed steps. Prices are at the mean cost of fuel, and `day` counts from 0."""

    residual_mw: Floats
    price: Floats
    day: Ints
    step_hours: float

    @property
    def moves_within_days(self) -> bool:
        return bool(swing(self.residual_mw, self.day).std() > 1e-6 * self.residual_mw.std())

    def spell(self, days: int) -> Ints:
        """The steps of a spell are compared with one another. Daily data make one spell."""
        return self.day // days if self.moves_within_days else np.zeros_like(self.day)


def swing(values: Floats, spell: Ints) -> Floats:
    """The values less the mean of their spell."""
    return values - (np.bincount(spell, values) / np.bincount(spell))[spell]


def straight_slope(cause: Floats, effect: Floats) -> float:
    centred = cause - cause.mean()
    return float(centred @ effect / (centred @ centred))


class Regression:
    """price ≈ level[spell] + Σ slope[k] · ramp[k](residual), where ramp k is the MW that lie within piece k.

    It minimizes the squared errors plus a penalty on each relative change of slope, so a piece that rests on few or
    noisy steps leans on its neighbours. The sums of products are kept by week, so that weeks can be weighted anew.
    """

    def __init__(self, sample: Sample, knots_mw: Floats, days: int) -> None:
        spell, widths_mw = sample.spell(days), np.diff(knots_mw)
        columns = np.empty((len(knots_mw), len(spell)))
        for piece, width_mw in enumerate(widths_mw):
            columns[piece] = swing(np.clip(sample.residual_mw - knots_mw[piece], 0.0, width_mw), spell)
        columns[-1] = price = swing(sample.price, spell)
        weeks = np.split(columns, np.flatnonzero(np.diff(sample.day // 7)) + 1, axis=1)
        self.knots_mw, self._hours = knots_mw, len(spell) * sample.step_hours
        self.sums = np.array([week @ week.T for week in weeks]) * sample.step_hours
        self._unit = max(straight_slope(swing(sample.residual_mw, spell), price), (price.std() or 1) / widths_mw.sum())

    def curve(self, stiffness: float = STIFFNESS, weights: Floats | None = None) -> Curve:
        """`weights` say how much each week counts."""
        from scipy.optimize import nnls

        sums = self.sums.sum(axis=0) if weights is None else np.tensordot(weights, self.sums, 1)
        gram, moment = sums[:-1, :-1] * self._unit**2, sums[:-1, -1] * self._unit
        noise = max(sums[-1, -1] - moment @ np.linalg.lstsq(gram, moment)[0], 1e-9 * np.trace(gram)) / self._hours
        slopes, identity = np.ones(len(moment)), np.eye(len(moment))
        for _ in range(4):  # each pass measures the bends against the slopes of the one before
            bends = np.diff(identity, axis=0) / np.maximum((slopes[1:] + slopes[:-1]) / 2, 1.0)[:, None]
            penalized = gram + stiffness * noise * bends.T @ bends + 1e-12 * np.trace(gram) * identity
            root = np.linalg.cholesky(penalized)
            target = np.linalg.solve(root, moment - LEAST_SLOPE * penalized.sum(axis=1))
            slopes = LEAST_SLOPE + nnls(root.T, target, maxiter=100 * len(moment))[0]
        return Curve(self.knots_mw, np.cumsum([0.0, *(self._unit * slopes * np.diff(self.knots_mw))]))


def fit_curve(sample: Sample) -> Curve:
    """The curve whose every piece rises, at the level that meets the mean price."""
    knots_mw = _telling_knots(Regression(sample, _possible_knots(sample.residual_mw), 1))
    curve, spell = Regression(sample, knots_mw, 1).curve(), sample.spell(SPELL_DAYS)
    if 1 < straight_slope(swing(curve(sample.residual_mw), spell), sample.price) < MOST_FLATTENING:
        curve = Regression(sample, knots_mw, SPELL_DAYS).curve()
    return Curve(knots_mw, curve.prices + (sample.price - curve(sample.residual_mw)).mean())


def _possible_knots(residual_mw: Floats) -> Floats:
    """Round figures at every second percentile, and 1, 2, 4, ... steps from either end, where scarcity shows.

    None lies inside below zero: there the curve is offered as one straight line.
    """
    ranked = np.sort(residual_mw)
    low, high, last = ranked[0], ranked[-1], len(ranked) - 1
    tail = 2 ** np.arange(int(np.log2(max(last / 50, 1))) + 1)
    places = np.unique([*tail, *(last - tail), *np.linspace(0, last, 51).astype(int)])
    digits = 3 - int(np.floor(np.log10(high - low)))
    unit = 10.0**-digits
    knots = [round(np.floor(low / unit) * unit, digits)]
    for knot in np.maximum(ranked[places].round(digits), 0.0):
        if min(knot - knots[-1], high - knot) > LEAST_WIDTH * (high - low):
            knots.append(knot)
    return np.array([*knots, round(np.ceil(high / unit) * unit, digits)])


def _telling_knots(fine: Regression) -> Floats:
    """Drop the knot whose loss changes the fitted prices least, until few are left."""
    curve, gram = fine.curve(), fine.sums.sum(axis=0)[:-1, :-1]

    def change(knots_mw: Floats) -> float:
        slopes = Curve(curve.knots_mw, Curve(knots_mw, curve(knots_mw))(curve.knots_mw)).slopes - curve.slopes
        return float(slopes @ gram @ slopes)

    knots_mw = curve.knots_mw
    while len(knots_mw) > MOST_PIECES + 1:
        knots_mw = min((np.delete(knots_mw, inner) for inner in range(1, len(knots_mw) - 1)), key=change)
    return knots_mw


def other_fits(sample: Sample, curve: Curve) -> Floats:
    """Factors on the curve's slopes, by (fit, piece): other methods, each with whole weeks weighted at random."""
    from scipy.special import ndtri

    random, fits = np.random.default_rng(0), []
    for days, factor in OTHER_METHODS:
        regression = Regression(sample, curve.knots_mw, days)
        for form in np.exp(FORM_ERROR * ndtri((np.arange(DRAWS) + 0.5) / DRAWS)):
            weights = random.exponential(size=len(regression.sums))
            fits.append(form * regression.curve(factor * STIFFNESS, weights / weights.mean()).slopes / curve.slopes)
    return np.array(fits)
