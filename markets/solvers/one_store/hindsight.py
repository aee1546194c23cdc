"""What a price taker could have earned who, like a store without foresight, ends lower than it started."""

import numpy as np

from markets.assets import Floats, Store
from markets.solvers.one_store import envelope, kernel, one_way
from markets.solvers.one_store.convex import Reservoir
from markets.solvers.one_store.moves import moves_of
from markets.supply import flat_supply


def best_profit_ending_at(store: Store, price: Floats, step_hours: float, end_mwh: float) -> float:
    """The most that the store can earn at these prices if it ends with at least `end_mwh`, which it must be able to.

    The kernel ends no lower than it starts, so one more step gives the difference back for nothing.
    """
    retention, steps, opening_mwh = max(store.retention(step_hours), 1e-12), len(price), float(store.initial_stock_mwh)
    start, turn, *rest = moves_of(store, flat_supply(price), step_hours)[0]
    gift_mwh = opening_mwh * (1 + 1e-11) - retention * end_mwh
    last = (start[-1] + 1, start[-1], 0.0, gift_mwh, 0.0, 0.0)
    moves = kernel.Moves(*(np.append(field, added) for field, added in zip((start, turn, *rest), last, strict=True)))
    changes_mwh = one_way.best_changes(moves, Reservoir(retention, 0.0, float(store.energy_mwh), opening_mwh))
    assert changes_mwh is not None
    return -float(envelope.step_costs(*moves[:4], moves.forced_mwh, np.arange(steps), changes_mwh).sum())
