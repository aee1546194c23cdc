"""The table `[market]`."""

from typing import Annotated

from pydantic import AfterValidator, Field

from scenarios.schema.base import Number, Positive, Table
from scenarios.schema.series import Day, Series


def _is_a_label(text: str) -> str:
    if len(text) > 12 or not text.isprintable() or set(text) & set("<>&%{}"):
        raise ValueError("must be a label of at most 12 letters on one line, such as EUR or €, with none of <>&%{}")
    return text.strip()


class MarketTable(Table):
    """Load and the rules of the auction."""

    load: Series | None = Field(None, description="Demand in MW. Only `markov` with `levels_mw` can do without it.")
    value_of_lost_load: Positive = Field(10_000.0, description="What a MWh of unserved load costs, and so its bid.")
    step_minutes: Annotated[float, Field(ge=5, le=60)] | None = Field(
        None, description="Length of a step, 5 to 60. By default it comes from the files' times, else it is 60."
    )
    timezone: str | None = Field(
        None, description="IANA name of the zone of the market's days, and of files that name none; else the files'."
    )
    since: Day | None = Field(
        None, description="The first year, month or day to play, in local time: `2019`, `2019-03-01`."
    )
    until: Day | None = Field(
        None, description="The last year, month or day to play. Gaps outside these two do no harm."
    )
    currency: Annotated[str, AfterValidator(_is_a_label)] = Field(
        "", description="A label for every sum and price, such as `EUR`. It converts nothing."
    )
    co2_price: Series = Field(0.0, description="Per tonne; added to each generator's offers.")
    price_floor: Number | None = Field(
        None,
        description="The price at which `must_run_mw` is offered; it limits no other price. By default −500, or below "
        "every other offer if one is lower.",
    )
