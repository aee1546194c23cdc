"""Many years in a row, and how the scenario changes over them."""

import math
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from scenarios import limits
from scenarios.schema.base import Table, Whole

Changes = dict[str, dict[str, float]]
"""By dotted key, and then by year."""


def flattened(changes: dict[Any, Any], prefix: str = "") -> dict[str, Any]:
    """Each change under its whole key. TOML reads a dotted key without quotation marks as tables within tables."""
    flat: dict[str, Any] = {}
    for name, value in changes.items():
        if isinstance(value, dict) and value and all(isinstance(item, dict) for item in value.values()):
            found = flattened(value, f"{prefix}{name}.")
        else:
            by_year = {str(year): item for year, item in value.items()} if isinstance(value, dict) else value
            found = {f"{prefix}{name}": by_year}
        for key in found.keys() & flat.keys():
            raise ValueError(f"{key:.200} is changed twice")
        flat |= found
    return flat


def _check_change(key: str, by_year: Any) -> None:
    if key.partition(".")[0] in ("pathway", "format", "description"):
        raise ValueError(f"{key:.200} cannot change by year")
    if not isinstance(by_year, dict) or not by_year:
        raise ValueError(f"{key:.200} needs its values by year, as in {{ 2025 = 1.0, 2040 = 1.2 }}")
    earlier = -1
    for year, value in by_year.items():
        if not (year.isascii() and year.isdigit() and len(year) <= 4):
            raise ValueError(f"{key:.200} has {year!r:.60} where a year belongs")
        if type(value) not in (int, float) or not abs(value) <= limits.MAX_MAGNITUDE:
            raise ValueError(f"{key:.200} in {year} must be a number, not {value!r:.60}. Only numbers change by year")
        if int(year) <= earlier:
            raise ValueError(f"{key:.200} has its years out of order: {year} comes after {earlier}")
        earlier = int(year)


class PathwayTable(Table):
    """Read by `flatspread pathway`. See [Pathways](pathways.md)."""

    first_year: Whole = Field(ge=0, le=9999, description="The first year that is played.")
    last_year: Whole = Field(ge=0, le=9999, description="The last one.")
    discount_rate: float = Field(0.1, ge=0, lt=1, description="The investors' own, as a fraction a year.")
    expectations: Literal["foresight", "myopic"] = Field(
        "foresight", description="Investors know the years to come, or expect this one to repeat: `myopic`."
    )
    changes: Changes = Field(
        {},
        max_length=limits.MAX_CHANGES,
        description="Any numeric key of `--set`, with its values by year: straight between them, level outside.",
    )

    @field_validator("changes", mode="before")
    @classmethod
    def _numbers_by_year(cls, changes: Any) -> Any:
        if not isinstance(changes, dict):
            return changes
        changes = {key: by_year for key, by_year in flattened(changes).items() if by_year is not None}
        for key, by_year in changes.items():
            _check_change(key, by_year)
        return changes

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        if self.last_year < self.first_year:
            raise ValueError(
                f"years out of order: last_year ({self.last_year}) is before first_year ({self.first_year})"
            )
        if len(self.years) > limits.MAX_YEARS:
            raise ValueError(
                f"{len(self.years):,} years from first_year to last_year are past the limit of {limits.MAX_YEARS}"
            )
        return self

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)

    def settings(self, year: int) -> dict[str, float]:
        """The value of each changed key in this year. Between the years given, a lifetime is rounded to a whole one."""
        found: dict[str, float] = {}
        for key, by_year in self.changes.items():
            years = [int(given) for given in by_year]
            value = float(np.interp(year, years, list(by_year.values())))
            if key.endswith(".lifetime_years") and years[0] < year < years[-1] and year not in years:
                value = math.floor(value + 0.5)
            found[key] = round(value) if math.isclose(value, round(value), rel_tol=1e-14) else value
        return found
