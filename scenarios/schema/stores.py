"""The tables of stores and entrants."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scenarios.schema.base import Amount, Named, Number, Positive, Share
from scenarios.schema.costs import InvestmentTable
from scenarios.schema.series import Series

Efficiency = Annotated[float, Field(ge=0.01, le=1)]


class StorageTable(Named):
    """What stores and entrants have in common."""

    round_trip_efficiency: float = Field(
        1.0, ge=0.01, le=1, description="A fraction. Each direction loses its square root."
    )
    charge_efficiency: Efficiency | None = Field(
        None, description="Share of a purchase that reaches the stock. With the next key, in place of the round trip."
    )
    discharge_efficiency: Efficiency | None = Field(
        None, description="Share of the stock drawn that reaches the grid. Of the two, one that is left out is 1."
    )
    tariff: Amount = Field(0.0, description="Per MWh charged. The store pays it, but it is no cost to the system.")
    initial_fill: Share | Literal["cyclic"] = Field(
        0.0, description='Share held at the start; foresight ends no lower. `"cyclic"` chooses an equal start and end.'
    )
    self_discharge_per_hour: float = Field(0.0, ge=0, lt=1, description="Share of the stock lost in an hour.")
    variable_cost: Amount = Field(0.0, description="Per MWh discharged.")
    fixed_cost_per_mw_year: Amount = Field(0.0, description="Per MW of discharge rating; counts in `total_cost`.")
    services: list[str] | None = Field(None, description="The `[[services]]` that it may sell; by default all.")
    policy: str = Field(
        "foresight", description="`foresight`, `markov`, `rolling`, `threshold`, `timetable` or `price_maker`."
    )
    horizon_hours: Positive = Field(24.0, description="`rolling`: how far the store sees, this step included.")
    forecast_error: Share = Field(0.0, description="`rolling`: standard error of load a day ahead, as a share of it.")
    price_error: Share = Field(0.0, description="`rolling`: standard error of price a day ahead, as a share of it.")
    buy_below: Number | None = Field(None, description="`threshold`: it charges up to this; else by recent prices.")
    sell_above: Number | None = Field(None, description="`threshold`: it sells from this; else by recent prices.")

    @model_validator(mode="after")
    def _has_one_kind_of_efficiency(self) -> Self:
        one_way = [key for key in ("charge_efficiency", "discharge_efficiency") if getattr(self, key) is not None]
        if one_way and "round_trip_efficiency" in self.model_fields_set:
            raise ValueError(f"give round_trip_efficiency or {' and '.join(one_way)}, but not both kinds")
        return self

    @model_validator(mode="after")
    def _thresholds_do_not_cross(self) -> Self:
        if self.buy_below is not None and self.sell_above is not None and self.buy_below > self.sell_above:
            raise ValueError(f"buy_below ({self.buy_below:g}) is above sell_above ({self.sell_above:g})")
        return self


class StoreTable(StorageTable):
    """A store that already stands."""

    power_mw: Amount | None = Field(None, description="Rating in both directions, at the grid.")
    charge_mw: Amount | None = Field(None, description="Charge rating, in place of `power_mw`; 0 is no pump.")
    discharge_mw: Amount | None = Field(None, description="Discharge rating, in place of `power_mw`.")
    energy_mwh: Amount = Field(description="Size, inside the store.")
    inflow_mw: Series | None = Field(None, description="What flows into the stock. Any of it may be spilled for free.")

    @model_validator(mode="after")
    def _has_one_set_of_ratings(self) -> Self:
        given = (self.power_mw is not None, self.charge_mw is not None, self.discharge_mw is not None)
        if given not in ((True, False, False), (False, True, True)):
            raise ValueError("give either power_mw, or both charge_mw and discharge_mw")
        return self


class EntrantTable(InvestmentTable, StorageTable):
    """A storage technology that investors may build."""

    hours: Positive | Literal["free"] = Field(description='Energy is `hours` × power. `"free"` lets investors choose.')
    fixed_cost_per_mw_year: Amount = Field(0.0, description="Annuity and upkeep.")
    fixed_cost_per_mwh_year: Amount = Field(0.0, description="Of the energy, on top of the cost per MW.")

    @model_validator(mode="after")
    def _is_not_free(self) -> Self:
        self.check_entry_stops("an entrant")
        if self.hours == "free" and not (self.cost_per_mwh_year and (self.cost_per_mw_year or self.max_mw is not None)):
            raise ValueError(
                'hours = "free" needs a cost of power and one of energy: fixed_cost_per_mw_year and '
                "fixed_cost_per_mwh_year, or investment_per_kw and investment_per_kwh"
            )
        return self
