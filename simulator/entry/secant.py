"""Free entry under any policy, by playing the market at trial capacities.

Without foresight, profit is not the slope of a convex cost, so nothing bounds the answer in advance. The investors keep
an estimate of how each profit falls with each capacity (secant updates, BFGS), head for the capacities at which it
leaves no profit, and go as far as the played profits bear it out. Only played profits end the search.

Profit can jump over zero, as when one more MW ends an hour of scarcity. The search then closes in on the jump, and
stops when a blend of the profits played within a hair of it is zero. It says so in a notice.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog, lsq_linear

from agents.mixed_policies import emptied
from agents.policies.foresight import Foresight
from markets.assets import Flags, Floats
from markets.errors import NoAnswerError
from markets.schedule import Schedule
from simulator.entry.base import Outcome, Search, gain_left
from simulator.entry.blend import Blend
from simulator.entry.equilibrium import CuttingPlanes
from simulator.model import MarketModel
from simulator.output.wording import figure, percent
from simulator.progress import Progress

AIM, TOLERANCE = 0.005, 0.02
"""The net profit that may be left, as a share of fixed cost: at first, and once the aim has proved out of reach."""
PATIENCE = 12
"""The rounds after which `TOLERANCE` will do."""
HAIR, TRIAL_STEP, LONGEST_STEP = 2e-4, 0.01, 0.1
"""Capacities, as shares of the peak load."""
ROUNDS_PER_TECHNOLOGY = 80
GUIDE_ROUNDS = 2000


@dataclass(frozen=True, eq=False)
class Trial:
    capacity_mw: Floats
    profit: Floats
    """Net, per MW and year."""


class Secants(Search):
    """The search for a market in which some store lacks foresight, or uses it to withhold."""

    costly_rounds = True

    def __init__(self, model: MarketModel, max_rounds: int, progress: Progress) -> None:
        super().__init__(model, max_rounds, progress)
        self._fixed = self._yardstick
        self._blind = {name for name, policy in model.policies.items() if policy is not Foresight}
        self._guide: Search | None = None
        self._best: tuple[float, Outcome] | None = None
        self._trials: list[Trial] = []
        self._free = np.ones(len(self._names), bool)

    def settle(self, held_mw: Mapping[str, float]) -> Outcome:
        self._floor, self._roof = self.limits(held_mw)
        self._free = self._floor < self._roof
        self._trials, self._best = [], None
        if not self._free.any():
            return self._round(dict(zip(self._names, self._floor.tolist(), strict=True)))
        if (outcome := self._with_foresight_alone(held_mw)) is not None:
            return outcome
        start = self._foreseen(held_mw).capacity_mw
        here = self._try(np.array([start[name] for name in self._names]))
        slopes, fresh_until = np.zeros(0), 0
        while (outcome := self._answer(here, notify=not held_mw)) is None:
            if len(self._trials) >= fresh_until:
                slopes, fresh_until = self._measure_slopes(here), len(self._trials) + 30 * self._free.sum()
            last, here = self._advance(here, self._heading(here, slopes))
            step_mw, fall = here.capacity_mw - last.capacity_mw, last.profit - here.profit
            slopes = _updated(slopes, step_mw[self._free], fall[self._free])
        return outcome

    def _foreseen(self, held_mw: Mapping[str, float]) -> Outcome:
        """The equilibrium if every store had foresight, or else nothing built."""
        if self._guide is None:
            usual = emptied(self.model.base, self._blind).without_own_policies()
            model = MarketModel(usual, policy="foresight", ready=False)
            self._guide = CuttingPlanes(
                model, GUIDE_ROUNDS, lambda line: self.progress(f"With foresight first. {line}")
            )
        try:
            return self._guide.settle(held_mw)
        except NoAnswerError:
            return Outcome(dict(zip(self._names, self._floor.tolist(), strict=True)), {}, 0.0)

    def _with_foresight_alone(self, held_mw: Mapping[str, float]) -> Outcome | None:
        """Where no store without foresight stands or wants to enter, the answer is exact, jumps and all."""
        stands = any(store.name in self._blind for store in self.model.base.trading_stores)
        stands = stands or bool(self.model.order_policies)
        if stands or any(mw for name, mw in zip(self._names, self._floor, strict=True) if name in self._blind):
            return None
        held_mw = {**held_mw, **{name: 0.0 for name in self._names if name in self._blind}}
        if len(held_mw) == len(self._names):
            return None
        foreseen = self._foreseen(held_mw)
        outcome = self._round(foreseen.capacity_mw, foreseen.schedule)
        return outcome if self._left(self._trial(outcome)).max() <= AIM else None

    def _round(self, capacity_mw: Mapping[str, float], schedule: Schedule | None = None) -> Outcome:
        self.count_round(capacity_mw)
        self.model.build(capacity_mw, schedule)
        record, investors = self.model.play(), self.model.investors
        outlay = sum(investor.hurdle_per_mw_year * investor.capacity_mw for investor in investors)
        cost = record.offered_cost + record.stock_used_value() + outlay * record.market.years
        return Outcome(dict(capacity_mw), {i.name: i.observe(record) for i in investors}, cost, blend=Blend((record,)))

    def _trial(self, outcome: Outcome) -> Trial:
        by_name = outcome.capacity_mw, outcome.net_profit_per_mw_year
        return Trial(*(np.array([values[name] for name in self._names]) for values in by_name))

    def _try(self, capacity_mw: Floats) -> Trial:
        limit = ROUNDS_PER_TECHNOLOGY * int(self._free.sum())
        if len(self._trials) >= min(self.max_rounds, limit):
            raise self._failure("Raise entry.max_rounds." if self.max_rounds < limit else "Try the myopic entry.rule.")
        negligible = capacity_mw < self._floor + 1e-9 * self._peak_mw
        outcome = self._round(
            dict(
                zip(
                    self._names,
                    np.where(negligible, self._floor, np.minimum(capacity_mw, self._roof)).tolist(),
                    strict=True,
                )
            )
        )
        trial = self._trial(outcome)
        self._trials.append(trial)
        if self._best is None or self._left(trial).max() < self._best[0]:
            self._best = float(self._left(trial).max()), outcome
        return trial

    def _left(self, trial: Trial) -> Floats:
        """The gain from building one MW more or less of each technology, as a share of its fixed cost."""
        left = gain_left(trial.profit / self._fixed, trial.capacity_mw, self._floor, self._roof)
        return np.where((trial.capacity_mw == 0) & (left > 0), np.maximum(left, 2 * TOLERANCE), left)

    def _is_settled(self) -> bool:
        return self._best is not None and self._best[0] <= (AIM if len(self._trials) < PATIENCE else TOLERANCE)

    def _answer(self, here: Trial, notify: bool) -> Outcome | None:
        if self._best and self._is_settled():
            return self._best[1]
        near = [t for t in self._trials if np.abs(t.capacity_mw - here.capacity_mw).max() <= HAIR * self._peak_mw]
        built = np.any([trial.capacity_mw > 0 for trial in near], axis=0)[self._free]
        shares = np.array([(trial.profit / self._fixed)[self._free] for trial in near])
        if len(near) < 2 or _least_blend(shares, built) > TOLERANCE:
            return None
        if self._best and self._best[0] <= TOLERANCE:
            return self._best[1]
        nearest = min(near, key=lambda trial: self._left(trial).max())
        if notify:
            self.notices.append(self._jump_notice(nearest, near))
        return self._round(dict(zip(self._names, nearest.capacity_mw.tolist(), strict=True)))

    def _measure_slopes(self, here: Trial) -> Floats:
        """How fast each free profit falls with each free capacity, made symmetric and positive definite."""
        step_mw = TRIAL_STEP * self._peak_mw
        moved = (self._try(here.capacity_mw + step_mw * axis) for axis in np.eye(len(self._names))[self._free])
        falls = np.array([(here.profit - trial.profit)[self._free] / step_mw for trial in moved])
        sizes, axes = np.linalg.eigh((falls + falls.T) / 2)
        least = max(2e-3 * np.abs(sizes).max(), 0.1 * self._fixed[self._free].min() / self._peak_mw)
        return axes * np.maximum(np.abs(sizes), least) @ axes.T

    def _heading(self, here: Trial, slopes: Floats) -> Floats:
        """The change after which the estimate leaves each technology at zero profit, or out at a loss."""
        root, free = np.linalg.cholesky(slopes), self._free
        target_mw = here.capacity_mw.copy()
        aim = root.T @ target_mw[free] + np.linalg.solve(root, here.profit[free])
        target_mw[free] = lsq_linear(root.T, aim, (self._floor[free], self._roof[free]), "bvls").x
        change_mw = target_mw - here.capacity_mw
        return change_mw * (LONGEST_STEP * self._peak_mw / max(np.abs(change_mw).max(), LONGEST_STEP * self._peak_mw))

    def _advance(self, here: Trial, heading_mw: Floats) -> tuple[Trial, Trial]:
        """Go along the heading until the profit from going on has mostly gone, or has jumped below zero.

        Returns the two trials between which it did so.
        """
        room_mw, moves = np.where(heading_mw < 0, self._floor, self._roof) - here.capacity_mw, heading_mw != 0
        furthest = max(float((room_mw[moves] / heading_mw[moves]).min(initial=np.inf)), 1.0)
        pull, length, cuts = float(here.profit @ heading_mw), 1.0, 0
        (low, short), (high, beyond) = (0.0, here), (np.inf, here)
        while True:
            there = self._try(here.capacity_mw + length * heading_mw)
            left = float(there.profit @ heading_mw)
            if self._is_settled() or -0.5 * pull <= left <= 0.7 * pull or (left > 0 and length >= furthest):
                return short, there
            if left > 0:
                low, short = length, there
            else:
                high, beyond = length, there
            if high == np.inf:
                length = min(3 * length, furthest)
            elif (cuts := cuts + 1) > (2 if low else 4):
                return short, beyond
            else:
                length = (low + high) / 2 if low else high * max(pull / (pull - left), 0.2)

    def _jump_notice(self, shown: Trial, near: list[Trial]) -> str:
        worst = int(self._left(shown).argmax())
        profits = [trial.profit[worst] for trial in near]
        others = [self._names[i] for i in np.flatnonzero(self._left(shown) > TOLERANCE) if i != worst]
        return (
            f"No capacity leaves {self._names[worst]} at zero profit: within {figure(HAIR * self._peak_mw)} MW of the "
            f"result, its net profit jumps between {figure(max(profits), True)} and {figure(min(profits), True)} "
            f"per MW-year. Entry stops at that jump, where it is {figure(shown.profit[worst], True)}."
        ) + (f" The jump also keeps these from zero profit: {', '.join(others)}." if others else "")

    def _failure(self, advice: str) -> NoAnswerError:
        assert self._best is not None
        trial = self._trial(self._best[1])
        worst = int(self._left(trial).argmax())
        return NoAnswerError(
            f"entry did not converge in {len(self._trials):,} rounds: in the best, {self._names[worst]} had a net "
            f"profit of {percent(trial.profit[worst] / self._fixed[worst], True)} of its fixed cost. {advice}"
        )


def _updated(slopes: Floats, step_mw: Floats, fall: Floats) -> Floats:
    """The BFGS update, with Powell's damping where profit fell by too little, or rose."""
    expected = slopes @ step_mw
    curvature, seen = float(step_mw @ expected), float(step_mw @ fall)
    if not curvature > 0:
        return slopes
    if seen < 0.2 * curvature:
        fall = expected + 0.8 * curvature / (curvature - seen) * (fall - expected)
    sizes, axes = np.linalg.eigh(
        slopes - np.outer(expected, expected) / curvature + np.outer(fall, fall) / (step_mw @ fall)
    )
    return axes * np.maximum(sizes, 1e-10 * sizes.max()) @ axes.T


def _least_blend(shares: Floats, built: Flags) -> float:
    """The least profit left by any weighted mean of these rows. A technology that is out may lose any amount."""
    bounded = np.vstack([shares.T, -shares.T[built]])
    weights = np.append(np.ones(len(shares)), 0.0)
    found = linprog(
        1 - weights, np.column_stack([bounded, -np.ones(len(bounded))]), np.zeros(len(bounded)), [weights], [1]
    )
    return float(found.fun) if found.success else np.inf
