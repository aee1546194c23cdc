"""Representative weeks: a few weighted weeks whose net load and costs look like those of the whole series."""

from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from markets.assets import Floats, Ints, Store
from markets.errors import InputError
from markets.market import Market, Uncertainty
from markets.services import Service
from markets.solvers.lp.parts import Horizon

RENEWABLE_SHARES = (0.25, 0.5, 0.75)
"""Shares of the load's energy at which wind and solar are tried together. Each alone is tried at the first two."""
GRID_POINTS = 96
MAX_MOVES = 400
MOST_COST_SERIES = 8


@dataclass(frozen=True, eq=False)
class Weeks:
    first_steps: Ints
    week_steps: int
    weights: Floats
    """How many weeks of the series each stands for."""
    duration_error: float
    """Root mean square gap between the two net-load duration curves, as a share of the true curve's range."""
    cycled_power_error: float
    """Relative error of the sum of all rises in net load. Both errors are the worst over the levels of renewables."""
    cost_error: float
    """Of the weeks' mean and their spread, as a share of the mean size; the worst over `cost_series`."""

    @property
    def steps(self) -> Ints:
        return (self.first_steps[:, None] + np.arange(self.week_steps)).ravel()

    @property
    def numbers(self) -> Ints:
        """Counted from 1, at the start of the series."""
        return self.first_steps // self.week_steps + 1

    def horizon(self, step_hours: float) -> Horizon:
        return Horizon(step_hours, self.week_steps, self.weights)

    def cut(self, market: Market) -> Market:
        """The market in these weeks alone. Each store ends a week as it began it."""

        def part(value: Any) -> Any:
            if isinstance(value, np.ndarray):
                return value[self.steps] if len(value) == market.steps else value
            if isinstance(value, tuple):
                return tuple(map(part, value))
            if isinstance(value, Service):
                return value.during(self.steps, self.week_steps)
            if not is_dataclass(value) or isinstance(value, type | Uncertainty):
                return value
            parts = {field.name: part(getattr(value, field.name)) for field in fields(value) if field.init}
            return replace(value, **parts | ({"cyclic": True} if isinstance(value, Store) else {}))

        return part(market)


