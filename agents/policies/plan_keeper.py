"""How a store keeps to a plan among stores that did not plan with it."""

from agents.policies.base import Outlook
from markets.assets import Store
from markets.inflow import spill_mw
from markets.orders import Bid


class PlanKeeper:
    """Orders the flow that reaches the planned stock, at any price that plants or load could set."""

    def __init__(self, store: Store, outlook: Outlook) -> None:
        assert outlook.schedule is not None
        market, plan = outlook.priced_market, outlook.schedule.plans[store.name]
        self._store, self._step_hours = store, market.step_hours
        self.spill_mw = spill_mw(store, plan, market.step_hours)
        before_spill_mwh = plan.stock_mwh + self.spill_mw * market.step_hours
        self._planned_mw, self._stock_mwh = plan.net_mw.tolist(), before_spill_mwh.tolist()
        self._reserve_value, self._dust_mw = plan.reserve_value.tolist(), 1e-11 * store.energy_mwh / market.step_hours
        self._lowest, self._highest = market.lowest_offer, market.scarcity_price

    def bid(self, step: int, stock_mwh: float) -> Bid:
        store = self._store
        gain_mw = (self._stock_mwh[step] - stock_mwh) / self._step_hours
        net_mw = -gain_mw / store.charge_efficiency if gain_mw > 0 else -gain_mw * store.discharge_efficiency
        if abs(net_mw - self._planned_mw[step]) <= self._dust_mw:
            net_mw = self._planned_mw[step]
        return Bid.for_flow(net_mw, self._lowest, self._highest, self._reserve_value[step])
