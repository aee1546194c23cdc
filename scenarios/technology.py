"""A storage technology for `value` and `size`: a built-in one, or a TOML file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from markets.assets import Store
from markets.errors import InputError, suggest
from markets.valuation.returns import kept_share
from scenarios import limits
from scenarios.problems import checked
from scenarios.schema import Amount
from scenarios.schema.costs import CostTable, Rate
from scenarios.toml_file import read_toml

RoundTrip = Annotated[float, Field(ge=0.01, le=2)]
"""Above 1 for a store that burns fuel as it discharges."""

TechnologySource = str | os.PathLike[str] | Mapping[str, Any]

BUILT_IN: Mapping[str, Mapping[str, float]] = {
    "battery": {
        "round_trip_efficiency": 0.88,
        "investment_per_kw": 150.0,
        "investment_per_kwh": 180.0,
        "upkeep_per_kw_year": 8.0,
        "lifetime_years": 15.0,
        "fade_per_year": 0.02,
    },
    "pumped_hydro": {
        "round_trip_efficiency": 0.75,
        "investment_per_kw": 1000.0,
        "investment_per_kwh": 14.0,
        "upkeep_per_kw_year": 2.5,
    },
    "caes": {
        "round_trip_efficiency": 1 / 0.65,
        "variable_cost": 30.0,
        "investment_per_kw": 2 * 425 / 1.73,
        "investment_per_kwh": 53.0,
        "upkeep_per_kw_year": 2.5,
    },
}
"""The efficiencies and the fuel cost of the last two are from Larsen working paper 24 (2009). The rest is assumed."""


class Technology(CostTable):
    format: Literal[1] = 1
    name: str = Field("store", min_length=1, max_length=limits.MAX_NAME_LENGTH)
    round_trip_efficiency: RoundTrip
    variable_cost: Amount = 0.0
    self_discharge_per_hour: Rate = 0.0
    fade_per_year: Rate = 0.0

    @model_validator(mode="after")
    def _power_is_priced_once(self) -> Self:
        return self.check_power_is_priced_once()

    @property
    def kept_share(self) -> float:
        """The share of its first year's profit that it keeps, on average over its life."""
        return kept_share(self.fade_per_year, self.lifetime_years, self.discount_rate)

    def store(self, charge_mw: float, discharge_mw: float, energy_mwh: float, initial_fill: float | str) -> Store:
        """`initial_fill` is a share, or "cyclic"."""
        return Store(
            self.name,
            charge_mw,
            discharge_mw,
            energy_mwh,
            self.round_trip_efficiency,
            initial_fill=0.0 if isinstance(initial_fill, str) else initial_fill,
            cyclic=isinstance(initial_fill, str),
            self_discharge_per_hour=self.self_discharge_per_hour,
            variable_cost=self.variable_cost,
        )


def load_technology(source: TechnologySource) -> Technology:
    """A built-in name, the path of a TOML file, or that file's keys."""
    if isinstance(source, Mapping):
        return checked(Technology, dict(source), "technology")
    if isinstance(source, str) and source in BUILT_IN:
        return checked(Technology, {"name": source, **BUILT_IN[source]}, source)
    path = Path(source)
    if not path.suffix and not os.path.lexists(path):
        raise InputError(f"{source}: is neither a file nor a built-in technology.{suggest(str(source), BUILT_IN)}")
    return checked(Technology, {"name": path.stem[: limits.MAX_NAME_LENGTH], **read_toml(path)}, str(path))
