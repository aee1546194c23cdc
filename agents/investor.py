"""The investor: it watches what a MW of its technology earns, and holds the capacity built."""

import mesa

from markets.assets import Floats, Plant, Store
from markets.market import Market
from markets.schedule import Basis, Prices, StoreDirections
from markets.settlement import Record, payment_per_mw_year
from markets.solvers.many_stores.dispatch import Solved
from markets.solvers.taker import Earnings, best_earnings

FREE_YARDSTICK = 1000.0
"""Per MW-year, for a technology that has no fixed cost."""
SOLVER_MW = 0.01
"""The plan of a smaller store is blurred by the tolerances of a linear program."""


class Investor(mesa.Agent):
    """Stands for everyone who could build one technology: a storage entrant, or a generator with `invest`."""

    def __init__(self, model: mesa.Model, technology: Plant | Store, market: Market) -> None:
        super().__init__(model)
        self.name = technology.name
        self.capacity_mw = technology.capacity_mw if isinstance(technology, Plant) else technology.investment.min_mw
        self.consider(technology, market)

    def consider(self, technology: Plant | Store, market: Market) -> None:
        self.technology = technology
        self.hurdle_per_mw_year = self.hurdle_in(market)
        """What a MW must earn in the auction: its fixed cost, less any capacity payment."""
        self.yardstick = technology.fixed_cost_per_mw_year or FREE_YARDSTICK
        """What its profit left is measured against."""
        self._market = market
        self._basis: Basis | None = None

    @property
    def builds_storage(self) -> bool:
        return isinstance(self.technology, Store)

    @property
    def credit_moves(self) -> bool:
        """Whether its capacity payment depends on the renewables that enter, which move the peak of residual load."""
        market, technology = self._market, self.technology
        return bool(
            market.regulation.capacity_payment_per_mw_year
            and isinstance(technology, Plant)
            and technology.availability.min() < technology.availability.max()
            and any(plant.invest and plant.renewable for plant in market.plants)
        )

    def hurdle_in(self, market: Market) -> float:
        return self.technology.fixed_cost_per_mw_year - payment_per_mw_year(market, self.technology)

    def appraise(self, price: Floats, permit_price: float = 0.0, allowed: StoreDirections | None = None) -> float:
        """The net profit per year of one more MW that foresaw these prices of energy, moved none and sold no service.

        With `allowed`, a store is held to them and otherwise free to go both ways, as in the convex dispatch.
        """
        return self._net(self.foresee(Prices(price, permit_price, {}), allowed).profit)

    def appraise_at(self, solved: Solved, allowed: StoreDirections | None = None) -> float:
        """The same at all the prices of a solved market, those of services too."""
        schedule, store = solved.schedule, solved.market.assets[self.name]
        plan = schedule.plans.get(self.name)
        if plan and plan.service_mw and isinstance(store, Store) and store.discharge_mw > SOLVER_MW:
            # The schedule's prices make its plan the best one, which saves a linear program.
            earned = Earnings.of(plan, store, schedule.prices, solved.market.step_hours)
            return self._net(earned.profit / store.discharge_mw)
        return self._net(self.foresee(schedule.prices, allowed).profit)

    def foresee(self, prices: Prices, allowed: StoreDirections | None = None) -> Earnings:
        """What one MW earns over the run, if it foresees these prices and moves none."""
        market, technology = self._market, self.technology
        if isinstance(technology, Plant):
            margin = technology.margin_per_mw(prices.energy, market.co2_price + prices.permit)
            return Earnings(float(margin.sum()) * market.step_hours, {}, by_step=margin * market.step_hours)
        earnings = best_earnings(market, technology, prices, allowed, self._basis)
        self._basis = earnings.basis or self._basis
        return earnings

    def observe(self, record: Record) -> float:
        """The net profit per MW and year in a played run; where nothing is built, that of a first MW."""
        return self.earnings(record).profit / self._market.years - self.hurdle_in(record.market)

    def earnings(self, record: Record) -> Earnings:
        """Per MW, over a played run. Opening stock that a store used up is no profit, since it is sold only once.

        Nor is a markup: investors plan against offers.
        """
        name, built_mw = self.name, record.capacity_mw(self.name)
        if built_mw:
            services = {service: paid / built_mw for service, paid in record.service_revenue(name).items()}
            profit = record.profit[name] - record.stock_used_value(name) - record.markup(name)
            return Earnings(profit / built_mw, services)
        if name in record.first_mw_profit:
            return Earnings(record.first_mw_profit[name], record.first_mw_service_revenue.get(name, {}))
        return self.foresee(record.prices)

    def _net(self, profit_per_mw: float) -> float:
        return profit_per_mw / self._market.years - self.hurdle_per_mw_year
