"""Uncertainty: bid the slope of the value function of a Markov chain of residual load."""

from functools import partial

import numpy as np

from agents.policies.base import Outlook, Policy
from agents.policies.fleet import fleet_factor
from agents.policies.price_learner import PriceLearner
from markets.assets import Store
from markets.orders import BidCurve, Notice
from markets.solvers.markov_policy.beliefs import Beliefs
from markets.solvers.markov_policy.reserve_values import ReserveValues, as_learned
from markets.solvers.markov_policy.stock_value import Physics


class Markov(Policy):
    """The store knows the time and the load so far, and how load has moved in its history. Where offers
    change from step to step, it learns from past prices too.

    It allows for the other stores by planning as if all storage power were of its own kind, and as full as it is.
    """

    offers_by_estimate = True

    def __init__(self, store: Store, outlook: Outlook) -> None:
        super().__init__(store, outlook)
        market = outlook.shared("market as learned", lambda: as_learned(outlook.priced_market))
        beliefs = outlook.shared("beliefs", partial(Beliefs.learn, market))
        fleet = store.scaled(fleet_factor(store, market.trading_stores))
        kind = tuple(f"{figure:.11e}" for figure in Physics.of(fleet, 1.0))
        kind += () if store.inflow_mw is None else (store.name,)
        self._values = outlook.shared(("reserve values", kind), partial(ReserveValues, market, beliefs, fleet))
        self._learner = PriceLearner(store, fleet, outlook) if PriceLearner.suits(outlook.market) else None
        self._stocks_mwh = np.linspace(0.0, store.energy_mwh, self._values.cells + 1)

    def bid(self, notice: Notice, stock_mwh: float) -> BidCurve:
        by_chain = BidCurve(self._stocks_mwh, self._values.at(notice.step))
        return self._learner.bid(notice.step, stock_mwh, by_chain) if self._learner else by_chain
