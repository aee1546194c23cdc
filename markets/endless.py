"""Why building may never stop: a plant that is paid to produce, beside a store that can waste its output."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from markets.errors import NoAnswerError
from markets.market import Market


@contextmanager
def explaining_endless_entry(market: Market) -> Iterator[None]:
    """Replace a solver's failure from within by this cause, if the market has it."""
    try:
        yield
    except NoAnswerError:
        if cause := _cause(market):
            raise NoAnswerError(cause) from None
        raise


def _cause(market: Market) -> str | None:
    unlimited = (unit for unit in market.entrants if math.isinf(unit.investment.max_mw))
    wasters = [unit.name for unit in unlimited if unit.round_trip_efficiency < 1 or unit.self_discharge_per_hour]
    for plant in market.plants if wasters else ():
        paid = float(plant.margin_per_mw(np.zeros(market.steps), market.co2_price).sum()) * market.step_hours
        if plant.invest and math.isinf(plant.investment.max_mw) and paid > plant.fixed_cost_per_mw_year * market.years:
            offer = float((plant.variable_cost + plant.offer_shift + market.co2_price * plant.co2_t_per_mwh).min())
            return (
                f"building never stops. The negative offer of {plant.name} ({offer:g} per MWh) earns it more than its "
                f"fixed cost at a price of zero, and the losses of {wasters[0]} can waste all that it produces. "
                f"Give either one a max_mw, or raise the offer."
            )
    return None
