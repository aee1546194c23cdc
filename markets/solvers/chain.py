"""Residual load as a Markov chain by season and time of day.

Time is counted in *local hours*: hours since 1970 on one fixed offset from UTC, with no clock changes. A history and a
run are placed on the same clock, so they line up wherever each starts. A series with no times starts at midnight on
1 January.
"""

import math
from dataclasses import dataclass

import numpy as np

from markets.assets import Floats, Ints
from markets.compiled import compiled
from markets.errors import InputError
from markets.market import Market

MIN_HISTORY_DAYS = 2
MAX_LEVELS = 500
MAX_TRANSITIONS = 20_000_000
"""Seasons × periods of the day × levels²."""
MIDWINTER_DAY = 15.0
"""The middle of season 0, in days from New Year, so that four seasons begin with December and twelve with January."""


@dataclass(frozen=True, eq=False)
class Chain:
    levels_mw: Floats
    """Rising."""
    transitions: Floats
    """Probabilities by (season, period of the day, level now, level in the next period). A given chain has one season
    and one period."""
    period_hours: float = 1.0
    visits: Ints | None = None
    """How often the history was in each (season, period, level). None for a given chain."""

    @property
    def seasons(self) -> int:
        return self.transitions.shape[0]

    @property
    def periods(self) -> int:
        return self.transitions.shape[1]

    @property
    def season_share(self) -> Floats:
        """The share of the history that fell in each season."""
        return np.ones(1) if self.visits is None else self.visits.sum(axis=(1, 2)) / self.visits.sum()

    def locate(self, hours: Floats) -> tuple[Ints, Ints]:
        """The season and the period of the day at these local hours."""
        return season_of(hours, self.seasons), _period_of(hours, self.period_hours, self.periods)

    def draw(self, seasons: Ints, first_level: int, rng: np.random.Generator) -> Floats:
        """Residual load from midnight on, for as many periods as `seasons` has entries."""
        return self.levels_mw[_walk(self.transitions, seasons, first_level, rng.random(len(seasons)))]


@dataclass(frozen=True, eq=False)
class History:
    """Residual load in equal periods."""

    load_mw: Floats
    hours: Floats
    """The local hour at which each period starts."""
    period_hours: float


def utc_offset_hours(market: Market) -> float:
    """The market's clock: as stated, or else such that its first step (or its history's) starts at midnight."""
    if market.uncertainty.utc_offset_hours is not None:
        return market.uncertainty.utc_offset_hours
    start = market.start if market.start is not None else market.uncertainty.history_start
    return 0.0 if start is None else 13 - (_hours_since_1970(start) + 13) % 24


def step_starts(market: Market) -> Floats:
    """The local hour at which each step of the market starts, for `Chain.locate`."""
    return _local_hours(market, market.start, market.steps)


def market_history(market: Market, period_hours: float = 1.0) -> History:
    """What a market's chain is learned from, its `history` or else its own residual load, as means over periods."""
    given = market.uncertainty
    load_mw = market.residual_load_mw if given.history_mw is None else given.history_mw
    hours = _local_hours(market, market.start if given.history_mw is None else given.history_start, len(load_mw))
    if math.isclose(period_hours, market.step_hours) or not len(load_mw):
        return History(load_mw, hours, period_hours)
    edges = np.append(hours, hours[-1] + market.step_hours)
    first, last = math.ceil(edges[0] / period_hours - 1e-6), math.floor(edges[-1] / period_hours + 1e-6)
    cuts = period_hours * np.arange(first, last + 1)
    energy_mwh = np.interp(cuts, edges, np.append(0.0, np.cumsum(load_mw)) * market.step_hours)
    return History(np.diff(energy_mwh) / period_hours, cuts[:-1], period_hours)


def market_chain(market: Market, *, levels: int = 40, seasons: int = 1, period_hours: float = 1.0) -> Chain:
    """The market's given chain, whose period is the market's step, or else one learned from `market_history`.

    `levels` (roughly how many) and `seasons` apply where the scenario states no `step_mw` or `seasons`.
    """
    given = market.uncertainty
    if given.levels_mw is not None and given.transitions is not None:
        levels_mw = given.levels_mw if given.step_mw is None else rounded(given.levels_mw, given.step_mw)
        _check_size(len(levels_mw), 1, "Give fewer levels_mw.")
        order = np.argsort(levels_mw, kind="stable")
        return Chain(levels_mw[order], given.transitions[np.ix_(order, order)][None, None].copy(), market.step_hours)
    history = market_history(market, period_hours)
    return estimate_chain(history, given.step_mw or default_step_mw(history.load_mw, levels), given.seasons or seasons)


