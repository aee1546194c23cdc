"""Which side a store takes, charging or discharging, in the steps where a linear program would do both.

Each such step's cost is first replaced by its convex hull. That relaxation is wrong in few steps, and its reserve
values cut time into stretches at the moments when the store is firmly full or empty. Each stretch with a wrong step is
solved by the lower envelope, free to buy its opening stock and sell its closing stock at those values. If it leaves
both where they were, the stretches join into an optimum (their costs sum to a Lagrangian bound); if not, it is widened.
"""

import heapq
import itertools
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from markets.assets import Floats, Ints
from markets.errors import NoAnswerError
from markets.optimal import envelope
from markets.optimal.convex import Path, Reservoir, cheapest_path
from markets.optimal.kernel import Moves

LONG_STRETCH = 100
MAX_CORNERS = 30_000_000
"""Of all the cost curves of one stretch, at 16 bytes each."""
MAX_BRANCHED_STEPS = 20_000_000
"""Steps times branches, in the search for a cyclic store that is never firmly full or empty."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The best path along the steps' convex hulls, and how much more each of its steps really costs."""

    path: Path
    excess: Floats

    @property
    def bound(self) -> float:
        return float(self.path.cost.sum())

    @cached_property
    def tolerance(self) -> float:
        return 1e-12 * float(np.abs(self.path.cost).sum())


def best_changes(moves: Moves, reservoir: Reservoir) -> Floats | None:
    """Each step's change in stock in a best schedule that never goes both ways at once; None if there is none."""
    relaxed = relax(moves, reservoir)
    if relaxed is None:
        return None
    if not relaxed.excess.any():
        return relaxed.path.change_mwh
    changes = _Stretches(moves, reservoir, relaxed).mend()
    return _branch(moves, reservoir, relaxed) if changes is None else changes


def relax(moves: Moves, reservoir: Reservoir) -> Relaxation | None:
    """None if no path keeps the stock within its limits."""
    hull = moves._replace(slope=envelope.pooled_slopes(*moves[:4]))
    path = cheapest_path(hull, reservoir)
    if path is None:
        return None
    # Costs count from full discharge, where a step and its hull agree.
    true, pooled = (_costs(m, path.change_mwh) - _costs(m, moves.least_mwh) for m in (moves, hull))
    excess = np.where(true - pooled > 1e-12 * np.abs(true).max(), true - pooled, 0.0)
    return Relaxation(replace(path, cost=_costs(moves, path.change_mwh) - excess), excess)


def _costs(moves: Moves, change_mwh: Floats) -> Floats:
    return envelope.step_costs(*moves[:4], moves.forced_mwh, np.arange(len(change_mwh)), change_mwh)


