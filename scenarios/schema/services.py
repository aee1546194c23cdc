"""The markets for holding power ready."""

from typing import Literal

from pydantic import Field

from scenarios import limits
from scenarios.schema.base import Named, Table, Whole
from scenarios.schema.series import Series


class ServiceTable(Named):
    """A market for holding power ready, such as a frequency reserve: see [Services](services.md)."""

    name: str = Field(min_length=1, max_length=limits.MAX_NAME_LENGTH, description="Unique among the services.")
    direction: Literal["up", "down", "both"] = Field(
        description="`up` is power ready to discharge, `down` to charge, and `both` is each."
    )
    requirement_mw: Series | None = Field(None, description="What the operator buys. Only `value` does without it.")
    price: Series = Field(description="Per MW and hour, with no store taking part.")
    blocks: Whole = Field(
        10, ge=1, le=1000, description="Other providers offer the requirement in this many steps up to `price`."
    )
    product_hours: float = Field(
        1.0,
        gt=0,
        le=8784,
        description="Quantity and price hold this long, from local midnight. A multiple of the step.",
    )
    stock_hours: float = Field(1.0, ge=0, le=8784, description="How long a store must be able to deliver.")


class ClockTable(Table):
    timezone: str | None = None


class ServicesFile(Table):
    """What `value --services` reads."""

    market: ClockTable = ClockTable()
    services: list[ServiceTable] = Field(min_length=1, max_length=limits.MAX_SERVICES)
