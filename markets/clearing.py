"""The uniform-price auction.

A bid to buy q at price p is the same as buying q for sure and offering it back at p. So all orders go on one stack,
and the market clears where the stack reaches the sum of the bids.

Where a whole range of prices clears, the price is the one nearest to the operator's forecast, or else the lowest: the
cost of the last MW served. Among the orders that tie with the price, plans are served first. Offers without a plan
then share pro rata, then bids without a plan give way pro rata, and only then does any order leave its plan.
"""

import numpy as np

from markets.assets import Floats
from markets.compiled import compiled
from markets.orders import OWNER, PLAN, PRICE, QUANTITY, SIDE, OrderBook

PRICE_TOLERANCE = 1e-10
"""Prices that differ by less than this share are equal."""
QUANTITY_TOLERANCE = 1e-9
"""An order of which less than this share of all bids is needed does not set the price."""
ROUNDING = 1e-13


def clear(book: OrderBook, net_mw: Floats, forecast_price: float = np.nan) -> float:
    """Clear the book. Return the price, and write each owner's net injection into `net_mw`; they sum to zero."""
    return _clear(book.orders, book.count, forecast_price, net_mw)


@compiled
def _clear(orders: Floats, count: int, forecast: float, net: Floats) -> float:
    demand = 0.0
    for i in range(count):
        if orders[SIDE, i] < 0:
            demand += orders[QUANTITY, i]
    slack = QUANTITY_TOLERANCE * demand
    price = _price_reaching(orders, count, demand - slack) if demand > 0 else -np.inf
    if forecast > price or demand == 0:
        highest = _price_reaching(orders, count, demand + slack)
        price = forecast if forecast < highest else highest
    if np.isinf(price):  # an empty book
        price = 0.0

    taken = np.zeros(count)  # of an offer, what is sold; of a bid, what is not bought
    short = _take(orders, count, price, demand, taken)
    edge = price
    while abs(short) > ROUNDING * demand:  # the sliver within the tolerance goes to the next order in merit
        edge = _next_price(orders, count, edge, short)
        if np.isinf(edge):
            break
        short = _take(orders, count, edge, demand, taken)

    for owner in range(len(net)):
        net[owner] = 0.0
    for i in range(count):
        net[int(orders[OWNER, i])] += taken[i] if orders[SIDE, i] > 0 else taken[i] - orders[QUANTITY, i]
    return price


@compiled
def _price_reaching(orders: Floats, count: int, height: float) -> float:
    """The lowest price at which the stack exceeds `height`, found by selection in linear time."""
    left = np.empty(count, np.int64)
    size = 0
    for i in range(count):
        if orders[QUANTITY, i] > 0:
            left[size] = i
            size += 1
    found, draw = np.inf, 1
    while size > 0:
        draw = (draw * 48271) % 2147483647
        pivot, reached = orders[PRICE, left[draw % size]], 0.0
        for j in range(size):
            if orders[PRICE, left[j]] <= pivot:
                reached += orders[QUANTITY, left[j]]
        enough, kept = reached > height, 0
        if enough:
            found = pivot
        else:
            height -= reached
        for j in range(size):
            if orders[PRICE, left[j]] < pivot if enough else orders[PRICE, left[j]] > pivot:
                left[kept] = left[j]
                kept += 1
        size = kept
    return found


@compiled
def _take(orders: Floats, count: int, price: float, demand: float, taken: Floats) -> float:
    """Accept the stack up to `price`, sharing ties. Return the MW that are still short, negative for a surplus."""
    tie = PRICE_TOLERANCE * (abs(price) + 1e-3)
    short, offers, bids, above_plan, below_plan = demand, 0.0, 0.0, 0.0, 0.0
    for i in range(count):
        quantity, plan = orders[QUANTITY, i], orders[PLAN, i]
        taken[i] = quantity if orders[PRICE, i] < price - tie else 0.0
        if abs(orders[PRICE, i] - price) <= tie:
            if not np.isnan(plan):
                plan = min(max(plan, 0.0), quantity)
                taken[i] = plan if orders[SIDE, i] > 0 else quantity - plan
                above_plan += quantity - taken[i]
                below_plan += taken[i]
            elif orders[SIDE, i] > 0:
                offers += quantity
            else:
                bids += quantity
        short -= taken[i]

    noise = ROUNDING * demand
    sold = min(short, offers) if short > noise else 0.0
    given_up = min(short - sold, bids) if short - sold > noise else 0.0
    short -= sold + given_up
    replanned = min(max(short, -below_plan), above_plan) if abs(short) > noise else 0.0
    for i in range(count):
        quantity = orders[QUANTITY, i]
        if quantity == 0 or abs(orders[PRICE, i] - price) > tie:
            continue
        if np.isnan(orders[PLAN, i]):
            taken[i] = quantity * (sold / offers if orders[SIDE, i] > 0 else given_up / bids)
        elif replanned > 0:
            taken[i] += (quantity - taken[i]) * (replanned / above_plan)
        elif replanned < 0:
            taken[i] += taken[i] * (replanned / below_plan)
    return short - replanned


@compiled
def _next_price(orders: Floats, count: int, price: float, direction: float) -> float:
    """The nearest price of an order above `price`, or below it if `direction` is negative."""
    sign = 1.0 if direction > 0 else -1.0
    nearest = np.inf
    for i in range(count):
        if orders[QUANTITY, i] > 0 and sign * price < sign * orders[PRICE, i] < nearest:
            nearest = sign * orders[PRICE, i]
    return sign * nearest
