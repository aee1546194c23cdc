"""Three ways to find the cheapest mix of generators: try them all, bound them by cutting planes, or try neighbours.

A mix is a count of grid steps for each generator.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import highspy
import numpy as np

from markets.assets import Floats, Ints

Cost = Callable[[Floats, float], float]
"""The cost of a mix. Where that is above the second argument, any number above it will do."""
Cut = Callable[[Floats], tuple[float, Floats]]
"""The cost of a mix, and its slope."""

MAX_CUTS = 2_000
MAX_NODES = 20_000
"""Of all integer master problems together, each counted as at least a hundredth of it."""
GAP = 1e-8
SCALE = 1e4
"""What the first mix costs in the units of the master problem, so that the solver's tolerances lie below `GAP`."""


@dataclass(frozen=True, eq=False)
class Space:
    """The mixes worth trying: size · mix ≤ most, and firm · mix ≥ least."""

    size: Floats
    most: float
    firm: Floats
    least: float
    merit_order: Ints

    def __contains__(self, mix: Floats) -> bool:
        return bool(mix.min(initial=0) >= 0 and self.size @ mix <= self.most and self.firm @ mix >= self.least - 1e-9)

    def listed(self, limit: int) -> list[Floats] | None:
        """Every mix, unless there are more than `limit`."""
        mixes = list(itertools.islice(self._extend((), self.most), limit + 1))
        return [mix for mix in mixes if mix in self] if len(mixes) <= limit else None

    def _extend(self, head: tuple[int, ...], room: float) -> Iterator[Floats]:
        if len(head) == len(self.size):
            yield np.array(head, dtype=np.float64)
            return
        size = self.size[len(head)]
        for count in range(int(room / size) + 1):
            yield from self._extend((*head, count), room - count * size)


@dataclass(frozen=True, eq=False)
class Found:
    mix: Floats
    cost: float
    method: Literal["held", "exhaustive", "bounds", "neighbourhood"]
    """All but the last prove that no mix is cheaper."""
    tried: int


def try_all(mixes: list[Floats], cost: Cost, start: Floats) -> Found:
    """Of mixes that cost the same, keep the one nearest to `start`."""
    best, least = start, cost(start, np.inf)
    for mix in sorted(mixes, key=lambda mix: np.abs(mix - start).sum()):
        if (amount := cost(mix, least)) < _clearly_below(least):
            best, least = mix, amount
    return Found(best, least, "exhaustive", len(mixes))


def try_neighbours(space: Space, cost: Cost, start: Floats, depth: int = 1) -> Found:
    """Move while it pays. A move adds a step, drops one, or shifts one between two generators, up to `depth` times."""
    units = np.vstack([np.zeros(len(start)), np.eye(len(start))])
    single = np.unique([more - less for more in units for less in units], axis=0)
    moves = single if depth == 1 else np.unique([first + second for first in single for second in single], axis=0)
    order = sorted(moves, key=lambda move: np.abs(move).sum())
    best, least, seen = start, cost(start, np.inf), {tuple(start)}
    pending = iter(order)
    while (move := next(pending, None)) is not None:
        mix = best + move
        if tuple(mix) in seen or mix not in space:
            continue
        seen.add(tuple(mix))
        if (amount := cost(mix, least)) < _clearly_below(least):
            best, least, pending = mix, amount, iter([2 * move, move, *order])
    return Found(best, least, "neighbourhood", len(seen))


def cut_planes(space: Space, cut: Cut, start: Floats, whole: bool = True) -> Found:
    """Kelley's method: each mix tried gives a plane below a convex cost, and the next is the lowest on those planes.

    When that lowest point is no cheaper than the best mix so far, the best is proven.
    """
    master, count = _master(space, whole), len(start)
    mix, best, least, unit, nodes = start, start, np.inf, 0.0, 0
    seen: set[tuple[float, ...]] = set()
    while len(seen) < MAX_CUTS and nodes < MAX_NODES:
        seen.add(tuple(mix))
        amount, slope = cut(mix)
        unit = unit or abs(amount) / SCALE or 1.0
        if amount < least:
            best, least = mix, amount
        row = np.append(-slope / unit, 1.0)
        master.addRow((amount - slope @ mix) / unit, np.inf, count + 1, np.arange(count + 1, dtype=np.int32), row)
        master.run()
        if master.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            break
        nodes += max(master.getInfo().mip_node_count, MAX_NODES // 100) if whole else 0
        *proposal, bound = master.getSolution().col_value[: count + 1]
        mix = np.maximum(np.round(proposal) if whole else np.array(proposal), 0.0) + 0.0
        if bound * unit >= least - GAP * abs(least) or tuple(mix) in seen:
            return Found(best, least, "bounds", len(seen))
    return Found(best, least, "neighbourhood", len(seen))


def _master(space: Space, whole: bool) -> highspy.Highs:
    """Its columns are the mix, the bound on cost, and running totals of the mix in merit order.

    Only the totals are integers: cost is nearly separable in them, so branching on them is far quicker.
    """
    master, count = highspy.Highs(), len(space.size)
    options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-9, "presolve": "off"}
    options["mip_max_nodes"] = MAX_NODES
    heuristics = {f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens")}
    for option, setting in (options | heuristics).items():
        master.setOptionValue(option, setting)
    columns, most = np.arange(count, dtype=np.int32), space.most / space.size
    master.addVars(count + 1, np.append(np.zeros(count), -np.inf), np.append(np.floor(most) if whole else most, np.inf))
    master.changeColCost(count, 1.0)
    for rank in range(1, whole * count + 1):
        master.addVar(0.0, np.inf)
        master.changeColIntegrality(count + rank, highspy.HighsVarType.kInteger)
        terms = np.append(space.merit_order[:rank], count + rank).astype(np.int32)
        master.addRow(0.0, 0.0, rank + 1, terms, np.append(np.ones(rank), -1.0))
    master.addRow(-np.inf, space.most, count, columns, space.size)
    master.addRow(space.least, np.inf, count, columns, space.firm)
    return master


def _clearly_below(cost: float) -> float:
    return cost - 1e-9 * abs(cost)
