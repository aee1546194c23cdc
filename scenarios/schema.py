"""The scenario file: every key with its unit, default and meaning. The reference page is generated from this."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, Tag, field_validator, model_validator

from scenarios import limits

FORMAT = 1

Number = Annotated[float, Field(ge=-limits.MAX_MAGNITUDE, le=limits.MAX_MAGNITUDE)]
Amount = Annotated[float, Field(ge=0, le=limits.MAX_MAGNITUDE)]
Positive = Annotated[float, Field(gt=0, le=limits.MAX_MAGNITUDE)]
Share = Annotated[float, Field(ge=0, le=1)]
Whole = Annotated[
    int, BeforeValidator(lambda value: int(value) if isinstance(value, float) and value.is_integer() else value)
]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _without_none(cls, table: Any) -> Any:
        """From Python, None leaves a known key at its default."""
        if not isinstance(table, dict):
            return table
        return {key: value for key, value in table.items() if value is not None or key not in cls.model_fields}


class SeriesFile(Table):
    """A series read from a data file."""

    file: str = Field(description="Path of a CSV or `.xlsx` file, relative to the scenario.")
    column: str | None = Field(None, description="The column to read; needed where several hold numbers.")
    scale: Number = Field(1.0, description="A factor on every value.")
    where: dict[str, str | int] | str | list[str] | None = Field(
        None, description='Keep only matching rows of a long file: `{ zone = "North" }` or `"zone=North"`.'
    )
    timezone: str | None = Field(None, description="IANA name of the zone of times that carry no offset.")
    fill_gaps: Literal["linear", "previous", "zero"] | None = Field(
        None, description="Fill steps with no value: `linear`, `previous` or `zero`. By default a gap is an error."
    )
    repeats: Literal["first", "last", "mean"] | None = Field(
        None, description="What to keep of rows with the same time: `first`, `last` or `mean`."
    )
    date_order: Literal["day-first", "month-first"] | None = Field(
        None, description="How to read 03/04/2024: `day-first` or `month-first`."
    )
    decimal: Literal["point", "comma"] | None = Field(None, description="The decimal mark: `point` or `comma`.")
    stamps: Literal["start", "end"] | None = Field(
        None, description="Whether a time marks the `start` or the `end` of its step."
    )
    unit: str | None = Field(None, description="The column's unit, as `MW` or `MWh`, in place of the header's.")
    time_column: str | None = Field(None, description="The column of times or dates, where there are several.")
    sheet: str | None = Field(None, description="The sheet of a workbook; needed where several hold data.")
    encoding: str | None = Field(None, description="Of a file that is not UTF-8, UTF-16 or Windows-1252.")


class SeriesSynthetic(Table):
    """A generated series, for when no data is at hand."""

    synthetic: Literal["load", "wind", "solar", "price"] = Field(
        description="`load` peaks near 1, `wind` and `solar` are shares of capacity, and `price` is per MWh."
    )
    scale: Number = Field(1.0, description="A factor on every value.")
    seed: Whole = Field(0, ge=0, le=2**32, description="The weather. Series with the same seed share it.")
    days: Annotated[Whole, Field(ge=1, le=36_600)] | None = Field(
        None, description="Length. By default that of the scenario's other series, else 365."
    )


def _series_kind(value: Any) -> str:
    if isinstance(value, SeriesSynthetic) or (isinstance(value, dict) and "synthetic" in value):
        return "<synthetic>"
    return "<file>" if isinstance(value, dict | SeriesFile) else "<list>" if isinstance(value, list) else "<number>"


Series = Annotated[
    Annotated[Number, Tag("<number>")]
    | Annotated[list[Number], Field(min_length=1, max_length=limits.MAX_STEPS), Tag("<list>")]
    | Annotated[SeriesFile, Tag("<file>")]
    | Annotated[SeriesSynthetic, Tag("<synthetic>")],
    Discriminator(_series_kind),
]


class MarketTable(Table):
    """Load and the rules of the auction."""

    load: Series | None = Field(None, description="Demand in MW. Only `markov` with `levels_mw` can do without it.")
    value_of_lost_load: Positive = Field(10_000.0, description="What a MWh of unserved load costs, and so its bid.")
    step_minutes: Annotated[float, Field(ge=5, le=60)] | None = Field(
        None, description="Length of a step, 5 to 60. By default it comes from the files' times, else it is 60."
    )
    co2_price: Amount = Field(0.0, description="Per tonne; added to each generator's offers.")


class Named(Table):
    name: str = Field(min_length=1, max_length=limits.MAX_NAME_LENGTH, description="Unique among all agents.")

    @field_validator("name")
    @classmethod
    def _is_plain_text(cls, name: str) -> str:
        if not name.strip() or any(ord(letter) < 32 or 127 <= ord(letter) < 160 for letter in name):
            raise ValueError("must be visible text on one line")
        return name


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


class GeneratorTable(Named):
    """A thermal plant, or a renewable one if it has `availability` or `available_mw`."""

    capacity_mw: Amount | None = Field(None, description="Rating. With `invest`, only `--no-entry` uses it.")
    availability: Series | None = Field(None, description="Share of the capacity that can run, 0 to 1.")
    available_mw: Series | None = Field(None, description="What can run, in place of the two keys above.")
    variable_cost: Series = Field(0.0, description="Per MWh, of the first block. May be negative.")
    last_block_cost: Series | None = Field(None, description="Per MWh; blocks between are evenly spaced in cost.")
    blocks: Whole = Field(1, ge=1, le=limits.MAX_BLOCKS, description="Number of equal blocks.")
    cost_shift: Series | None = Field(None, description="Per MWh, added to every block.")
    co2_t_per_mwh: Amount = Field(0.0, description="Emissions.")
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
        if self.invest and self.fixed_cost_per_mw_year == 0:
            raise ValueError("invest = true needs a fixed_cost_per_mw_year above zero, or entry would never stop")
        if self.last_block_cost is not None and self.blocks == 1 and "blocks" not in self.model_fields_set:
            raise ValueError("last_block_cost needs blocks, the number of price steps")
        return self


class StorageTable(Named):
    """What stores and entrants have in common."""

    round_trip_efficiency: float = Field(
        1.0, ge=0.01, le=1, description="A fraction. Each direction loses its square root."
    )
    initial_fill: Share | Literal["cyclic"] = Field(
        0.0, description='Share held at the start; foresight ends no lower. `"cyclic"` chooses an equal start and end.'
    )
    self_discharge_per_hour: float = Field(0.0, ge=0, lt=1, description="Share of the stock lost in an hour.")
    variable_cost: Amount = Field(0.0, description="Per MWh discharged.")
    fixed_cost_per_mw_year: Amount = Field(0.0, description="Per MW of discharge rating; counts in `total_cost`.")
    policy: str = Field("foresight", description="`foresight`, `markov`, `rolling`, `threshold` or `price_maker`.")
    horizon_hours: Positive = Field(24.0, description="`rolling`: how far the store sees, this step included.")
    forecast_error: Share = Field(0.0, description="`rolling`: standard error of load a day ahead, as a share of it.")
    buy_below: Number | None = Field(None, description="`threshold`: it charges up to this; else by recent prices.")
    sell_above: Number | None = Field(None, description="`threshold`: it sells from this; else by recent prices.")

    @model_validator(mode="after")
    def _thresholds_do_not_cross(self) -> Self:
        if self.buy_below is not None and self.sell_above is not None and self.buy_below > self.sell_above:
            raise ValueError(f"buy_below ({self.buy_below:g}) is above sell_above ({self.sell_above:g})")
        return self


class StoreTable(StorageTable):
    """A store that already stands."""

    power_mw: Amount | None = Field(None, description="Rating in both directions, at the grid.")
    charge_mw: Amount | None = Field(None, description="Charge rating, in place of `power_mw`.")
    discharge_mw: Amount | None = Field(None, description="Discharge rating, in place of `power_mw`.")
    energy_mwh: Amount = Field(description="Size, inside the store.")

    @model_validator(mode="after")
    def _has_one_set_of_ratings(self) -> Self:
        given = (self.power_mw is not None, self.charge_mw is not None, self.discharge_mw is not None)
        if given not in ((True, False, False), (False, True, True)):
            raise ValueError("give either power_mw, or both charge_mw and discharge_mw")
        return self


class EntrantTable(StorageTable):
    """A storage technology that investors may build."""

    hours: Positive = Field(description="Energy is `hours` × power.")
    fixed_cost_per_mw_year: Amount = Field(description="Annuity and upkeep, above zero.")

    @field_validator("fixed_cost_per_mw_year")
    @classmethod
    def _is_not_free(cls, cost: float) -> float:
        if cost == 0:
            raise ValueError("must be above zero, or entry would never stop")
        return cost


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
        None, description="Of local standard time. By default from the load's `timezone`, else step 1 is at midnight."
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


class ScenarioFile(Table):
    """The top of the file."""

    format: Literal[1] = Field(1, description="Version of this file format.")
    description: str = Field("", max_length=2000, description="A line shown above the results.")
    market: MarketTable
    generators: list[GeneratorTable] = Field([], max_length=limits.MAX_AGENTS)
    stores: list[StoreTable] = Field([], max_length=limits.MAX_AGENTS)
    entrants: list[EntrantTable] = Field([], max_length=limits.MAX_ENTRANTS)
    entry: EntryTable = EntryTable()
    uncertainty: UncertaintyTable = UncertaintyTable()
    regulation: RegulationTable = RegulationTable()
    planning: PlanningTable = PlanningTable()
