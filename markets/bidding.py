"""Turn a store's curve of reserve values into orders that are feasible in any combination."""

import numpy as np

from markets.assets import Floats
from markets.compiled import compiled
from markets.orders import BUY, PRICE, QUANTITY, SELL, SIDE


@compiled
def write_curve(
    orders: Floats,
    first: int,
    end: int,
    stocks: Floats,
    values: Floats,
    stock: float,
    lowest: float,
    highest: float,
    inward: float,
    outward: float,
    variable_cost: float,
    tariff: float,
    step_hours: float,
) -> float:
    """Fill columns `first` to `end − 1` with offers of the stock down to `lowest` and bids for room up to `highest`.

    The outer values of the curve hold beyond its ends. Offers never get cheaper and bids never dearer as they move away
    from the present stock, and no bid lies above an offer. Returns the reserve value at the present stock, or NaN if
    the curve is not finite. `inward` and `outward` are the efficiencies.
    """
    last, here = len(values) - 1, 0
    while here < last and stocks[here + 1] < stock:
        here += 1
    column, total = first, 0.0
    edge, price, cheapest_offer = stock, -np.inf, np.inf
    for i in range(here, -1, -1):
        bottom = lowest if i == 0 else max(stocks[i], lowest)
        if bottom < edge:
            price, total = max(price, values[i] / outward + variable_cost), total + values[i]
            cheapest_offer = min(cheapest_offer, price)
            orders[PRICE, column], orders[SIDE, column] = price, SELL
            orders[QUANTITY, column] = (edge - bottom) * outward / step_hours
            column, edge = column + 1, bottom
    edge, price = stock, cheapest_offer
    for i in range(here, last + 1):
        top = highest if i == last else min(stocks[i + 1], highest)
        if top > edge:
            price, total = min(price, values[i] * inward - tariff), total + values[i]
            orders[PRICE, column], orders[SIDE, column] = price, BUY
            orders[QUANTITY, column] = (top - edge) / inward / step_hours
            column, edge = column + 1, top
    for unused in range(column, end):
        orders[QUANTITY, unused] = 0.0
    return values[here] if np.isfinite(total) else np.nan
