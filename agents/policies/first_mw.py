"""The first MW of an entrant that has built nothing: it bids in the auction, but is too small to change it."""

import numpy as np

from agents.policies.base import Outlook, Policy
from agents.policies.estimating import policy_for
from markets.assets import Store
from markets.orders import Bid, BidCurve, Notice, Offer, Tender

TINY_MW = 2.0**-70
"""Its size in MW: lost in the rounding of any other order, and exact to scale by."""


class FirstMw(Policy):
    """Lets a policy run a store of one MW, and shrinks its bids to `TINY_MW`."""

    def __init__(self, unit: Store, outlook: Outlook, policy: type[Policy]) -> None:
        super().__init__(unit.scaled(TINY_MW), outlook)
        self._policy = policy_for(unit, outlook, policy)
        self.initial_stock_mwh = self._policy.initial_stock_mwh * TINY_MW

    def bid(self, notice: Notice, stock_mwh: float) -> Bid | BidCurve:
        terms = self._policy.bid(notice, stock_mwh / TINY_MW)
        if isinstance(terms, BidCurve):
            return BidCurve(np.multiply(terms.stock_mwh, TINY_MW), terms.reserve_value)
        if isinstance(terms, Bid):
            return Bid(terms[0], terms[1], terms[2] * TINY_MW, terms[3] * TINY_MW, terms[4] * TINY_MW, terms[5])
        return terms

    def offer_service(self, tender: Tender, stock_mwh: float) -> Offer | None:
        terms = self._policy.offer_service(tender, stock_mwh / TINY_MW)
        return Offer(terms[0], terms[1] * TINY_MW, terms[2] * TINY_MW) if isinstance(terms, Offer) else terms

    def service_cleared(self, tender: Tender, price: float, sold_mw: float) -> None:
        self._policy.service_cleared(tender, price, sold_mw / TINY_MW)
