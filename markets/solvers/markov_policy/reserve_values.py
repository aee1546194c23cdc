"""The reserve values of a store under uncertainty, step by step through a run.

In each season, V(period, level, stock) = min over trades of cost + E V(next period, next level, stock after the trade),
up to the average cost of a day. The reserve value is minus the slope of that expectation in the stock, interpolated
between levels, between seasons, and within a period.
"""

import math
from dataclasses import replace

import numpy as np

from markets.assets import Floats, Store
from markets.errors import NoAnswerError
from markets.market import Market
from markets.solvers.markov_policy.beliefs import Beliefs
from markets.solvers.markov_policy.stock_value import Physics, iterate_days
from markets.solvers.markov_policy.typical import TypicalSupply

CELLS = 24
"""Of stock, for each day that the store takes to empty, up to four."""
TOLERANCE = 3e-4
"""The change of a reserve value in a day of iteration that counts as none, as a share of a typical price."""
MAX_DAYS = 20_000
REVISION_DAYS = 7


def as_learned(market: Market) -> Market:
    """The market whose residual load is the chain's. A run that is its own history counts what investors built."""
    market = market.as_offered()
    if market.uncertainty.history_mw is not None or market.uncertainty.transitions is not None:
        return market
    return replace(market, plants=tuple(replace(plant, invest=False) for plant in market.plants))


class ReserveValues:
    """Worked out a stretch at a time, as the run reaches it."""

    def __init__(self, market: Market, beliefs: Beliefs, store: Store) -> None:
        chain = beliefs.chain
        self._market, self._beliefs, self._store = market, beliefs, store
        self.cells = CELLS * min(math.ceil(round(store.energy_mwh / store.discharge_mw / 24, 9)) or 1, 4)
        self._is_steady = TypicalSupply.is_steady(market) and (store.inflow_mw is None or len(store.inflow_mw) == 1)
        self._guess = np.zeros((chain.periods, len(chain.levels_mw), self.cells))
        self._tables: dict[int, tuple[Floats, Floats]] = {}
        self._stretch, self._values = slice(0, 0), np.empty((0, self.cells))

    def at(self, step: int) -> Floats:
        """The reserve value in each cell of the stock at the end of this step."""
        if step >= self._stretch.stop:
            day = round(24 / self._market.step_hours)
            length = min(max(step, day // 4), REVISION_DAYS * day)  # the first days teach the most
            self._stretch = slice(step, min(step + length, self._market.steps))
            self._values = self._through(self._stretch)
        return self._values[step - self._stretch.start]

    def _through(self, steps: slice) -> Floats:
        beliefs, chain = self._beliefs, self._beliefs.chain
        typical = TypicalSupply(self._market, beliefs.period, chain.periods, steps.start)
        standing_mw = beliefs.standing_mw[steps] + typical.shortfall_mw(steps)
        place = np.interp(standing_mw, chain.levels_mw, np.arange(len(chain.levels_mw)))
        below, above, share = np.floor(place).astype(np.int64), np.ceil(place).astype(np.int64), (place % 1)[:, None]
        period, elapsed = beliefs.period[steps], beliefs.elapsed[steps, None]
        values, earlier = np.zeros((len(place), self.cells)), self._tables if self._is_steady else {}
        self._tables = {}
        for season, weight in _season_weights(beliefs.season[steps], chain.seasons):
            tables = self._tables[season] = earlier.get(season) or self._solve(season, typical)
            opening, closing = (t[period, below] + share * (t[period, above] - t[period, below]) for t in tables)
            values += weight[:, None] * (closing + (1 - elapsed) * (opening - closing))
        return values + typical.cost_excess(steps)[:, None]

    def _solve(self, season: int, typical: TypicalSupply) -> tuple[Floats, Floats]:
        """The reserve values by (period, level, cell), before and after the period's trade."""
        chain, store, allowed = self._beliefs.chain, self._store, self._market.uncertainty.max_iterations
        supply = typical.stairs(chain.levels_mw, store.charge_mw, store.discharge_mw)
        prices = np.abs(supply.price[supply.price != 0])
        days = chain.periods * chain.period_hours / 24
        tolerance = TOLERANCE * days * float(np.median(prices)) if len(prices) else 0.0
        physics, sweeps = Physics.of(store, chain.period_hours), min(allowed, round(MAX_DAYS / days))
        inflow_mwh = 0.0 if store.inflow_mw is None else typical.recent(store.inflow_mw) * chain.period_hours
        closing, converged = iterate_days(
            supply, chain.transitions[season], physics, self._guess, tolerance, sweeps, inflow_mwh
        )
        if not converged:
            remedy = "Raise uncertainty.max_iterations." if sweeps == allowed else "Give it less energy for its power."
            raise NoAnswerError(
                f"the reserve values of store {store.name!r} did not converge in {sweeps:,} iterations. {remedy}"
            )
        return self._guess.copy(), closing


def _season_weights(position: Floats, seasons: int) -> list[tuple[int, Floats]]:
    """The seasons that these steps lie between, in order of time, each with its weight in every step."""
    before, share = np.floor(position).astype(np.int64) % seasons, position % 1
    after = (before + 1) % seasons
    needed = dict.fromkeys(np.column_stack([before, after]).ravel().tolist())
    return [(season, (before == season) * (1 - share) + (after == season) * share) for season in needed]
