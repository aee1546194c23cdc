"""One store's linear program in terms of its stock: the kernel, and the search for a cyclic store's opening stock."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from markets.assets import Floats
from markets.solvers.one_store import kernel
from markets.solvers.one_store.kernel import Moves


class Reservoir(NamedTuple):
    """The limits on a stock, and the share of it that survives a step."""

    retention: float
    floor_mwh: float
    ceiling_mwh: float
    opening_mwh: float | None
    """The stock at the start, and the least at the end. None lets the store choose an equal start and end."""


@dataclass(frozen=True, eq=False)
class Path:
    """For each step: MWh put into stock and drawn from it, the closing stock, the cost and the reserve value."""

    stored_mwh: Floats
    drawn_mwh: Floats
    stock_mwh: Floats
    cost: Floats
    reserve_value: Floats

    @property
    def change_mwh(self) -> Floats:
        return self.stored_mwh - self.drawn_mwh

    def rent(self, retention: float) -> Floats:
        """retention · λ[t + 1] − λ[t], round the cycle: above zero only when full, and below only when empty."""
        return retention * np.roll(self.reserve_value, -1) - self.reserve_value


class _Tangent(NamedTuple):
    """The least cost of a cycle from one opening stock, and its slope in that stock."""

    opening_mwh: float
    cost: float
    slope: float
    path: Path

    def at(self, opening_mwh: float) -> float:
        return self.cost + self.slope * (opening_mwh - self.opening_mwh)


def cheapest_path(moves: Moves, reservoir: Reservoir) -> Path | None:
    """The least-cost path if every segment can be taken on its own, or None if there is no path."""
    if reservoir.opening_mwh is None:
        return _cheapest_cycle(moves, reservoir)
    outcome = _solve(moves, reservoir, 0, reservoir.opening_mwh, closed=False)
    return outcome if isinstance(outcome, Path) else None


def _solve(moves: Moves, reservoir: Reservoir, first: int, opening_mwh: float, *, closed: bool) -> Path | int:
    steps, limits = len(moves.turn), reservoir[:3]
    status, taken, cuts = kernel.choose_moves(*moves[:5], *limits, first, steps, opening_mwh, closed)
    if status != kernel.FEASIBLE:
        return status
    stored, drawn, stock, cost = kernel.follow_moves(*moves[:4], moves.forced_mwh, taken, *limits, first, opening_mwh)
    return Path(stored, drawn, stock, cost, kernel.reserve_values(cuts, reservoir.retention, first, steps, closed))


def _likely_limit(moves: Moves, reservoir: Reservoir) -> tuple[int, float]:
    """A step that the best cycle probably opens empty or full, and that stock, from a trial over a few fillings."""
    retention, floor, ceiling, _ = reservoir
    total = len(moves.turn)
    steps_to_fill = (ceiling - floor) * 2 * total / max(float(moves.length_mwh.sum()), 1e-100)
    steps = int(min(total, 200 + 30 * steps_to_fill))
    status, _, cuts = kernel.choose_moves(*moves[:5], retention, floor, ceiling, 0, steps, floor, False)
    if status != kernel.FEASIBLE or steps < 4:
        return 0, floor
    values = kernel.reserve_values(cuts, retention, 0, steps, False)[steps // 4 : steps - steps // 4]
    rent = retention * values[1:] - values[:-1]
    best = int(np.abs(rent).argmax())
    return steps // 4 + best + 1, ceiling if rent[best] > 0 else floor


def _cheapest_cycle(moves: Moves, reservoir: Reservoir) -> Path | None:
    """A cycle's cost is convex and piecewise linear in its opening stock, so crossing tangents find the minimum.

    The cycle is opened where the store is probably at a limit, and then the first trial already proves itself.
    """
    retention, floor, ceiling, _ = reservoir
    first, opening = _likely_limit(moves, reservoir)
    low, high, untried = floor, ceiling, {floor, ceiling}
    falling = rising = trial = None
    for _ in range(200):
        untried.discard(opening)
        path = _solve(moves, reservoir, first, opening, closed=True)
        if isinstance(path, Path):
            end, start = float(path.reserve_value[first - 1]), retention * float(path.reserve_value[first])
            trial = _Tangent(opening, float(path.cost.sum()), end - start, path)
            if math.isclose(end, start, rel_tol=1e-12) or opening == (floor if end > start else ceiling):
                return path
            if falling and rising and trial.cost <= rising.at(opening) + 1e-13 * np.abs(path.cost).sum():
                return _at_kink(path, falling, rising)
            too_high = trial.slope > 0
            falling, rising = (falling, trial) if too_high else (trial, rising)
        else:
            too_high = path == kernel.STARTS_TOO_HIGH
        low, high = (low, opening) if too_high else (opening, high)
        if falling and rising:
            opening = low + (falling.at(low) - rising.at(low)) / (rising.slope - falling.slope)
            if not low < opening < high:
                return _at_kink((falling if opening <= low else rising).path, falling, rising)
        elif untried & {low, high}:
            opening = min(untried & {low, high})
        elif not low < (opening := (low + high) / 2) < high:
            break
    return trial.path if trial else None


def _at_kink(path: Path, falling: _Tangent, rising: _Tangent) -> Path:
    """Both tangents' reserve values support the path, and the blend whose slope is zero closes the cycle."""
    weight = rising.slope / (rising.slope - falling.slope)
    values = rising.path.reserve_value
    return replace(path, reserve_value=values + weight * (falling.path.reserve_value - values))