def choose_weeks(market: Market, count: int, search_rounds: int = 200, seed: int = 0) -> Weeks:
    """The weeks and weights whose largest error is the least that a local search finds. The peak week is one."""
    week_steps = round(168 / market.step_hours)
    total = market.steps // week_steps
    if count > total:
        raise InputError(f"planning.weeks: is {count:,}, but the series hold only {total:,} whole weeks.")
    net_mw = net_loads(market)
    peak = int(np.argmax(net_mw[0]))
    first_steps = np.arange(total) * week_steps
    if peak >= total * week_steps:  # the peak lies in the days left over, so the last week ends with them
        first_steps[-1] = market.steps - week_steps
    steps = first_steps[:, None] + np.arange(week_steps)
    by_week, cost_errors = net_mw[:, steps], _CostErrors(cost_series(market), steps)
    peak_week = min(peak // week_steps, total - 1)
    counts = _search(_Errors(net_mw, by_week, cost_errors), total, count, peak_week, search_rounds, seed)
    chosen = np.flatnonzero(counts)
    weights = counts[chosen] * market.steps / week_steps / total
    errors = *_exact_errors(net_mw, by_week[:, chosen], weights), float(cost_errors(counts[None] / total)[0])
    return Weeks(first_steps[chosen], week_steps, weights, *errors)


def net_loads(market: Market) -> Floats:
    """Net load by (level of renewables, step). The first level has only those that already stand.

    What other plants that stand lack of their mean availability counts as load.
    """
    standing = (plant.available_mw for plant in market.plants if not (plant.renewable or plant.invest))
    outages_mw = sum((mw.mean() - mw for mw in standing if np.ptp(mw)), np.zeros(1))
    open_to_entry = [market.per_step(p.availability) for p in market.plants if p.renewable and p.invest]
    alone = [shape * market.load_mw.mean() / shape.mean() for shape in open_to_entry if shape.any()]
    built = [share * mw for mw in alone for share in RENEWABLE_SHARES[:2]]
    if alone:
        built += [share * np.mean(alone, axis=0) for share in RENEWABLE_SHARES]
    return market.residual_load_mw + outages_mw - np.array([np.zeros(market.steps), *built])


def cost_series(market: Market) -> Floats:
    """By (series, step), each over its mean size: costs that vary, and the availability of fuel plants yet to be built.

    The bill for services comes first, then those of the plants that may be built, then those of the largest.
    """
    shapes: dict[bytes, Floats] = {}
    if np.ptp(bill := sum((s.price * s.requirement_mw for s in market.services), np.zeros(1))):
        shapes[b"services"] = bill / bill.mean()
    for plant in sorted(market.offered, key=lambda plant: (not plant.invest, -plant.capacity_mw)):
        first = plant.variable_cost + market.co2_price * plant.co2_t_per_mwh
        mean_cost = first + plant.block_increment * (plant.blocks - 1) / 2
        for series in (
            mean_cost,
            *([plant.availability] if plant.is_bid or (plant.invest and not plant.renewable) else []),
        ):
            if np.ptp(series) and len(shapes) < MOST_COST_SERIES:
                shape = series / np.abs(series).mean()
                shapes[shape.round(6).tobytes()] = shape
    return np.reshape(list(shapes.values()), (-1, market.steps))


class _CostErrors:
    """Of many choices at once: how far the mean of a series is off, or its mean distance from the true mean."""

    def __init__(self, series: Floats, steps: Ints) -> None:
        centred = series - series.mean(axis=1, keepdims=True)
        measures = np.concatenate([centred, np.abs(centred)])
        self._excess = measures[:, steps].mean(axis=-1).T - measures.mean(axis=1)

    def __call__(self, shares: Floats) -> Floats:
        return np.abs(shares @ self._excess).max(axis=1, initial=0.0)


def _mean_rise(net_mw: Floats) -> Floats:
    """Cycled power per step."""
    return np.maximum(np.diff(net_mw), 0.0).mean(axis=-1)


def _exact_errors(net_mw: Floats, chosen_mw: Floats, weights: Floats) -> tuple[float, float]:
    duration, shares = 0.0, weights / weights.sum()
    for whole, weeks in zip(net_mw, chosen_mw, strict=True):
        order = np.argsort(weeks, axis=None)
        reached = np.cumsum(np.repeat(shares / weeks.shape[1], weeks.shape[1])[order])
        curve = weeks.ravel()[order][np.searchsorted(reached, (np.arange(len(whole)) + 0.5) / len(whole))]
        duration = max(duration, np.sqrt(np.mean((curve - np.sort(whole)) ** 2)) / (np.ptp(whole) or 1.0))
    rise = _mean_rise(net_mw)
    cycled = np.abs(_mean_rise(chosen_mw) @ shares - rise) / np.where(rise > 0, rise, 1.0)
    return float(duration), float(cycled.max())


class _Errors:
    """The largest error of many choices at once, with each week's distribution of net load held on a grid."""

    def __init__(self, net_mw: Floats, by_week: Floats, cost_errors: _CostErrors) -> None:
        self._cost_errors = cost_errors
        low, span = net_mw.min(axis=1), np.ptp(net_mw, axis=1)
        scaled = (by_week - low[:, None, None]) / np.where(span > 0, span, 1.0)[:, None, None]
        self._grid = np.linspace(0.0, 1.0, GRID_POINTS)
        below = np.stack([(scaled <= edge).mean(axis=-1) for edge in self._grid], axis=-1)
        below[..., 0] = 0.0
        self._below = below.transpose(1, 0, 2).reshape(by_week.shape[1], -1)
        self._quantiles = (np.arange(GRID_POINTS) + 0.5) / GRID_POINTS
        self._curves = (np.quantile(net_mw, self._quantiles, axis=1) - low).T / np.where(span > 0, span, 1.0)[:, None]
        rise = _mean_rise(net_mw)[:, None]
        self._excess_rise = ((_mean_rise(by_week) - rise) / np.where(rise > 0, rise, 1.0)).T

    def __call__(self, counts: Ints) -> Floats:
        shares = counts / counts.sum(axis=1, keepdims=True)
        below = (sparse.csr_array(shares) @ self._below).reshape(-1, GRID_POINTS)
        apart = 2.0 * np.arange(len(below))[:, None]  # lays the distributions end to end, for a single interpolation
        curves = np.interp(self._quantiles + apart, (below + apart).ravel(), np.tile(self._grid, len(below)))
        duration = np.sqrt(np.mean((curves.reshape(len(counts), -1, GRID_POINTS) - self._curves) ** 2, axis=-1))
        of_net_load = np.maximum(duration, np.abs(shares @ self._excess_rise)).max(axis=1)
        return np.maximum(of_net_load, self._cost_errors(shares)).round(9)


def _search(errors: _Errors, total: int, count: int, kept: int, rounds: int, seed: int) -> Ints:
    """How many weeks each week stands for: descend from random choices, and keep the best."""
    rng = np.random.default_rng(seed)
    others = np.delete(np.arange(total), kept)
    best, least = np.zeros(total, dtype=np.int64), np.inf
    while rounds > 0:
        counts, error = np.zeros(total, dtype=np.int64), np.inf
        counts[[kept, *rng.permutation(others)[: count - 1]]] = np.diff(np.arange(count + 1) * total // count)
        while rounds > 0:
            rounds -= 1
            choices = _neighbours(counts, kept, rng)
            scores = errors(choices)
            if scores.min() >= error:
                break
            counts, error = choices[np.argmin(scores)], scores.min()
        if error < least:
            best, least = counts, error
    return best


def _neighbours(counts: Ints, kept: int, rng: np.random.Generator) -> Ints:
    """The choice itself, then those with one week swapped for another or some weight moved between two."""
    chosen, unused = np.flatnonzero(counts), np.flatnonzero(counts == 0)
    swaps = np.stack(np.meshgrid(chosen[chosen != kept], unused, 0), axis=-1).reshape(-1, 3)
    swaps[:, 2] = counts[swaps[:, 0]]
    shifts = np.stack(np.meshgrid(chosen, chosen, [1, 2, 5]), axis=-1).reshape(-1, 3)
    moves = np.concatenate([swaps, shifts[(shifts[:, 0] != shifts[:, 1]) & (counts[shifts[:, 0]] > shifts[:, 2])]])
    giver, taker, amount = moves[rng.choice(len(moves), min(len(moves), MAX_MOVES), replace=False)].T
    choices, row = np.tile(counts, (len(amount) + 1, 1)), np.arange(1, len(amount) + 1)
    choices[row, giver] -= amount
    choices[row, taker] += amount
    return choices
