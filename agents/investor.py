"""The investor: it watches what a MW of its technology earns, and holds the capacity built."""

import mesa

from markets.assets import Floats, Plant, Store
from markets.market import Market
from markets.schedule import StoreDirections
from markets.settlement import Record, payment_per_mw_year
from markets.solvers.one_store.plans import best_profit, plan_convex
from markets.supply import flat_supply

FREE_YARDSTICK = 1000.0
"""Per MW-year, for a technology that has no fixed cost."""


class Investor(mesa.Agent):
    """Stands for everyone who could build one technology: a storage entrant, or a generator with `invest`."""

    def __init__(self, model: mesa.Model, technology: Plant | Store, market: Market) -> None:
        super().__init__(model)
        self.name, self.technology = technology.name, technology
        self.capacity_mw = technology.capacity_mw if isinstance(technology, Plant) else technology.investment.min_mw
        self.hurdle_per_mw_year = technology.fixed_cost_per_mw_year - payment_per_mw_year(market, technology)
        """What a MW must earn in the auction: its fixed cost, less any capacity payment."""
        self.yardstick = technology.fixed_cost_per_mw_year or FREE_YARDSTICK
        """What its profit left is measured against."""
        self._market = market

    @property
    def builds_storage(self) -> bool:
        return isinstance(self.technology, Store)

    def appraise(self, price: Floats, permit_price: float = 0.0, allowed: StoreDirections | None = None) -> float:
        """The net profit per year of one more MW that foresaw these prices and moved none.

        With `allowed`, a store is held to them and otherwise free to go both ways, as in the convex dispatch.
        """
        market, technology = self._market, self.technology
        if isinstance(technology, Plant):
            profit = float(technology.margin_per_mw(price, market.co2_price + permit_price).sum()) * market.step_hours
        elif allowed is None:
            profit = best_profit(technology, price, market.step_hours)
        else:
            plan = plan_convex(technology, flat_supply(price), market.step_hours, directions=allowed.get(self.name))
            profit = plan.profit(price, technology, market.step_hours)
        return profit / market.years - self.hurdle_per_mw_year

    def observe(self, record: Record) -> float:
        """The net profit per MW and year in a played run; where nothing is built, that of a first MW.

        Opening stock that a store used up is no profit, since it could be sold only once.
        """
        built_mw = record.capacity_mw(self.name)
        if built_mw:
            profit = (record.profit[self.name] - record.stock_used_value(self.name)) / built_mw
        elif self.name in record.first_mw_profit:
            profit = record.first_mw_profit[self.name]
        else:
            return self.appraise(record.price, record.permit_price)
        return profit / self._market.years - self.hurdle_per_mw_year
