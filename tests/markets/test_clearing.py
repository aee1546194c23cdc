import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from markets.clearing import clear
from markets.orders import BUY, SELL, OrderBook


def cleared(orders, forecast=math.nan):
    book = OrderBook()
    for side, price, quantity, *plan in orders:
        column = book.open(book.join(), 1, side)
        book.price[column], book.quantity_mw[column], book.planned_mw[column] = price, quantity, (plan or [math.nan])[0]
    net_mw = np.zeros(book.owners)
    return clear(book, net_mw, forecast), net_mw.tolist()


def test_at_a_tie_plans_are_served_first():
    price, net_mw = cleared([(SELL, 20, 110), (SELL, 20, 50, 10), (BUY, 20, 50, 5), (BUY, 999, 60)])
    assert (price, net_mw) == (20, [55, 10, -5, -60])


def test_orders_leave_their_plans_only_when_nothing_else_can_move():
    assert cleared([(SELL, 20, 10), (SELL, 20, 50, 10), (BUY, 999, 40)]) == (20, [10, 30, -40])


@pytest.mark.parametrize(("forecast", "price"), [(math.nan, 20), (5, 20), (33, 33), (80, 50)])
def test_in_a_range_the_price_is_the_nearest_to_the_forecast(forecast, price):
    assert cleared([(SELL, 20, 100), (SELL, 50, 100), (BUY, 999, 100)], forecast) == (price, [100, 0, -100])


def test_a_sliver_is_served_but_does_not_set_the_price():
    price, net_mw = cleared([(SELL, 20, 100), (SELL, 50, 100), (BUY, 999, 100 + 1e-8)])
    assert price == 20
    assert net_mw[1] == pytest.approx(1e-8, rel=1e-4)


order = st.tuples(
    st.sampled_from([SELL, BUY]), st.integers(-3, 6), st.integers(0, 9), st.sampled_from([math.nan, math.nan, 0, 2, 20])
)


@given(st.lists(order, min_size=1, max_size=90), st.sampled_from([math.nan, -9, 1.5, 9]))
def test_the_market_balances_and_every_order_is_content(orders, forecast):
    price, net_mw = cleared(orders, forecast)
    assert sum(net_mw) == pytest.approx(0, abs=1e-9)
    for (side, limit, quantity, _), mw in zip(orders, net_mw, strict=True):
        assert -1e-12 <= side * mw <= quantity + 1e-12
        if limit != price:
            assert side * mw == (quantity if side * (price - limit) > 0 else 0)
