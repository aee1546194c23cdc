"""What a reader must know about the stores to take a run's figures rightly."""

from collections.abc import Iterator

import numpy as np

from markets.market import Market
from markets.settlement import Record
from simulator.output.wording import figure, money, some_of


def about_stock(record: Record) -> Iterator[str]:
    stores = record.market.trading_stores
    if used := {store.name: mwh for store in stores if (mwh := record.stock_used_mwh(store.name))}:
        yield (
            f"{some_of(list(used))} used up {figure(sum(used.values()))} MWh of opening stock, worth about "
            f"{money(record.stock_used_value())} at the mean price. Costs and profits do not pay for it, so they "
            "could not be repeated."
        )
    unfed = (store for store in record.market.stores if store.discharge_mw and store.inflow_mw is None)
    if idle := [store.name for store in unfed if store.charge_mw == 0 and not record.discharged_mwh(store.name)]:
        yield (
            f"{some_of(idle)} sold nothing: with no pump and no inflow_mw a store has only its opening stock, which "
            "foresight, price_maker and rolling keep for the end. To give it water to spend, set inflow_mw."
        )


def about_inflow(market: Market) -> Iterator[str]:
    """For a result that is set against the market without its stores."""
    if fed := [store.name for store in market.trading_stores if store.inflow_mw is not None]:
        yield f"The market without storage also lacks the inflow of {some_of(fed)}, so savings include its worth."


def about_learning(market: Market) -> Iterator[str]:
    learns = any(store.policy == "markov" and store.energy_mwh for store in market.trading_stores)
    given = market.uncertainty
    is_same = given.history_mw is None or np.array_equal(given.history_mw, market.residual_load_mw)
    if learns and given.levels_mw is None and is_same:
        yield (
            "The markov policy learned its chain from the series that it then played, which flatters it. For a "
            "result out of sample, give another year as uncertainty.history."
        )


def about_foreseen_prices(market: Market) -> Iterator[str]:
    """Where load does not explain prices, an error on load alone leaves them known."""
    rolling = [s.name for s in market.trading_stores if s.policy == "rolling" and not s.options.price_error]
    if rolling and any(len(plant.variable_cost) > 1 for plant in market.plants if not plant.renewable):
        yield (
            f"Within its horizon, rolling foresees every price spike that load does not explain, whatever its "
            f"forecast_error. That flatters {some_of(rolling)}: give it a price_error."
        )
