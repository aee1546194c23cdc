"""Market power: trade what maximizes the store's own profit at the prices that it causes."""

from agents.policies.base import Outlook, Policy
from agents.policies.plan_keeper import PlanKeeper
from markets.assets import Store
from markets.orders import Bid, Notice


class PriceMaker(Policy):
    """The store foresees the run and the other stores' flows, and withholds where more would spoil its price.

    Its plan comes from `markets.solvers.one_store.withholding`, by way of the schedule.
    """

    needs_schedule = True
    offers_by_estimate = True

    def __init__(self, store: Store, outlook: Outlook) -> None:
        super().__init__(store, outlook)
        assert outlook.schedule is not None
        self.initial_stock_mwh = outlook.schedule.plans[store.name].initial_stock_mwh
        self._keeper = PlanKeeper(store, outlook)
        self.spill_mw = self._keeper.spill_mw

    def bid(self, notice: Notice, stock_mwh: float) -> Bid:
        return self._keeper.bid(notice.step, stock_mwh)
