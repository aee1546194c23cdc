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

from markets.assets import Floats, Ints
from markets.errors import NoAnswerError
from markets.schedule import CHARGE_ONLY, DISCHARGE_ONLY, Directions
from markets.solvers.one_store import envelope
from markets.solvers.one_store.convex import Path, Reservoir, cheapest_path
from markets.solvers.one_store.kernel import Moves
from markets.solvers.one_store.moves import owners

LONG_STRETCH = 100
"""Steps, past which a stretch is searched narrowly first."""
MAX_CORNERS = 30_000_000
"""Of all the cost curves of one stretch, at 16 bytes each."""
SHORT_CYCLE = 200
"""Steps, up to which a cycle that no cut holds is searched exhaustively."""
MAX_BRANCHES = 1000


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
    if not relaxed.excess.any() or reservoir.floor_mwh == reservoir.ceiling_mwh:
        return relaxed.path.change_mwh
    stretches = _Stretches(moves, reservoir, relaxed)
    if stretches.mend():
        return stretches.changes
    changes = stretches.close_cycle()
    if reservoir.retention < 1 and len(changes) <= SHORT_CYCLE:
        return _branch(moves, reservoir, relaxed, changes)
    return changes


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
        path, rent = relaxed.path, relaxed.path.rent(reservoir.retention)
        self.changes = path.change_mwh
        self.price = path.reserve_value + rent / 2  # midway, so that both sides of a cut want the stock where it is
        cost = path.cost - _costs(moves, moves.least_mwh)
        self.guide = np.column_stack([cost, path.stock_mwh, path.reserve_value, self.price])
        at_limit = path.stock_mwh == np.where(rent > 0, reservoir.ceiling_mwh, reservoir.floor_mwh)
        self.firm = np.roll(at_limit & (np.abs(rent) > 1e-9 * np.abs(path.reserve_value)), 1)

    def mend(self) -> bool:
        """Make `changes` the best. False if a cycle has no cut that holds."""
        wrong, solved_to = np.flatnonzero(self.relaxed.excess), np.zeros(self.steps, np.int64)
        for attempt in itertools.count():
            self.firm[0] |= not self.cyclic
            cuts = np.flatnonzero(self.firm)
            if not len(cuts):
                break
            ends = np.append(cuts[1:], cuts[0] + self.steps)
            place = (np.searchsorted(cuts, wrong, side="right") - 1) % len(cuts)
            excess = np.bincount(place, self.relaxed.excess[wrong], len(cuts)).astype(np.float64)
            todo = np.flatnonzero((excess > 0) & (solved_to[cuts] != ends))
            spans = np.column_stack([cuts[todo], ends[todo]])
            stocks = self._solve(spans, excess[todo])
            solved_to[cuts[todo]] = ends[todo]
            moved = np.abs(self._shift_mwh(spans, stocks)) > 1e-11 * self.reservoir.ceiling_mwh
            if not moved.any():
                return True
            reach = np.arange(min(2 ** (attempt // 2), len(cuts)))
            outwards = np.concatenate([todo[moved[:, 0], None] - reach, todo[moved[:, 1], None] + 1 + reach])
            self.firm[cuts.take(outwards, mode="wrap" if self.cyclic else "clip")] = False
        return False

    def close_cycle(self) -> Floats:
        """The best changes among cycles solved from a fixed stock at one cut.

        A short cycle is tried empty and full at every cut. Without self-discharge that is exhaustive, since any cycle
        can be lowered until it is empty somewhere. A long one is cut at each third in turn, at the stock found so far.
        """
        retention, floor, ceiling, _ = self.reservoir
        best, gap = self.relaxed.path.change_mwh, float(self.relaxed.excess.sum())
        stock_mwh, is_short = self.relaxed.path.stock_mwh.copy(), self.steps <= SHORT_CYCLE
        cuts = range(self.steps) if is_short else (0, self.steps // 3, 2 * self.steps // 3)
        for cut in cuts:
            span, steps = np.array([[cut, cut + self.steps]]), np.roll(np.arange(self.steps), -cut)
            for level in (floor, ceiling) if is_short else (float(stock_mwh[cut - 1]),):
                self._search(span, np.array([1.001 * gap + self.relaxed.tolerance]), np.inf, closed_at=level)
                if (found := self._excess_cost(steps)) < gap:
                    best, gap = self.changes.copy(), found
                    stocks = itertools.accumulate(
                        best[steps], lambda held, more: retention * held + more, initial=level
                    )
                    stock_mwh[steps] = np.clip(list(stocks)[1:], floor, ceiling)
        return best

    def _shift_mwh(self, spans: Ints, stocks: Floats) -> Floats:
        """How far the stretches moved the stock at their cuts. The two ends of a series are no cuts unless cyclic."""
        cuts = spans % self.steps
        return (stocks - self.relaxed.path.stock_mwh[cuts - 1]) * (self.cyclic | (cuts > 0))

    def _solve(self, spans: Ints, gaps: Floats) -> Floats:
        for i in np.flatnonzero(spans[:, 1] - spans[:, 0] > LONG_STRETCH):
            gaps[i] = min(gaps[i], self._quick_gap(spans[i : i + 1], gaps[i : i + 1]))
        return self._search(spans, 1.001 * gaps + self.relaxed.tolerance, np.inf)

    def _quick_gap(self, span: Ints, gap: Floats) -> float:
        """How much dearer than the relaxation a narrow search gets. The smaller that is, the faster the exact one."""
        steps = np.arange(*span[0]) % self.steps
        shift_mwh = self._shift_mwh(span, self._search(span, gap, float(self.relaxed.excess[steps].max()) / 30))[0]
        bought, sold = shift_mwh * self.price[span[0] % self.steps - 1]
        return self._excess_cost(steps) + float(bought - sold)

    def _excess_cost(self, steps: Ints) -> float:
        """Of `changes` over the relaxation; infinite if pruning left no path that keeps the ratings."""
        moves, changes = self.moves, self.changes[steps]
        beyond = np.maximum(moves.least_mwh[steps] - changes, changes - self._most_mwh[steps])
        if beyond.max() > 1e-12 * self.reservoir.ceiling_mwh:
            return np.inf
        cost = envelope.step_costs(*moves[:4], moves.forced_mwh, steps, changes)
        return float((cost - self.relaxed.path.cost[steps]).sum())

    @cached_property
    def _most_mwh(self) -> Floats:
        return self.moves.least_mwh + np.bincount(owners(self.moves), self.moves.length_mwh, self.steps)

    def _search(self, spans: Ints, gaps: Floats, beam: float, closed_at: float | None = None) -> Floats:
        opening, (firsts, ends) = self.reservoir.opening_mwh if closed_at is None else closed_at, spans.T.copy()
        store = (*self.moves[:5], *self.reservoir[:3], np.nan if opening is None else opening, closed_at is not None)
        stocks = envelope.cheapest_changes(*store, self.guide, firsts, ends, gaps, beam, MAX_CORNERS, self.changes)
        if len(stocks) < len(spans):
            raise NoAnswerError(
                f"The store is never firmly full or empty in {(ends - firsts).max():,} steps, too many to choose "
                "exactly between charging and discharging where both pay. Use a shorter series or a smaller store."
            )
        return stocks


def _branch(moves: Moves, reservoir: Reservoir, root: Relaxation, best: Floats) -> Floats:
    """Improve on a leaking cycle, which may never be empty or full: branch on the step whose hull is furthest off."""
    least, order = float(_costs(moves, best).sum()), itertools.count()
    queue = [(root.bound, next(order), int(root.excess.argmax()), np.zeros(len(best), np.int8))]
    for _ in range(MAX_BRANCHES):
        if not queue or queue[0][0] >= least - root.tolerance:
            break
        _, _, step, fixed = heapq.heappop(queue)
        for side in (CHARGE_ONLY, DISCHARGE_ONLY):
            chosen = fixed.copy()
            chosen[step] = side
            if node := relax(_one_sided(moves, chosen), reservoir):
                if (cost := node.bound + float(node.excess.sum())) < least:
                    best, least = node.path.change_mwh, cost
                if node.excess.any():
                    heapq.heappush(queue, (node.bound, next(order), int(node.excess.argmax()), chosen))
    return best


def _one_sided(moves: Moves, chosen: Directions) -> Moves:
    step = owners(moves)
    kept = chosen[step] != np.where(np.arange(len(step)) < moves.turn[step], CHARGE_ONLY, DISCHARGE_ONLY)
    place = np.append(0, np.cumsum(kept, dtype=np.int64))
    least = np.where(chosen == CHARGE_ONLY, moves.forced_mwh, moves.least_mwh)
    return Moves(
        place[moves.start], place[moves.turn], moves.slope[kept], moves.length_mwh[kept], least, moves.forced_mwh
    )
