"""The table of a generator."""

from typing import Self

from pydantic import Field, model_validator

from scenarios import limits
from scenarios.schema.base import Amount, Named, Number, Positive, Table, Whole
from scenarios.schema.costs import OF_ENTRY, SIDES, InvestmentTable
from scenarios.schema.series import Series


class CommitmentTable(Table):
    """A generator's `commitment`, per plant. Only `plan` reads it."""

    unit_mw: Positive = Field(description="Size of one plant.")
    min_output_mw: Amount = Field(0.0, description="Least output while running.")
    ramp_mw_per_hour: Positive | None = Field(None, description="Fastest change of output; no limit by default.")
    min_up_hours: Amount = Field(0.0, description="Shortest run.")
    min_down_hours: Amount = Field(0.0, description="Shortest rest.")
    start_cost: Amount = Field(0.0, description="Per start.")

    @model_validator(mode="after")
    def _minimum_fits_the_unit(self) -> Self:
        if self.min_output_mw > self.unit_mw:
            raise ValueError(f"min_output_mw ({self.min_output_mw:g}) is above unit_mw ({self.unit_mw:g})")
        return self


class GeneratorTable(InvestmentTable, Named):
    """A plant that burns fuel, or a `renewable` one."""

    capacity_mw: Amount | None = Field(None, description="Rating. With `invest`, only `--no-entry` uses it.")
    availability: Series | None = Field(None, description="Share of the capacity that can run, 0 to 1.")
    available_mw: Series | None = Field(None, description="What can run, in place of the two keys above.")
    renewable: bool | None = Field(
        None,
        description="Like wind and solar: taken off the residual load, and curtailed when unsold. By default true with "
        "a series in either key above, unless it emits CO2, has a `commitment`, or has `availability` and a "
        "mean first cost above 10.",
    )
    variable_cost: Series = Field(0.0, description="Per MWh, of the first block. May be negative.")
    last_block_cost: Series | None = Field(None, description="Per MWh; blocks between are evenly spaced in cost.")
    blocks: Whole = Field(1, ge=1, le=limits.MAX_BLOCKS, description="Number of equal blocks.")
    cost_shift: Series | None = Field(None, description="Per MWh, added to every block.")
    must_run_mw: Series | None = Field(None, description="So much of its cheapest output is offered at `price_floor`.")
    markup: Series | None = Field(None, description="Per MWh, added to its offers. It is no cost.")
    subsidy_per_mwh: Series | None = Field(None, description="Paid on what it sells, and so taken off its offers.")
    policy: str | None = Field(None, description="The name of your own `OrderPolicy`, from Python.")
    co2_t_per_mwh: Number = Field(0.0, description="Emissions. Below zero, it earns the price of what it removes.")
    fixed_cost_per_mw_year: Amount = Field(0.0, description="Annuity and upkeep.")
    invest: bool = Field(False, description="Free entry chooses the capacity. A stated `false` alone means 0 MW.")
    commitment: CommitmentTable | None = Field(None, description="Limits of one plant, for `plan`.")

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.available_mw is not None:
            if self.capacity_mw is not None or self.availability is not None:
                raise ValueError("give available_mw, or capacity_mw with availability, but not both")
            if self.invest:
                raise ValueError("invest = true needs availability (0 to 1) in place of available_mw")
        elif self.capacity_mw is None and "invest" not in self.model_fields_set:
            raise ValueError("needs capacity_mw, available_mw or invest = true")
        if stores_only := self.stated(*SIDES, "investment_per_kwh"):
            raise ValueError(f"{stores_only[0]} is a cost of storage; a generator has investment_per_kw")
        if "invest" not in self.model_fields_set and (limit := self.stated(*OF_ENTRY)):
            raise ValueError(f"{limit[0]} is a term of entry, so it needs invest = true")
        if self.invest:
            self.check_entry_stops("invest = true")
        if self.last_block_cost is not None and self.blocks == 1 and "blocks" not in self.model_fields_set:
            raise ValueError("last_block_cost needs blocks, the number of price steps")
        return self
