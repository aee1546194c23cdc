"""Perfect foresight: bid the reserve values of the joint least-cost schedule."""

import math

import numpy as np

from agents.policies.base import Outlook, Policy
from agents.policies.plan_keeper import PlanKeeper
from markets.assets import Store
from markets.inflow import spill_mw
from markets.orders import Bid, Notice, Offer, Tender

AT_BOUND = 1e-9


class Foresight(Policy):
    """The store knows the prices with all storage in them. It is often indifferent, so its orders carry its plan."""

    needs_schedule = True

    def __init__(self, store: Store, outlook: Outlook) -> None:
        super().__init__(store, outlook)
        assert outlook.schedule is not None
        plan, price = outlook.schedule.plans[store.name], outlook.schedule.price
        self.initial_stock_mwh = plan.initial_stock_mwh
        self.spill_mw = spill_mw(store, plan, outlook.market.step_hours)
        planned_jointly = all(issubclass(policy, Foresight) for policy in outlook.policies.values())
        self._keeper = None if planned_jointly else PlanKeeper(store, outlook)
        self._service_mw, self.makes_up_leaks = plan.service_mw, planned_jointly
        if self._keeper:
            return
        buy, sell = store.buy_price(plan.reserve_value), store.sell_price(plan.reserve_value)
        # In theory these prices already support the plan. Make that hold to the last digit, and in the steps in which
        # a negative price would tempt the store to go both ways.
        sell = np.where(plan.discharge_mw > AT_BOUND * store.discharge_mw, np.minimum(sell, price), sell)
        sell = np.where(plan.discharge_mw < (1 - AT_BOUND) * store.discharge_mw, np.maximum(sell, price), sell)
        buy = np.where(plan.charge_mw > AT_BOUND * store.charge_mw, np.maximum(buy, price), buy)
        buy = np.where(plan.charge_mw < (1 - AT_BOUND) * store.charge_mw, np.minimum(buy, price), buy)
        charges = plan.net_mw < 0
        buy, sell = np.where(charges, buy, np.minimum(buy, sell)), np.where(charges, np.maximum(buy, sell), sell)
        unlimited = np.full(len(price), math.inf)
        self._terms = np.column_stack([buy, sell, plan.net_mw, unlimited, unlimited, plan.reserve_value])

    def bid(self, notice: Notice, stock_mwh: float) -> Bid:
        if self._keeper:
            return self._keeper.bid(notice.step, stock_mwh)
        return Bid._make(self._terms[notice.step].tolist())

    def offer_service(self, tender: Tender, stock_mwh: float) -> Offer:
        """At the plan, the dual's opportunity cost is the forecast. Among other policies it sells at any price."""
        planned_mw = float(self._service_mw[tender.service][tender.step])
        return Offer(0.0 if self._keeper else tender.forecast_price, planned_mw, planned_mw)
