"""What a store without foresight believes about residual load: a chain, and where on that chain it stands.

Counts of moves are too few to trust level by level, so neighbouring levels pool theirs. And the level alone forgets
where load is heading, so the store stands at the level from which load usually goes where it now expects it to go.
Both are fitted to the history alone, and the standing in a step depends on no later step.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from markets.assets import Floats, Ints
from markets.market import Market
from markets.solvers.chain import MIDWINTER_DAY, Chain, market_chain, market_history, step_starts

LEVELS = 50
SEASONS_BY_DAYS = ((300, 8), (120, 4), (0, 1))
"""A history of at least so many days gets so many seasons."""
POOLING = 0.15
"""The reach over which levels pool their moves, in standard deviations of the load at that time of day."""
LOOK_AHEAD_HOURS = 8.0
"""The mean lead of the load that the standing aims at."""
MIN_DAYS_FOR_TREND = 120
LAG_HOURS = (0, 1, 2, 3, 6, 12, 23, 24, 25)
FRIDAY_TO_SUNDAY = (4, 5, 6)


@dataclass(frozen=True, eq=False)
class Beliefs:
    """Series have a value for each step of the run."""

    chain: Chain
    season: Floats
    """A whole number in the middle of that season, and a fraction between two."""
    period: Ints
    elapsed: Floats
    """The share of its period that has passed at the end of the step."""
    standing_mw: Floats

    @classmethod
    def learn(cls, market: Market) -> "Beliefs":
        hours = step_starts(market)
        if market.uncertainty.transitions is not None:
            chain, first = market_chain(market), np.zeros(market.steps, np.int64)
            return cls(chain, np.zeros(market.steps), first, np.ones(market.steps), market.residual_load_mw)
        history = market_history(market, market.step_hours)
        days = len(history.load_mw) * market.step_hours / 24
        seasons = next(count for least, count in SEASONS_BY_DAYS if days >= least)
        chain = _pooled(market_chain(market, levels=LEVELS, seasons=seasons))
        standing_mw = market.residual_load_mw
        if days >= MIN_DAYS_FOR_TREND:
            trend = _Trend(chain, history.load_mw, history.hours, market.step_hours)
            standing_mw = standing_mw + trend.correction_mw(standing_mw, hours)
        elapsed = np.minimum((hours + 1e-6) % 1 - 1e-6 + market.step_hours, 1.0).round(6)
        days_of_run = np.floor(hours / 24 + 1e-8).astype(np.int64).astype("datetime64[D]")
        day_of_year = (days_of_run - days_of_run.astype("datetime64[Y]")).astype(np.int64)
        season = (day_of_year + 0.5 - MIDWINTER_DAY) * chain.seasons / 365
        return cls(chain, season, chain.locate(hours)[1], elapsed, standing_mw)


def _pooled(chain: Chain) -> Chain:
    """Each level moves by the rises and falls seen from the levels round it, in the same season and period."""
    assert chain.visits is not None
    transitions, count = chain.transitions.copy(), len(chain.levels_mw)
    level = np.arange(count)
    gap = level[:, None] - level
    for state in np.ndindex(chain.seasons, chain.periods):
        visits = chain.visits[state]
        if visits.sum() < 2:
            continue
        reach = POOLING * math.sqrt(np.cov(level, fweights=visits, ddof=0))
        origin, landing = np.nonzero(chain.transitions[state] * visits[:, None])
        seen = visits[origin] * transitions[state][origin, landing]
        weight = np.exp(-0.5 * (gap[:, origin] / max(reach, 0.1)) ** 2) * seen
        moved = np.clip(level[:, None] + (landing - origin), 0, count - 1) + count * level[:, None]
        counts = np.bincount(moved.ravel(), weight.ravel(), count**2).reshape(count, count) + 0.01 * transitions[state]
        transitions[state] = counts / counts.sum(axis=1, keepdims=True)
    return replace(chain, transitions=transitions)


class _Trend:
    """Two regressions, by hour of day, of the next day's load: on the load now, and on its recent course as well.

    Loads are counted from the mean of their season and hour. The correction is the change in the load now that would
    make the first regression agree with the second.
    """

    def __init__(self, chain: Chain, load_mw: Floats, hours: Floats, step_hours: float) -> None:
        assert chain.visits is not None
        self._chain, self._per_hour = chain, 1 / step_hours
        visits = np.where(chain.visits.any(axis=2, keepdims=True), chain.visits, chain.visits.sum(axis=0))
        self._mean_mw = visits @ chain.levels_mw / visits.sum(axis=2)
        weights = np.exp(-np.arange(1, 25) / LOOK_AHEAD_HOURS)
        self._weights = weights / weights.sum()
        excess, period = self._excess(load_mw, hours)
        day = round(24 * self._per_hour)
        clues = self._clues(excess, hours)[:, day:-day]
        coming, period = self._shifted(self._day_ahead(excess), -24)[day:-day], period[day:-day]
        self._factors = np.zeros((len(clues), chain.periods))
        for number in range(chain.periods):
            known, target = clues[:, period == number], coming[period == number]
            if known[0] @ target > 0.1 * (known[0] @ known[0]):
                self._factors[:, number] = np.linalg.lstsq(known.T, target, rcond=1e-7)[0]
                self._factors[:, number] *= (known[0] @ known[0]) / (known[0] @ target)
                self._factors[0, number] -= 1

    def correction_mw(self, load_mw: Floats, hours: Floats) -> Floats:
        excess, period = self._excess(load_mw, hours)
        return (self._clues(excess, hours) * self._factors[:, period]).sum(axis=0)

    def _excess(self, load_mw: Floats, hours: Floats) -> tuple[Floats, Ints]:
        season, period = self._chain.locate(hours)
        return load_mw - self._mean_mw[season, period], period

    def _shifted(self, series: Floats, hours: int) -> Floats:
        """The series so many hours earlier; its first value stands for those before it."""
        return series.take(np.arange(len(series)) - round(hours * self._per_hour), mode="clip")

    def _day_ahead(self, excess: Floats) -> Floats:
        """The weighted load of the day that lay ahead 24 hours ago."""
        return sum((w * self._shifted(excess, 23 - lead) for lead, w in enumerate(self._weights)), np.zeros(1))

    def _clues(self, excess: Floats, hours: Floats) -> Floats:
        weekday = (np.floor(hours / 24 + 1e-8) + 3) % 7
        recent = [self._shifted(excess, lag) for lag in LAG_HOURS]
        days = [(weekday == day) * np.ptp(self._chain.levels_mw) for day in FRIDAY_TO_SUNDAY]  # scaled like the rest
        return np.array([*recent, self._day_ahead(excess), *days])
