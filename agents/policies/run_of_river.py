"""A store with an inflow and no room has nothing to plan."""

from agents.policies.base import Policy
from markets.orders import Bid, Notice


class RunOfRiver(Policy):
    """Water that cannot be kept is worth nothing, so it is offered at the variable cost."""

    offers_by_estimate = True

    def bid(self, notice: Notice, stock_mwh: float) -> Bid:
        return Bid.at(self.store, 0.0)
