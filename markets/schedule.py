"""What an optimizer hands to the agents: plans, and the prices that support them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from markets.assets import Floats

Directions = NDArray[np.int8]
"""For each step, which way a store may go: CHARGE_ONLY, DISCHARGE_ONLY or EITHER."""
CHARGE_ONLY, EITHER, DISCHARGE_ONLY = -1, 0, 1


@dataclass(frozen=True, eq=False)
class StorePlan:
    """One store's flows at the grid, its stock at the end of each step, and the worth of one more MWh of that stock."""

    charge_mw: Floats
    discharge_mw: Floats
    stock_mwh: Floats
    initial_stock_mwh: float
    reserve_value: Floats

    @property
    def net_mw(self) -> Floats:
        """Net injection, negative while charging."""
        return self.discharge_mw - self.charge_mw


@dataclass(frozen=True, eq=False)
class Schedule:
    """The joint least-cost operation of a market's stores."""

    plans: Mapping[str, StorePlan]
    price: Floats
    cost: float
    """Variable costs, with `co2_price`, plus lost load at the price that load bids. Permits do not count."""
    permit_price: float = 0.0
    output_mw: Mapping[str, Floats] | None = None
    """Each plant's plan. Only a binding CO2 cap needs it, to settle ties between plants that emit differently."""
    lower_bound: float | None = None
    """The cost if stores could charge and discharge at once, where that is lower than `cost`."""
