"""What a policy is, and what it may know."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np

from markets.assets import Floats, Plant, Store
from markets.consumers import Connection, Demand
from markets.market import Market
from markets.orders import Bid, BidCurve, Notice, Offer, Tender
from markets.schedule import Schedule

Shared = TypeVar("Shared")


@dataclass(frozen=True, eq=False)
class Outlook:
    """What agents are told before a run. It holds the whole run's series: a blind policy must not read ahead."""

    market: Market
    seed: int
    policies: Mapping[str, "type[Policy]"]
    """The policy of each store that can trade, by the store's name."""
    schedule: Schedule | None = None
    """The stores' plans and the permit price, where a policy has `needs_schedule` or the market has a CO2 cap."""
    _shared: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    @cached_property
    def priced_market(self) -> Market:
        """The market as plants bid in it: any permit price is part of its CO2 price."""
        return self.market.with_permits(self.schedule.permit_price if self.schedule else 0.0)

    def rng(self, store: Store | Plant | Demand | Connection) -> np.random.Generator:
        """Random numbers that depend on the seed and on the agent's name alone."""
        return np.random.default_rng([self.seed, *store.name.encode()])

    def shared(self, key: Hashable, compute: Callable[[], Shared]) -> Shared:
        """Work that several stores need, done once."""
        if key not in self._shared:
            self._shared[key] = compute()
        return self._shared[key]


class Policy(ABC):
    """How a store bids. Each store gets a new instance for each run."""

    needs_schedule: ClassVar[bool] = False
    offers_by_estimate: ClassVar[bool] = False
    """Services are offered for it, at an estimate of what energy would earn. A subclass does not inherit this."""
    makes_up_leaks: bool = False
    """It is sure to buy back what leaks during a product. Any other store must hold that much more at the start."""
    spill_mw: Floats | None = None
    """The inflow that the store plans to let go in each step. It also spills what it cannot hold."""

    def __init__(self, store: Store, outlook: Outlook) -> None:
        self.store = store
        self.initial_stock_mwh = store.initial_stock_mwh

    @classmethod
    def acting_as(cls, store: Store, market: Market) -> "type[Policy]":
        """The policy that bids for this store in this market: this one, unless it comes down to another."""
        return cls

    @abstractmethod
    def bid(self, notice: Notice, stock_mwh: float) -> Bid | BidCurve:
        """The terms for this step. `stock_mwh` is what the store has after this step's self-discharge and inflow."""

    def offer_service(self, tender: Tender, stock_mwh: float) -> Offer | None:
        """The terms for a product that starts with this stock. By default the store sells no service."""
        return None

    def service_cleared(self, tender: Tender, price: float, sold_mw: float) -> None:  # noqa: B027
        """Hear the result of an auction that was open to the store."""