class _Stretches:
    """Cut t lies just before step t. A stretch runs from one cut to the next, and round the end if cyclic."""

    def __init__(self, moves: Moves, reservoir: Reservoir, relaxed: Relaxation) -> None:
        self.moves, self.reservoir, self.relaxed = moves, reservoir, relaxed
        self.steps, self.cyclic = len(moves.turn), reservoir.opening_mwh is None
        values = relaxed.path.reserve_value
        rent = relaxed.path.rent(reservoir.retention)
        self.price = np.roll(values + rent / 2, 1)  # midway, so that both sides want the stock where it is
        cost = relaxed.path.cost - _costs(moves, moves.least_mwh)
        self.guide = np.column_stack([cost, relaxed.path.stock_mwh, values])
        owner = np.repeat(np.arange(self.steps), np.diff(moves.start))
        self.most_mwh = moves.least_mwh + np.bincount(owner, moves.length_mwh, self.steps)
        self.stock_mwh = np.roll(relaxed.path.stock_mwh, 1)
        at_limit = self.stock_mwh == np.where(np.roll(rent, 1) > 0, reservoir.ceiling_mwh, reservoir.floor_mwh)
        self.firm = at_limit & np.roll(np.abs(rent) > 1e-9 * np.abs(values), 1)

    def mend(self) -> Floats | None:
        """The best changes in stock, or None if a cycle has no cut that holds."""
        solved: dict[tuple[int, int], Floats] = {}
        wrong = np.flatnonzero(self.relaxed.excess)
        for attempt in itertools.count():
            self.firm[0] |= not self.cyclic
            cuts = np.flatnonzero(self.firm)
            if not len(cuts):
                break
            ends = np.append(cuts[1:], cuts[0] + self.steps)
            changes, holds, reach = self.relaxed.path.change_mwh, True, np.arange(2 ** max(attempt - 1, 0))
            for i in np.unique((np.searchsorted(cuts, wrong, side="right") - 1) % len(cuts)).tolist():
                span = int(cuts[i]), int(ends[i])
                steps = np.arange(*span) % self.steps
                if span not in solved:
                    solved[span] = self._solve(steps)
                stock = solved[span]
                changes[steps] = stock[1:] - self.reservoir.retention * stock[:-1]
                for cut, level, outwards in ((span[0], stock[0], i - reach), (span[1], stock[-1], i + 1 + reach)):
                    if self._moved(cut % self.steps, level):
                        self.firm[cuts.take(outwards, mode="wrap" if self.cyclic else "clip")] = holds = False
            if holds:
                return changes
        return None

    def _moved(self, cut: int, stock_mwh: float) -> bool:
        scale = self.stock_mwh[cut] + stock_mwh - self.moves.least_mwh[cut]
        return (self.cyclic or cut > 0) and abs(stock_mwh - self.stock_mwh[cut]) > 1e-11 * abs(scale)

    def _solve(self, steps: Ints) -> Floats:
        gap = float(self.relaxed.excess[steps].sum())
        if len(steps) > LONG_STRETCH:  # a quick, narrow search finds a smaller gap to prune the exact one with
            beam = float(self.relaxed.excess[steps].max()) / 30
            gap = min(gap, self._gap(steps, self._search(steps, gap, beam)))
        return self._search(steps, 1.001 * gap + self.relaxed.tolerance, np.inf)

    def _gap(self, steps: Ints, stock_mwh: Floats) -> float:
        """How much dearer than the relaxation a stretch's stocks are, with both ends priced."""
        moves, after = self.moves, (steps[-1] + 1) % self.steps
        changes = stock_mwh[1:] - self.reservoir.retention * stock_mwh[:-1]
        beyond = np.maximum(moves.least_mwh[steps] - changes, changes - self.most_mwh[steps])
        if beyond.max() > 1e-12 * stock_mwh.max():
            return np.inf
        cost = envelope.step_costs(*moves[:4], moves.forced_mwh, steps, changes) - self.relaxed.path.cost[steps]
        bought, sold = stock_mwh[0] - self.stock_mwh[steps[0]], stock_mwh[-1] - self.stock_mwh[after]
        opens, closes = (self.cyclic or cut > 0 for cut in (steps[0], after))
        return float(cost.sum() + opens * self.price[steps[0]] * bought - closes * self.price[after] * sold)

    def _search(self, steps: Ints, gap: float, beam: float) -> Floats:
        retention, floor, ceiling, opening = self.reservoir
        first, after = steps[0], (steps[-1] + 1) % self.steps
        price, relaxed_mwh = self.price[first], self.stock_mwh[first]
        curve = np.array([[floor, price * (floor - relaxed_mwh)], [ceiling, price * (ceiling - relaxed_mwh)]])
        closing = floor, float(self.price[after])
        if opening is not None and first == 0:
            curve = np.array([[opening, 0.0]])
        if opening is not None and after == 0:
            closing = opening, 0.0
        limits, pruning = (retention, floor, ceiling), (self.guide, gap, beam, MAX_CORNERS)
        stock = envelope.cheapest_stocks(*self.moves[:5], *limits, steps, curve, *closing, *pruning)
        if not len(stock):
            raise NoAnswerError(
                f"The store is neither full nor empty for {len(steps):,} steps, too long to choose exactly between "
                "charging and discharging where both pay. Use a shorter series or a smaller store."
            )
        return stock


def _branch(moves: Moves, reservoir: Reservoir, root: Relaxation) -> Floats:
    """Branch and bound on the side of the step whose hull is furthest off. Past its limit, the best cycle found."""
    best, order = root, itertools.count()
    queue: list[tuple[float, int, int, NDArray[np.int8]]] = [
        (root.bound, next(order), int(root.excess.argmax()), np.zeros(len(moves.turn), np.int8))
    ]
    for _ in range(MAX_BRANCHED_STEPS // (len(moves.turn) + 2000) // 2):
        if not queue or queue[0][0] >= best.bound + best.excess.sum() - root.tolerance:
            break
        _, _, step, fixed = heapq.heappop(queue)
        for side in (-1, 1):
            sides = fixed.copy()
            sides[step] = side
            if node := relax(_one_sided(moves, sides), reservoir):
                best = min(best, node, key=lambda found: found.bound + float(found.excess.sum()))
                if node.excess.any():
                    heapq.heappush(queue, (node.bound, next(order), int(node.excess.argmax()), sides))
    return best.path.change_mwh


def _one_sided(moves: Moves, sides: NDArray[np.int8]) -> Moves:
    """Without discharge in the steps whose side is −1, and without charge in those whose side is 1."""
    step = np.repeat(np.arange(len(sides)), np.diff(moves.start))
    kept = sides[step] != np.where(np.arange(len(step)) < moves.turn[step], -1, 1)
    place = np.append(0, np.cumsum(kept, dtype=np.int64))
    least = np.where(sides < 0, moves.forced_mwh, moves.least_mwh)
    return Moves(
        place[moves.start], place[moves.turn], moves.slope[kept], moves.length_mwh[kept], least, moves.forced_mwh
    )
