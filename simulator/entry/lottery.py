"""Free entry under any policy, by playing the market at trial capacities.

Without foresight, profit is not the slope of a convex cost, and it can jump over zero, as when one more MW ends an hour
of scarcity. So the search looks for a lottery: weights on a few runs close together, at which each technology expects
zero profit, or stays at a limit.

Among the runs within a radius of its centre it takes the weights that leave the least profit (Wolfe's nearest point),
and tries one radius further in the direction of what is left. If profit still points that way, the centre moves there.
If not, the new run lets the weights leave less. Once they leave nothing, the radius shrinks.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from markets.assets import Floats
from markets.schedule import Schedule
from markets.settlement import Record
from simulator.entry.base import Outcome, Search, gain_left
from simulator.entry.blend import Blend
from simulator.entry.condition import TOLERANCE
from simulator.entry.guide import Guide
from simulator.model import MarketModel
from simulator.progress import Progress

STORAGE_AIM, GENERATOR_AIM = 2e-3, 1e-4
"""The net profit that may be left, as a share of fixed cost. The generators' goes straight into the consumers' gain."""
FIRST_RADIUS, WIDEST, ROUGH, HAIR, FINEST = 0.01, 0.2, 0.02, 1e-3, 1e-6
"""As shares of the peak load. The runs of an answer lie within a `HAIR`, and those of a rough one within `ROUGH`."""
SHRINK = 4
ROUNDS_PER_TECHNOLOGY = 150
RECORDS_KEPT = 16


@dataclass(eq=False)
class Trial:
    capacity_mw: Floats
    profit: Floats
    """Net, per MW and year."""
    cost: float
    record: Record | None


@dataclass(frozen=True, eq=False)
class Lottery:
    trials: Sequence[Trial]
    weights: Floats

    @property
    def capacity_mw(self) -> Floats:
        first = self.trials[0].capacity_mw  # adding differences leaves a capacity at its limit exact
        return first + self.weights @ [trial.capacity_mw - first for trial in self.trials]

    @property
    def profit(self) -> Floats:
        return self.weights @ [trial.profit for trial in self.trials]

    @property
    def width_mw(self) -> float:
        return float(np.ptp([trial.capacity_mw for trial in self.trials], axis=0).max())

    @property
    def tilt(self) -> Floats:
        """How far the expected profit of all that is built, per MW, lies from the expected profit of one MW."""
        whole = self.weights @ [trial.capacity_mw * (trial.profit - self.profit) for trial in self.trials]
        return np.abs(whole) / np.where(self.capacity_mw > 0, self.capacity_mw, 1.0)


class Lotteries(Search):
    """The search for a market that cutting planes cannot settle alone."""

    costly_rounds = settles_by_playing = True

    def __init__(self, model: MarketModel, max_rounds: int, progress: Progress) -> None:
        super().__init__(model, max_rounds, progress)
        self.guide = Guide(model, progress)
        self._aim = np.array([STORAGE_AIM if i.builds_storage else GENERATOR_AIM for i in model.investors])
        self._floor, self._roof = self.limits({})
        self._trials: list[Trial] = []
        self._slopes = np.eye(len(self._names))

    def settle(self, held_mw: Mapping[str, float], rough: bool = False) -> Outcome:
        self._floor, self._roof = self.limits(held_mw)
        self._trials, free = [], int((self._floor < self._roof).sum())
        if not free:
            return self._outcome(_sure(self._try(self._floor)))
        if (exact := self.guide.without_blind_stores(held_mw)) is not None:
            lottery = _sure(self._try(self._vector(exact.capacity_mw), exact.schedule))
            if self._is_settled(lottery):
                return replace(self._outcome(lottery), schedule=exact.schedule)
            self._trials = []
        start = self._try(self._vector(self.guide.settle(held_mw).capacity_mw))
        found = self._close_in(start, ROUGH if rough else HAIR, min(self.max_rounds, ROUNDS_PER_TECHNOLOGY * free))
        if self._left(found).max() > TOLERANCE and len(self._trials) >= self.max_rounds:
            raise self.unconverged()
        return self._outcome(found)

    def _close_in(self, start: Trial, width: float, rounds: int) -> Lottery:
        """The answer or, if the rounds run out, the narrow lottery that leaves the least profit."""
        centre, radius, moves = start.capacity_mw, FIRST_RADIUS * self.peak_mw, 0
        best, last = _sure(start), start
        self._slopes = np.eye(len(self._names))
        while not self._is_settled(_sure(last)):
            near = [t for t in self._trials if np.abs(t.capacity_mw - centre).max() <= 1.001 * radius]
            lottery, heading = self._least_profit(near, centre)
            if lottery.width_mw <= ROUGH * self.peak_mw:
                best = min(best, lottery, key=self._rank)
            if self._is_settled(lottery) and self._is_narrow(lottery, width):
                return lottery
            if len(self._trials) >= (rounds / 5 if self._left(best).max() <= TOLERANCE / 4 else rounds):
                return best
            if heading is None:
                radius = max(min(radius, lottery.width_mw) / SHRINK, 1e-3 * FINEST * self.peak_mw)
                last, moves = self._try(lottery.capacity_mw), 0
                centre = last.capacity_mw
                continue
            before, last = last, self._try(centre + radius * heading)
            self._learn(before, last)
            if last.profit @ heading > 0.3 * (lottery.profit @ heading):
                centre, moves = last.capacity_mw, moves + 1
                radius = min(radius * (2 if moves > 1 else 1), WIDEST * self.peak_mw)
            else:
                moves = 0
        return _sure(last)

    def _learn(self, before: Trial, after: Trial) -> None:
        """Estimate which way profits fall with capacities (BFGS), to turn the heading along a narrow valley.

        A jump says nothing of how steeply they fall, so only the direction is taken.
        """
        step, fall = after.capacity_mw - before.capacity_mw, before.profit - after.profit
        if not step @ fall > 1e-3 * np.linalg.norm(step) * np.linalg.norm(fall):
            return
        expected = self._slopes @ step
        fall = fall * (step @ expected) / (step @ fall)
        slopes = self._slopes + (np.outer(fall, fall) - np.outer(expected, expected)) / (step @ expected)
        self._slopes = slopes / np.linalg.eigvalsh(slopes)[-1] + 1e-4 * np.eye(len(step))

    def _least_profit(self, near: Sequence[Trial], centre: Floats) -> tuple[Lottery, Floats | None]:
        """The weights that leave the least profit which a limit does not hold back, and the heading of what is left."""
        axes, unit = np.eye(len(centre)), self._yardstick.mean()
        held_back = np.vstack([axes[centre <= self._floor], -axes[centre >= self._roof]])
        root = np.linalg.cholesky(self._slopes)
        columns = np.linalg.solve(root, np.vstack([[trial.profit / unit for trial in near], held_back]).T)
        is_run = np.arange(columns.shape[1]) < len(near)
        found = nnls(np.vstack([columns, is_run]), np.append(np.zeros(len(centre)), 1.0), maxiter=100 * len(is_run))[0]
        found /= found[is_run].sum()
        used = np.flatnonzero(found[is_run] > 1e-9).tolist()
        lottery, left = Lottery([near[i] for i in used], found[used] / found[used].sum()), columns @ found
        if np.all(np.abs(root @ left) * unit <= self._aim * self._yardstick / 2):
            return lottery, None
        heading = np.linalg.solve(root.T, left)
        return lottery, heading / np.abs(heading).max()

    def _left(self, lottery: Lottery) -> Floats:
        return gain_left(lottery.profit / self._yardstick, lottery.capacity_mw, self._floor, self._roof)

    def _is_settled(self, lottery: Lottery) -> bool:
        return bool(np.all(self._left(lottery) <= np.where(lottery.capacity_mw > 0, self._aim, 0.0)))

    def _is_narrow(self, lottery: Lottery, width: float) -> bool:
        share, level = lottery.width_mw / self.peak_mw, np.all(lottery.tilt <= TOLERANCE / 4 * self._yardstick)
        return bool(share <= FINEST or (share <= width and (level or width == ROUGH)))

    def _rank(self, lottery: Lottery) -> tuple[float, float]:
        return max(float(self._left(lottery).max()), TOLERANCE / 4), lottery.width_mw

    def _vector(self, by_name: Mapping[str, float]) -> Floats:
        return np.array([by_name[name] for name in self._names])

    def _by_name(self, vector: Floats) -> dict[str, float]:
        return dict(zip(self._names, vector.tolist(), strict=True))

    def _try(self, capacity_mw: Floats, schedule: Schedule | None = None) -> Trial:
        for limit in (self._floor, self._roof):
            capacity_mw = np.where(np.abs(capacity_mw - limit) < 1e-11 * self.peak_mw, limit, capacity_mw)
        capacity_mw = np.clip(capacity_mw, self._floor, self._roof)
        self.count_round(self._by_name(capacity_mw))
        record, investors = self._play(capacity_mw, schedule), self.model.investors
        outlay = float(capacity_mw @ [investor.hurdle_in(record.market) for investor in investors])
        cost = record.offered_cost + record.stock_used_value() + outlay * record.market.years
        self._trials.append(Trial(capacity_mw, np.array([i.observe(record) for i in investors]), cost, record))
        if len(self._trials) > RECORDS_KEPT:
            self._trials[-RECORDS_KEPT - 1].record = None
        return self._trials[-1]

    def _play(self, capacity_mw: Floats, schedule: Schedule | None = None) -> Record:
        self.model.build(self._by_name(capacity_mw), schedule)
        return self.model.play()

    def _outcome(self, lottery: Lottery) -> Outcome:
        blend = Blend.of((t.record or self._play(t.capacity_mw) for t in lottery.trials), lottery.weights)
        cost = float(lottery.weights @ [trial.cost for trial in lottery.trials])
        return Outcome(self._by_name(lottery.capacity_mw), self._by_name(lottery.profit), cost, blend=blend)


def _sure(trial: Trial) -> Lottery:
    return Lottery([trial], np.ones(1))
