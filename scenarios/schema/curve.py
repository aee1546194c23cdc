"""The table `[curve]`."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from markets.curve import FUEL_EXPONENT
from scenarios import limits
from scenarios.schema.base import Amount, Number, Positive, Table
from scenarios.schema.series import Series


class CurveTable(Table):
    """A supply curve fitted to observed prices, as `calibrate` writes it. It adds the generators `supply_1`, ..."""

    fuel_index: Annotated[float, Field(gt=0, le=1000)] = Field(1.0, description="The cost of fuel; 1 is as observed.")
    fuel_exponent: Annotated[float, Field(ge=0, le=2)] = Field(
        FUEL_EXPONENT, description="Positive prices are multiplied by `fuel_index` to this power."
    )
    fleet_mw: Series = Field(0.0, description="Net output of the storage that stood. A `scale` of 0 takes it away.")
    minus: list[str] = Field([], description="The generators that were taken off load. The curve sets their offers.")
    minus_scale: Amount = Field(
        1.0, description="A factor on all of them. `--set` also knows it as `generators.renewables.available_mw.scale`."
    )
    knots_mw: list[Number] = Field(
        min_length=2, max_length=limits.MAX_KNOTS, description="Rising residual loads, which span those observed."
    )
    prices: list[Number] = Field(description="The curve's price at each knot, rising. Only their differences count.")
    lowest_price: Number | None = Field(
        None, description="Where prices all but stop falling; by default the lowest one observed."
    )
    observed_price: Series = Field(description="In each step the curve is shifted to pass through this price...")
    observed_residual_mw: Series = Field(description="...at this residual load.")
    observed_fuel: Series = Field(1.0, description="Each step's cost of fuel over the mean. The slope follows it.")
    other_fits: list[list[Positive]] = Field(
        [], max_length=limits.MAX_FITS, description="For the range: each is a factor on the slope of every piece."
    )
    warnings: list[Annotated[str, Field(max_length=2000)]] = Field(
        [], max_length=20, description="Doubts about the fit. Any one makes a run `approximate`."
    )
    backtest_errors: list[Amount] = Field(
        [], description="The mean error of a first MW's predicted profit 1, 2, ... years ahead, from `--backtest`."
    )

    @model_validator(mode="after")
    def _curve_rises(self) -> Self:
        knots = len(self.knots_mw)
        if len(self.prices) != knots:
            raise ValueError(f"prices has {len(self.prices)} values, but knots_mw has {knots}")
        for key in ("knots_mw", "prices"):
            if any(after <= before for before, after in pairwise(getattr(self, key))):
                raise ValueError(f"{key} must rise from each value to the next")
        if any(len(fit) != knots - 1 for fit in self.other_fits):
            raise ValueError(f"each of other_fits needs {knots - 1} factors, one for each piece between the knots")
        return self