def default_step_mw(load_mw: Floats, levels: int = 40) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that spans the load in at most `levels` steps."""
    width_mw = max(np.ptp(load_mw), np.abs(load_mw).max() / 4) if len(load_mw) else 0.0
    least_mw = float(width_mw) / levels or 1.0
    decade = 10.0 ** math.floor(math.log10(least_mw))
    return next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= least_mw * (1 - 1e-9))


def rounded(load_mw: Floats, step_mw: float) -> Floats:
    return np.round(load_mw / step_mw) * step_mw + 0.0


def season_of(hours: Floats, seasons: int) -> Ints:
    """Seasons are equal parts of the year, and change at midnight."""
    days = np.floor(hours / 24 + 1e-8).astype(np.int64).astype("datetime64[D]")
    day_of_year = np.minimum((days - days.astype("datetime64[Y]")).astype(np.int64), 364)
    return np.floor((day_of_year + 0.5 - MIDWINTER_DAY) * seasons / 365 + 0.5).astype(np.int64) % seasons


def estimate_chain(history: History, step_mw: float, seasons: int = 1) -> Chain:
    """The maximum-likelihood chain: counts of moves between rounded levels, divided by their row's sum.

    A season's days are joined into a ring, so every level seen has a successor and the chain's long-run distribution
    is the history's. A season with under `MIN_HISTORY_DAYS` takes the chain of the whole history.
    """
    periods = round(24 / history.period_hours)
    if not math.isclose(periods * history.period_hours, 24):
        raise InputError(f"a day is not a whole number of periods of {60 * history.period_hours:g} minutes.")
    if len(history.load_mw) < MIN_HISTORY_DAYS * periods:
        raise InputError(
            f"uncertainty.history: the residual load is too short to learn from ({len(history.load_mw)} of the "
            f"{MIN_HISTORY_DAYS * periods} periods needed). Give a history of at least {24 * MIN_HISTORY_DAYS} hours "
            "(a year is better), or levels_mw and transitions."
        )
    with np.errstate(over="ignore", invalid="ignore"):
        multiple = np.round(history.load_mw / step_mw)
        count = np.nan_to_num(np.ptp(multiple), nan=np.inf, posinf=np.inf) + 1
    _check_size(count, seasons * periods, f"Raise uncertainty.step_mw from {step_mw:g}, or take fewer seasons.")
    level = (multiple - multiple.min()).astype(np.int64)
    season, period = season_of(history.hours, seasons), _period_of(history.hours, history.period_hours, periods)
    visits = np.zeros((seasons, periods, int(count)), dtype=np.int64)
    np.add.at(visits, (season, period, level), 1)
    transitions = np.empty((*visits.shape, int(count)))
    for number in range(seasons):
        within = (season == number) | (visits[number].sum(axis=1).min() < MIN_HISTORY_DAYS)
        transitions[number] = _count_moves(level[within], period[within], periods, int(count))
    return Chain((multiple.min() + np.arange(count)) * step_mw + 0.0, transitions, history.period_hours, visits)


def _count_moves(level: Ints, period: Ints, periods: int, levels: int) -> Floats:
    following = np.append(level[1:], level[np.argmax(period == (period[-1] + 1) % periods)])
    counts = np.zeros((periods, levels, levels))
    np.add.at(counts, (period, level, following), 1.0)
    for rows in counts:
        _fill_unseen(rows)
    return counts / counts.sum(axis=2, keepdims=True)


def _fill_unseen(rows: Floats) -> None:
    """A level never seen moves like the nearest one seen, and keeps half its distance, so it soon rejoins the rest."""
    every, is_seen = np.arange(len(rows)), rows.any(axis=1)
    seen = every[is_seen]
    for level in every[~is_seen]:
        nearest = seen[np.argmin(np.abs(seen - level))]
        landing = np.clip(every + int((level - nearest) / 2), 0, len(rows) - 1)
        rows[level] = np.bincount(landing, rows[nearest], len(rows))


def _check_size(levels: float, matrices: int, remedy: str) -> None:
    if levels > MAX_LEVELS:
        raise InputError(f"uncertainty: {levels:,.0f} load levels are past the limit of {MAX_LEVELS} states. {remedy}")
    if matrices * levels**2 > MAX_TRANSITIONS:
        raise InputError(
            f"uncertainty: {matrices * levels**2:,.0f} transitions between states are past the limit of "
            f"{MAX_TRANSITIONS:,}. {remedy}"
        )


def _hours_since_1970(time: np.datetime64) -> float:
    return float((time - np.datetime64(0, "s")) / np.timedelta64(1, "h"))


def _local_hours(market: Market, start: np.datetime64 | None, steps: int) -> Floats:
    first = 0.0 if start is None else _hours_since_1970(start) + utc_offset_hours(market)
    return first + market.step_hours * np.arange(steps, dtype=np.float64)


def _period_of(hours: Floats, period_hours: float, periods: int) -> Ints:
    return np.floor(hours / period_hours + 1e-6).astype(np.int64) % periods


@compiled
def _walk(transitions: Floats, seasons: Ints, level: int, uniform: Floats) -> Ints:
    path = np.empty(len(seasons), np.int64)
    for t in range(len(seasons)):
        path[t], left = level, uniform[t]
        row = transitions[seasons[t], t % transitions.shape[1], level]
        for following in range(len(row)):
            if row[following] > 0 and left >= 0:
                level, left = following, left - row[following]
    return path
