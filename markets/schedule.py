"""What an optimizer hands to the agents: plans, and the prices that support them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from markets.assets import Flags, Floats, Store
from markets.services import ByService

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
    service_mw: ByService = field(default_factory=dict)
    """What it sells of each service."""

    @property
    def net_mw(self) -> Floats:
        """Net injection, negative while charging."""
        return self.discharge_mw - self.charge_mw

    def profit(self, price: Floats, store: Store, step_hours: float) -> float:
        """Revenue from energy less variable cost and tariff at these prices."""
        return step_hours * (float((price * self.net_mw).sum()) - self.outlay(store))

    def outlay(self, store: Store) -> float:
        """Variable cost and tariff per hour, summed over the steps."""
        return float(store.variable_cost * self.discharge_mw.sum() + store.tariff * self.charge_mw.sum())

    def scaled(self, factor: float) -> "StorePlan":
        """The plan of the same store with every rating multiplied by `factor`."""
        flows = (self.charge_mw * factor, self.discharge_mw * factor, self.stock_mwh * factor)
        service_mw = {name: mw * factor for name, mw in self.service_mw.items()}
        return StorePlan(*flows, self.initial_stock_mwh * factor, self.reserve_value, service_mw)

    def between(self, one: "StorePlan", other: "StorePlan", share: float) -> "StorePlan":
        """These reserve values, with the flows that lie `share` of the way from `one` to `other`."""
        return StorePlan(
            one.charge_mw + share * (other.charge_mw - one.charge_mw),
            one.discharge_mw + share * (other.discharge_mw - one.discharge_mw),
            one.stock_mwh + share * (other.stock_mwh - one.stock_mwh),
            one.initial_stock_mwh + share * (other.initial_stock_mwh - one.initial_stock_mwh),
            self.reserve_value,
            {name: mw + share * (other.service_mw[name] - mw) for name, mw in one.service_mw.items()},
        )

    def netted(self, store: Store) -> "StorePlan":
        """The same stock, reached without charging and discharging at once."""
        inward, outward = store.charge_efficiency, store.discharge_efficiency
        overlap_mw = np.minimum(self.charge_mw * inward, self.discharge_mw / outward)
        charge_mw = np.where(self.charge_mw * inward > overlap_mw, self.charge_mw - overlap_mw / inward, 0.0)
        discharge_mw = np.where(charge_mw > 0, 0.0, np.maximum(self.discharge_mw - overlap_mw * outward, 0.0))
        return replace(self, charge_mw=charge_mw, discharge_mw=discharge_mw)


class Prices(NamedTuple):
    """Every price of a run."""

    energy: Floats
    permit: float
    services: ByService

    @classmethod
    def blend(cls, rounds: Sequence["Prices"], weights: Floats) -> "Prices":
        """The weighted mean. Adding differences leaves a price that all rounds share exact."""
        active = np.flatnonzero(weights)

        def mean(prices: list[Any]) -> Any:
            first = prices[active[0]]
            return first + sum(weights[i] * (prices[i] - first) for i in active)

        services = {name: mean([each.services[name] for each in rounds]) for name in rounds[0].services}
        permit = max(float(mean([each.permit for each in rounds])), 0.0)
        return cls(mean([each.energy for each in rounds]), permit, services)


class Basis(NamedTuple):
    """Where the simplex method ended, from which it can start in a similar market."""

    price: Floats
    marginal: Flags
    """The steps in which a stair of the supply curve set the price."""
    parts: Mapping[str, tuple[NDArray[np.int8], NDArray[np.int8]]]
    """The status of each store's columns and rows, and under no name that of the markets'."""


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
    service_price: ByService = field(default_factory=dict)
    basis: Basis | None = field(default=None, repr=False)

    @property
    def prices(self) -> Prices:
        return Prices(self.price, self.permit_price, self.service_price)

    @property
    def demand_mw(self) -> Floats:
        """The stores' net demand."""
        return net_demand_mw(self.plans.values(), len(self.price))


def service_mw(plans: Iterable[StorePlan], name: str, steps: int) -> Floats:
    """What these plans sell of a service in all."""
    return sum((plan.service_mw[name] for plan in plans if name in plan.service_mw), np.zeros(steps))


def net_demand_mw(plans: Iterable[StorePlan], steps: int) -> Floats:
    return sum((-plan.net_mw for plan in plans), np.zeros(steps))
