"""What a store can do in each step, as the kernel takes it.

Inflow is one more segment in its step, at no cost: taken it is kept, and refused it is spilled. Where charging and
discharging at once would pay, every slope round the turn is below zero, so the segment has one place there too.
"""

from typing import NamedTuple

import numpy as np

from markets.assets import Floats, Ints, Store
from markets.schedule import Directions
from markets.solvers.one_store import kernel
from markets.solvers.one_store.kernel import Moves
from markets.supply import ResidualSupply


class Inflow(NamedTuple):
    """Where each step's inflow lies among its segments."""

    length_mwh: Floats
    before_turn: Floats
    """1 if it lies among the discharges, else 0."""
    offset_mwh: Floats
    """How far the stock moves that way, by trade, before it comes into play."""

    def traded_mwh(self, stored_mwh: Floats, drawn_mwh: Floats, forced_mwh: Floats) -> tuple[Floats, Floats]:
        """What of a path's rises and falls is charge and discharge, and not inflow or spill."""
        up, down = np.maximum(forced_mwh, 0.0), np.maximum(-forced_mwh, 0.0)
        more, less, trade = stored_mwh - up, drawn_mwh - down, forced_mwh - self.before_turn * self.length_mwh
        more -= np.clip(more - self.offset_mwh, 0.0, self.length_mwh * (1 - self.before_turn))
        less -= np.clip(less - self.offset_mwh, 0.0, self.length_mwh * self.before_turn)
        dust = kernel.DUST * (stored_mwh + drawn_mwh)
        stored, drawn = more + np.maximum(trade, 0.0), less + np.maximum(-trade, 0.0)
        return np.where(stored > dust, stored, 0.0), np.where(drawn > dust, drawn, 0.0)


def moves_of(
    store: Store,
    supply: ResidualSupply,
    step_hours: float,
    others_mw: Floats | None = None,
    directions: Directions | None = None,
) -> tuple[Moves, Inflow | None]:
    others = np.zeros(supply.steps) if others_mw is None else np.array(others_mw, dtype=np.float64)
    allowed = np.zeros(supply.steps, np.int8) if directions is None else np.array(directions, dtype=np.int8)
    if not len(others) == len(allowed) == supply.steps:
        raise ValueError("others_mw and directions need one value for each step of the supply")
    losses = store.charge_efficiency, store.discharge_efficiency, store.variable_cost, store.tariff
    figures = map(float, (store.charge_mw, store.discharge_mw, *losses, step_hours))
    moves = Moves(*kernel.list_moves(*supply, others, allowed, *figures))  # type: ignore[call-arg]
    return (moves, None) if store.inflow_mw is None else _with_inflow(moves, store.inflow_mwh(supply.steps, step_hours))


def owners(moves: Moves) -> Ints:
    """The step of each segment."""
    return np.repeat(np.arange(len(moves.turn)), np.diff(moves.start))


def _with_inflow(moves: Moves, inflow_mwh: Floats) -> tuple[Moves, Inflow]:
    """At a price of zero the inflow lies nearest to the turn, so the store spills before it trades."""
    step, steps, flows = owners(moves), len(inflow_mwh), inflow_mwh > 0
    sells = np.arange(len(step)) < moves.turn[step]
    cheaper = np.where(sells, moves.slope <= 0, moves.slope < 0)
    place = moves.start[:-1] + np.bincount(step[cheaper], minlength=steps)
    before_turn, added = flows & (place <= moves.turn), np.append(0, np.cumsum(flows))
    joined = Moves(
        moves.start + added,
        moves.turn + added[:-1] + before_turn,
        np.insert(moves.slope, place[flows], 0.0),
        np.insert(moves.length_mwh, place[flows], inflow_mwh[flows]),
        moves.least_mwh,
        moves.forced_mwh + before_turn * inflow_mwh,
    )
    offset_mwh = np.bincount(step, moves.length_mwh * (sells != cheaper), steps).astype(np.float64)
    return joined, Inflow(inflow_mwh, before_turn.astype(np.float64), offset_mwh)
