"""The tables of consumers, and of traders of the user's own kind."""

from typing import Self

from pydantic import Field, model_validator

from scenarios import limits
from scenarios.schema.base import Named, Whole
from scenarios.schema.series import Series


class ConsumerTable(Named):
    """Demand that buys only up to a price, beside the load: an electrolyser, industry that can stop, or exports."""

    max_mw: Series = Field(description="The most that it buys.")
    value: Series = Field(description="What a MWh of the first block is worth to it, and so its bid.")
    last_block_value: Series | None = Field(None, description="Per MWh; blocks between are evenly spaced in value.")
    blocks: Whole = Field(1, ge=1, le=limits.MAX_BLOCKS, description="Number of equal blocks.")
    policy: str | None = Field(None, description="The name of your own `OrderPolicy`, from Python.")

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.last_block_value is not None and self.blocks == 1 and "blocks" not in self.model_fields_set:
            raise ValueError("last_block_value needs blocks, the number of price steps")
        return self


class TraderTable(Named):
    """An agent of your own kind, whose orders and costs are its policy's. Only `run` and `compare` can play it."""

    policy: str = Field(description="The name of your own `OrderPolicy`, from Python.")
    sell_mw: Series = Field(0.0, description="The most that it can sell.")
    buy_mw: Series = Field(0.0, description="The most that it can buy.")
