"""The ways to give a series."""

import re
from contextlib import suppress
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag

from scenarios import limits
from scenarios.schema.base import Number, Table, Whole


def _day(value: Any) -> int | str:
    """A year stays a number, so that a sweep can vary it."""
    text = str(value).strip().removesuffix(".0" if isinstance(value, float) else " 00:00:00")
    if re.fullmatch(r"[12]\d{3}(?:-\d\d){0,2}", text, re.ASCII):
        with suppress(ValueError):
            date.fromisoformat(f"{text}-01-01"[:10])
            return int(text) if text.isdigit() else text
    raise ValueError(f"must be a year, a month or a day, as 2024, 2024-03 or 2024-03-31, not {text[:60]!r}")


Several = Annotated[list[str], Field(min_length=1, max_length=limits.MAX_DATA_FILES)]
Day = Annotated[int | str, BeforeValidator(_day)]


class SeriesFile(Table):
    """A series read from a data file."""

    file: str | Several = Field(description="A data file, relative to the scenario; or a pattern, or a list of either.")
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
    sheet: str | Several | None = Field(None, description="Of a workbook: a sheet's name, a pattern, or a list.")
    encoding: str | None = Field(None, description="Of a file that is not UTF-8, UTF-16 or Windows-1252.")
    since: Day | None = Field(None, description="The first year, month or day to read, in local time.")
    until: Day | None = Field(None, description="The last year, month or day to read.")

    @property
    def files(self) -> list[str]:
        return [self.file] if isinstance(self.file, str) else self.file

    @property
    def label(self) -> str:
        """What messages call it."""
        first, *others = self.files
        return f"{first} and {len(others):,} more" if others else first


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
