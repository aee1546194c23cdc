"""The desk of an agent with a policy of the user's own: it asks for orders, checks them, and keeps a copy."""

import math
from collections.abc import Callable
from dataclasses import replace
from numbers import Real
from operator import attrgetter
from typing import Any

import numpy as np

from agents.policies.base import Outlook
from agents.policies.first_mw import TINY_MW
from agents.policies.orders import Buy, OrderPolicy, Sell
from markets.assets import Floats, Plant, constant
from markets.consumers import Connection, Demand
from markets.errors import InputError
from markets.offers import BELOW_CAP, PERMIT_PRECISION, Offers, piece
from markets.orders import BUY, SELL, Notice, OrderBook

KINDS = {Plant: "generator", Demand: "consumer", Connection: "trader"}
MOST_ORDERS = 100
"""In a step, beyond as many as the agent would place anyway."""
LARGEST = 1e12


class Desk:
    """For a generator that has not entered, it runs a first MW, whose orders are too small to change the auction."""

    def __init__(self, asset: Plant | Demand | Connection, policy: type[OrderPolicy], outlook: Outlook) -> None:
        self.scale = TINY_MW if isinstance(asset, Plant) and asset.invest and not asset.capacity_mw else 1.0
        self.asset = asset = replace(asset, capacity_mw=1.0) if isinstance(asset, Plant) and self.scale < 1 else asset
        self._who = f"{KINDS[type(asset)]} {asset.name!r}: its policy {policy.__name__}"
        self.policy: OrderPolicy = self._ask(policy, asset, outlook)
        market, self._schedule = outlook.market, outlook.schedule
        self._steps, self._carbon_price = market.steps, outlook.priced_market.co2_price
        self._highest_bid = BELOW_CAP * (market.regulation.price_cap or math.inf)
        self._limits = {side: (key, market.per_step(mw)) for side, (key, mw) in _limits(asset).items()}
        self._usual = [
            (Buy if offer.is_bid else Sell, market.per_step(offer.available_mw / offer.blocks), market.per_step(price))
            for offer in market.usual_offers(asset)
            for price in offer.block_costs(self._carbon_price).T
        ]
        self._columns: dict[tuple[type, int], tuple[int, Floats]] = {}
        """For the first, second, ... order of each side: its column in the book, and its MW and price by step."""

    def bid(self, notice: Notice, book: OrderBook, owner: int) -> None:
        step = notice.step
        usual = [side(float(mw[step]), float(price[step])) for side, mw, price in self._usual if mw[step]]
        orders = self._checked(self._ask(self.policy.bid, notice, usual), step)
        for column, _ in self._columns.values():
            book.quantity_mw[column] = 0.0
        plans = self._schedule.output_mw if self._schedule else None
        left_mw = plans[self.asset.name][step] + sum(order.mw for order in orders[Buy]) if plans else math.nan
        for side in (Buy, Sell):
            for rank, (mw, price) in enumerate(orders[side]):
                if (side, rank) not in self._columns:
                    column = book.open(owner, 1, SELL if side is Sell else BUY).start
                    self._columns[side, rank] = column, np.zeros((2, self._steps))
                column, copy = self._columns[side, rank]
                price = min(price, self._highest_bid) if side is Buy else price
                copy[:, step] = mw, price
                if plans and abs(price - notice.forecast_price) <= PERMIT_PRECISION * (abs(price) + 1):
                    price = notice.forecast_price  # under a CO2 cap, plans settle the ties
                book.quantity_mw[column], book.price[column] = mw * self.scale, price
                book.planned_mw[column] = (left_mw if side is Sell else mw - left_mw) * self.scale
                left_mw -= mw

    def settle(self, step: int, price: float, net_mw: float) -> None:
        self._ask(self.policy.settle, step, price, net_mw)
        if not _is_number(self.policy.cost):
            raise InputError(f"{self._who} has a cost of {self.policy.cost!r:.60} after step {step + 1}.")

    def offers(self) -> Offers:
        """All that it ordered in the run, for stores to plan against. The solvers add the price of CO2 back."""
        kind = self.asset if isinstance(self.asset, Plant) else Plant(self.asset.name, 0.0, constant(0.0))
        offers = []
        for side, rank in sorted(self._columns, key=lambda key: (key[0] is Sell, key[1])) if self.scale == 1 else ():
            mw, price = self._columns[side, rank][1]
            price = np.where(mw > 0, price, price[mw > 0].mean()) - self._carbon_price * kind.co2_t_per_mwh
            offers.append(replace(piece(kind, mw.copy(), price), is_bid=side is Buy))
        return tuple(offers)

    def _ask(self, call: Callable[..., Any], *arguments: Any) -> Any:
        try:
            answer = call(*arguments)
            return list(answer) if hasattr(answer, "__next__") else answer
        except Exception as error:
            error.add_note(f"In {self._who}.")
            raise

    def _checked(self, orders: Any, step: int) -> dict[type, list[Sell | Buy]]:
        """By side, from the lowest price up."""

        def refusal(cause: str) -> InputError:
            return InputError(f"{self._who} {cause}, in step {step + 1}.")

        if type(orders) not in (list, tuple) or not all(type(order) in (Sell, Buy) for order in orders):
            raise refusal(f"returned {orders!r:.80}, not a list of Sell and Buy")
        if len(orders) > (most := MOST_ORDERS + len(self._usual)):
            raise refusal(f"returned {len(orders):,} orders, past the limit of {most:,}")
        for order in orders:
            if not (_is_number(order.mw) and _is_number(order.price) and order.mw >= 0):
                raise refusal(f"returned {order!r:.80}, but both must be numbers within ±1e12, and mw not negative")
        ranked = sorted((order for order in orders if order.mw), key=attrgetter("price"))
        sides: dict[type, list[Any]] = {
            side: [order for order in ranked if type(order) is side] for side in self._limits
        }
        for side, (key, most_mw) in self._limits.items():
            if (mw := sum(order.mw for order in sides[side])) > most_mw[step] * (1 + 1e-9):
                raise refusal(f"would {side.__name__.lower()} {mw:g} MW, but {key} is {most_mw[step]:g}")
        if sides[Buy] and sides[Sell] and sides[Buy][-1].price > sides[Sell][0].price:
            raise refusal(f"returned {sides[Buy][-1]} and {sides[Sell][0]}, which would trade with each other")
        return sides


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and abs(float(value)) <= LARGEST


def _limits(asset: Plant | Demand | Connection) -> dict[type, tuple[str, Floats]]:
    nothing = f"the limit of a {KINDS[type(asset)]}", constant(0.0)
    if isinstance(asset, Plant):
        return {Sell: ("what is available", asset.available_mw), Buy: nothing}
    if isinstance(asset, Demand):
        return {Sell: nothing, Buy: ("max_mw", asset.max_mw)}
    return {Sell: ("sell_mw", asset.sell_mw), Buy: ("buy_mw", asset.buy_mw)}
