"""What an optimizer hands to the agents: plans, and the prices that support them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from markets.assets import Floats, Store

Directions = NDArray[np.int8]
"""For each step, which way a store may go: CHARGE_ONLY, DISCHARGE_ONLY or EITHER."""
CHARGE_ONLY, EITHER, DISCHARGE_ONLY = -1, 0, 1
StoreDirections = Mapping[str, Directions]
"""Directions by store; one that is not named may go either way, or both."""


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

    def profit(self, price: Floats, store: Store, step_hours: float) -> float:
        """Revenue less variable cost and tariff at these prices."""
        return step_hours * (float((price * self.net_mw).sum()) - self.outlay(store))

    def outlay(self, store: Store) -> float:
        """Variable cost and tariff per hour, summed over the steps."""
        return float(store.variable_cost * self.discharge_mw.sum() + store.tariff * self.charge_mw.sum())

    def scaled(self, factor: float) -> "StorePlan":
        """The plan of the same store with every rating multiplied by `factor`."""
        flows = (self.charge_mw * factor, self.discharge_mw * factor, self.stock_mwh * factor)
        return StorePlan(*flows, self.initial_stock_mwh * factor, self.reserve_value)

    def between(self, one: "StorePlan", other: "StorePlan", share: float) -> "StorePlan":
        """These reserve values, with the flows that lie `share` of the way from `one` to `other`."""
        return StorePlan(
            one.charge_mw + share * (other.charge_mw - one.charge_mw),
            one.discharge_mw + share * (other.discharge_mw - one.discharge_mw),
            one.stock_mwh + share * (other.stock_mwh - one.stock_mwh),
            one.initial_stock_mwh + share * (other.initial_stock_mwh - one.initial_stock_mwh),
            self.reserve_value,
        )

    def netted(self, store: Store) -> "StorePlan":
        """The same stock, reached without charging and discharging at once."""
        inward, outward = store.charge_efficiency, store.discharge_efficiency
        overlap_mw = np.minimum(self.charge_mw * inward, self.discharge_mw / outward)
        charge_mw = np.where(self.charge_mw * inward > overlap_mw, self.charge_mw - overlap_mw / inward, 0.0)
        discharge_mw = np.where(charge_mw > 0, 0.0, np.maximum(self.discharge_mw - overlap_mw * outward, 0.0))
        return replace(self, charge_mw=charge_mw, discharge_mw=discharge_mw)


@dataclass(frozen=True, eq=False)
class Schedule:
    """The joint least-cost operation of a market's stores."""

    plans: Mapping[str, StorePlan]
    price: Floats
    cost: float
    """Variable costs, with `co2_price` and tariffs, plus lost load at the price that load bids; not permits."""
    permit_price: float = 0.0
    output_mw: Mapping[str, Floats] | None = None
    """Each plant's plan. Only a binding CO2 cap needs it, to settle ties between plants that emit differently."""
    lower_bound: float | None = None
    """The cost if stores could charge and discharge at once, where that is lower than `cost`."""

    @property
    def demand_mw(self) -> Floats:
        """The stores' net demand."""
        return net_demand_mw(self.plans.values(), len(self.price))


def net_demand_mw(plans: Iterable[StorePlan], steps: int) -> Floats:
    return sum((-plan.net_mw for plan in plans), np.zeros(steps))
