"""How the markov policy bids where plants' offers move within days, so that load tells only part of the price."""

import numpy as np

from agents.policies.base import Outlook
from markets.assets import Flags, Floats, Plant, Store
from markets.market import Market
from markets.orders import BidCurve
from markets.solvers.markov_policy.price_forecast import USUAL_DAYS, PriceForecast
from markets.solvers.markov_policy.stock_value import Physics, look_ahead, shifted
from markets.supply import MeritOrder

CELLS = 4
"""Of each side of a bid."""
LEAST_SWING = 0.2
"""Prices are learned while offers swing within days by this share of what prices do. Else the chain does better."""
NEWS = 0.95
"""The share of a surprise in this step's price that is taken to last."""


class PriceLearner:
    """Plans the next day at forecast prices, along yesterday's supply curves. The chain values the stock after that.

    A high price in this step is news that later ones will be high too. So it bids the price p that equals its reserve
    value given p, and does not sell merely because the whole level has risen.
    """

    def __init__(self, store: Store, fleet: Store, outlook: Outlook) -> None:
        market = outlook.priced_market
        self._store, self._scale, self._hours = store, fleet.discharge_mw / store.discharge_mw, market.step_hours
        self._physics, self._inflow_mwh = Physics.of(fleet, self._hours), fleet.inflow_mwh(market.steps, self._hours)
        self._supply = MeritOrder(market).residual_supply(fleet.charge_mw, fleet.discharge_mw)
        self._price = np.minimum(self._supply.price_range(np.zeros(market.steps))[1], market.scarcity_price)
        self._forecast = PriceForecast(self._price, market.residual_load_mw, self._hours)
        self._lead, self._shares = np.arange(self._forecast.day), np.arange(-CELLS, CELLS + 1) / CELLS
        plants = _thermal(market)
        cost = np.average([market.per_step(p.variable_cost) for p in plants], 0, [p.capacity_mw for p in plants])
        swings = (_recent_swing(series, self._forecast.day) for series in (cost, LEAST_SWING * self._price))
        self._is_needed = np.greater(*swings).tolist()

    @staticmethod
    def suits(market: Market) -> bool:
        return market.step_hours < 24 and any(len(plant.variable_cost) > 1 for plant in _thermal(market))

    def bid(self, step: int, stock_mwh: float, by_chain: BidCurve) -> BidCurve:
        if not self._is_needed[step // len(self._lead)]:
            return by_chain
        store, yesterday = self._store, step - len(self._lead) + self._lead
        expected = self._forecast.at(step)
        supply = shifted(self._supply, yesterday, expected - self._price[yesterday])
        closing = np.column_stack([by_chain.reserve_value, np.diff(by_chain.stock_mwh) * self._scale])
        known = (np.zeros(len(yesterday)), self._inflow_mwh[yesterday], self._physics, closing)
        stocks, values, _ = look_ahead(supply, self._lead, *known, stock_mwh * self._scale)

        flow_mw = self._shares * np.where(self._shares > 0, store.charge_mw, store.discharge_mw)
        edges = stock_mwh + self._hours * store.stored_mw(flow_mw.clip(0), (-flow_mw).clip(0))
        kinks = stocks[(stocks > self._scale * edges[0]) & (stocks < self._scale * edges[-1])] / self._scale
        cuts = np.sort(np.concatenate([edges.clip(0, store.energy_mwh), kinks]))
        middles = (cuts[1:] + cuts[:-1]) / 2
        value = values[np.searchsorted(stocks[1:-1], self._scale * middles)]
        demand_mw = self._scale * np.interp(middles, edges, flow_mw)
        price = supply.price[np.searchsorted(supply.upper_mw[: supply.start[1] - 1], demand_mw)]
        return BidCurve(cuts, np.minimum.accumulate(self._given_price(value, price, middles > stock_mwh)))

    def _given_price(self, value: Floats, expected: Floats, buys: Flags) -> Floats:
        """The reserve values v = value + lasting · (p − expected), where p is the price at which v trades."""
        store = self._store
        lasting = NEWS * store.discharge_efficiency
        sold = (value + lasting * (store.variable_cost - expected)) / (1 - lasting / store.discharge_efficiency)
        bought = (value - lasting * (store.tariff + expected)) / (1 - lasting * store.charge_efficiency)
        return np.where(buys, bought, sold)


def _thermal(market: Market) -> list[Plant]:
    return [plant for plant in market.plants if not plant.renewable and plant.capacity_mw > 0]


def _recent_swing(series: Floats, day: int) -> Floats:
    """For each day, the sum of the standard deviations within the days before it. The first two days get zero."""
    swing = series[: len(series) // day * day].reshape(-1, day).std(axis=1)
    total, number = np.append(0.0, np.cumsum(swing)), np.arange(len(swing) + 1)
    return (total - total[np.maximum(number - USUAL_DAYS, 0)]) * (number > 1)
