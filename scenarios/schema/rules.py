"""The tables that say how entry, uncertainty, regulation and the planner work."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scenarios import limits
from scenarios.schema.base import Amount, Number, Positive, Share, Table, Whole
from scenarios.schema.series import Series


class EntryTable(Table):
    """How investors enter."""

    rule: Literal["equilibrium", "myopic"] = Field(
        "equilibrium", description="`equilibrium` finds zero profit; `myopic` adds a block a year while one pays."
    )
    step_mw: Positive | None = Field(None, description="The `myopic` block; by default about 0.5% of peak load.")
    firms: Annotated[Whole, Field(ge=1, le=limits.MAX_FIRMS)] | None = Field(
        None, description="Equal firms that build storage as Cournot rivals. 1 is a monopoly; absent is free entry."
    )
    max_rounds: Whole = Field(2000, ge=1, le=100_000, description="Entry that needs more rounds ends with no answer.")

    @model_validator(mode="after")
    def _firms_are_not_myopic(self) -> Self:
        if self.firms is not None and self.rule == "myopic":
            raise ValueError('firms weigh their effect on prices, so they need rule = "equilibrium"')
        return self


class UncertaintyTable(Table):
    """The Markov chain of residual load, for `markov` and the policy of that name."""

    step_mw: Positive | None = Field(None, description="The grid of residual load; by default chosen from its range.")
    seasons: Annotated[Whole, Field(ge=1, le=52)] | None = Field(None, description="Parts of the year, a chain each.")
    history: Series | None = Field(None, description="Residual load to learn from; by default the run's own.")
    levels_mw: list[Number] | None = Field(None, min_length=1, description="Levels of a given chain.")
    transitions: list[list[Amount]] | None = Field(
        None, description="Weights from each level to each level; a row is divided by its sum."
    )
    utc_offset_hours: Annotated[float, Field(ge=-12, le=14)] | None = Field(
        None, description="Of local standard time. By default from the market's zone, else step 1 is at midnight."
    )
    max_iterations: Whole = Field(
        1_000_000, ge=1, le=1_000_000_000, description="`markov`: value iteration that needs more ends with no answer."
    )

    @model_validator(mode="after")
    def _chain_is_whole(self) -> Self:
        if (self.levels_mw is None) != (self.transitions is None):
            raise ValueError("levels_mw and transitions go together; give both or neither")
        if self.levels_mw is None or self.transitions is None:
            return self
        count = len(self.levels_mw)
        if self.history is not None:
            raise ValueError("give history, or levels_mw and transitions, but not both")
        if len(self.transitions) != count:
            raise ValueError(f"transitions has {len(self.transitions)} rows, but levels_mw has {count} levels")
        for number, row in enumerate(self.transitions, start=1):
            if len(row) != count:
                raise ValueError(f"row {number} of transitions has {len(row)} weights, but there are {count} levels")
            if not any(row):
                raise ValueError(f"row {number} of transitions is all zero; give at least one weight above zero")
        return self


class RegulationTable(Table):
    """Caps and payments."""

    co2_cap_t_per_gwh: Amount | None = Field(None, description="Emissions allowed per GWh of load.")
    price_cap: Positive | None = Field(None, description="The price of lost load, where below its value.")
    capacity_payment_per_mw_year: Amount = Field(0.0, description="Paid on de-rated capacity.")
    full_credit_hours: Positive = Field(4.0, description="A store that discharges for less is de-rated in proportion.")


class PlanningTable(Table):
    """Settings that only `plan` reads."""

    weeks: Annotated[Whole, Field(ge=1)] | None = Field(None, description="Representative weeks; absent is every step.")
    reserves: bool = Field(False, description="Hold operating reserves, by the assumed rule of the next three keys.")
    reserve_load_share: Share = Field(0.03, description="Reserves up and down, as a share of load.")
    reserve_renewable_share: Share = Field(0.05, description="Further reserves, as a share of wind and solar output.")
    reserve_contingency_mw: Amount | None = Field(
        None, description="Further reserves up; by default the largest `unit_mw` that stands or may be built."
    )
    discount_rate: Share = Field(0.1, description="A fraction a year, for the present value of storage.")
    storage_cost_per_kwh: Amount | None = Field(
        None, description="Installed cost to set that value against; by default from the stores' fixed costs."
    )
