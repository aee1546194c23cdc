"""A policy of the user's own for a generator, a consumer or a trader of a new kind."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, NamedTuple

from agents.policies.base import Outlook
from markets.orders import Notice


class Sell(NamedTuple):
    """An offer of up to `mw`, at `price` or more."""

    mw: float
    price: float


class Buy(NamedTuple):
    """A bid for up to `mw`, at `price` or less."""

    mw: float
    price: float


class OrderPolicy(ABC):
    """How a generator, a consumer or a trader bids. Each gets a new instance for each run, trial runs included."""

    cost = 0.0
    """Of a trader: what its trades have cost it outside the market so far, less what they were worth to it."""

    def __init__(self, asset: Any, outlook: Outlook) -> None:
        self.asset, self.outlook = asset, outlook

    @abstractmethod
    def bid(self, notice: Notice, usual: list[Sell | Buy]) -> Iterable[Sell | Buy]:
        """The orders for this step. `usual` are those of the scenario's keys, from the lowest price up."""

    def settle(self, step: int, price: float, net_mw: float) -> None:  # noqa: B027
        """Hear what the auction took. `net_mw` is negative for a purchase."""
