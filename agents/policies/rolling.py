"""A limited horizon: plan a few hours ahead, bid on that plan, and plan again in the next step."""

import math

import numpy as np

from agents.policies.base import Outlook, Policy
from agents.policies.fleet import SMALL, fleet_factor, power_mw
from agents.policies.foresight import Foresight
from markets.assets import Floats, Store
from markets.market import Market
from markets.orders import BidCurve, Notice
from markets.schedule import net_demand_mw
from markets.solvers.markov_policy.stock_value import Physics, look_ahead, shifted
from markets.supply import MeritOrder, ResidualSupply

ERROR_MEMORY_HOURS = 12.0
"""The errors of two steps this far apart have a correlation of 1 / e."""
LARGEST_ERROR = 4.0
"""In standard errors."""


class Rolling(Policy):
    """The store sees `horizon_hours`, this step included, and expects the last day that it sees to repeat once.

    Rolling stores post their plans, and each plans against those of the others. Within its horizon it also sees what
    stores with foresight will do. For stores with other policies, they plan as if all that power were theirs.
    """

    offers_by_estimate = True

    @classmethod
    def acting_as(cls, store: Store, market: Market) -> type[Policy]:
        """A store that sees the whole run, and sees it right, has nothing to learn after its first plan."""
        sees_all = _horizon_steps(store, market) >= market.steps and not (
            store.options.forecast_error or store.options.price_error
        )
        return Foresight if sees_all and cls is Rolling else cls

    def __init__(self, store: Store, outlook: Outlook) -> None:
        super().__init__(store, outlook)
        market = outlook.priced_market
        peers = [other for other in market.trading_stores if issubclass(outlook.policies[other.name], Rolling)]
        self._posts = store.name in outlook.policies
        seers = [name for name, policy in outlook.policies.items() if issubclass(policy, Foresight)]
        plans = outlook.schedule.plans if outlook.schedule else {}
        self._known_mw = net_demand_mw((plans[name] for name in seers), market.steps) if seers else None
        unknown = [other for other in market.trading_stores if other.name not in seers]
        if self._posts:
            self._scale = power_mw(unknown) / power_mw(peers)
        else:  # a first MW
            self._scale = SMALL if peers else fleet_factor(store, unknown)
        self._physics = Physics.of(store.scaled(self._scale), market.step_hours)
        self._inflow_mwh = store.inflow_mwh(market.steps, market.step_hours) * self._scale
        self._horizon, self._day = _horizon_steps(store, market), round(24 / market.step_hours)
        rng = outlook.rng(store)
        self._error_mw = _errors(store.options.forecast_error, rng, market) * market.load_mw
        self._price_error = _errors(store.options.price_error, rng, market)
        self._error_growth = np.minimum(np.sqrt(np.arange(self._horizon) / self._day), 1.0)
        key = "supply", None if self._posts else store.name
        self._supply, self._price = outlook.shared(key, lambda: _within_reach(market, [store, *peers]))
        self._posted_mw = outlook.shared("posted plans", lambda: np.zeros(market.steps))
        self._own_mw = np.zeros(market.steps)
        kept_mwh, energy_mwh = store.initial_stock_mwh * self._scale, self._physics.energy_mwh
        dearest = (market.scarcity_price + store.tariff) / store.charge_efficiency
        self._last_curve = np.array([[dearest, kept_mwh], [0, energy_mwh - kept_mwh]])

    def bid(self, notice: Notice, stock_mwh: float) -> BidCurve:
        now, last = notice.step, len(self._error_mw)
        seen = min(now + self._horizon, last)
        end = min(seen + min(self._day, seen), last)
        steps = np.arange(now, end)
        steps[seen - now :] -= min(self._day, seen)
        origin_mw = self._posted_mw[now:end] - self._own_mw[now:end]
        if self._known_mw is not None:
            origin_mw += self._known_mw[steps]
        if self.store.options.forecast_error:
            origin_mw += self._error_mw[steps] * self._error_growth[np.maximum(steps - now, 0)]
        closing = self._last_curve if end == last else self._closing_curve(seen)
        carried_mwh = stock_mwh * self._scale - self._inflow_mwh[now]
        supply, inflow_mwh = self._supply, self._inflow_mwh
        if self.store.options.price_error:
            shift = self._price[steps] * self._price_error[steps] * self._error_growth[np.maximum(steps - now, 0)]
            supply, inflow_mwh, steps = shifted(supply, steps, shift), inflow_mwh[steps], np.arange(len(steps))
        stocks_mwh, values, demand_mw = look_ahead(
            supply, steps, origin_mw, inflow_mwh, self._physics, closing, carried_mwh
        )
        if self._posts:
            self._posted_mw[now:end] += demand_mw - self._own_mw[now:end]
            self._own_mw[now:end] = demand_mw
        return BidCurve(stocks_mwh / self._scale, values)

    def _closing_curve(self, seen: int) -> Floats:
        """After the repeated day, stock is worth that day's middle price."""
        prices = sorted(self._price[max(seen - self._day, 0) : seen].tolist())
        return np.array([[self.store.worth_at(prices[len(prices) // 2]), self._physics.energy_mwh]])


def _horizon_steps(store: Store, market: Market) -> int:
    return min(max(math.ceil(store.options.horizon_hours / market.step_hours - 1e-9), 1), market.steps)


def _within_reach(market: Market, planners: list[Store]) -> tuple[ResidualSupply, Floats]:
    """The stairs that plans and forecast errors can reach, and each step's price without storage."""
    error_mw = LARGEST_ERROR * max(store.options.forecast_error for store in planners) * float(market.load_mw.max())
    reach_mw = 2 * power_mw([*market.trading_stores, planners[0]]) + error_mw
    supply = MeritOrder(market).residual_supply(reach_mw, reach_mw)
    return supply, np.minimum(supply.price_range(np.zeros(market.steps))[1], market.scarcity_price)


def _errors(size: float, rng: np.random.Generator, market: Market) -> Floats:
    """The error in each step's load or price as seen a day or more ahead, as a share of it."""
    errors = np.zeros(market.steps)
    if size:
        kept, error = math.exp(-market.step_hours / ERROR_MEMORY_HOURS), 0.0
        for step, draw in enumerate(rng.standard_normal(market.steps).tolist()):
            errors[step] = error = kept * error + math.sqrt(1 - kept**2) * draw if step else draw
    return size * np.clip(errors, -LARGEST_ERROR, LARGEST_ERROR)
