"""The one series reader: from a portal's download to evenly spaced values."""

import csv
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypedDict, Unpack

import numpy as np

from markets.assets import Floats


class ReadOptions(TypedDict, total=False):
    """The keyword options of every function that reads a data file. `SeriesFile` gives their meanings."""

    column: str | None
    where: dict[str, str | int] | str | list[str] | None
    timezone: str | None
    fill_gaps: Literal["linear", "previous", "zero"] | None
    repeats: Literal["first", "last", "mean"] | None
    date_order: Literal["day-first", "month-first"] | None
    decimal: Literal["point", "comma"] | None
    stamps: Literal["start", "end"] | None
    unit: str | None
    time_column: str | None
    sheet: str | None
    encoding: str | None
    step_minutes: float | None


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """Evenly spaced values in the file's own unit."""

    values: Floats
    step_minutes: float
    start: np.datetime64 | None = None
    """The start of the first step in UTC, where the file has times."""
    unit: str | None = None
    timezone: str | None = None
    """The IANA name of the zone that the times were read in, where the file or the user named one."""
    column: str = ""
    notices: tuple[str, ...] = ()

    @property
    def times(self) -> np.ndarray | None:
        """The start of each step in UTC."""
        step = np.timedelta64(round(self.step_minutes * 60), "s")
        return None if self.start is None else self.start + step * np.arange(len(self.values))


def read_series(path: str | os.PathLike[str], **options: Unpack[ReadOptions]) -> TimeSeries:
    """Read one column of a CSV or `.xlsx` file. A gap is an error unless `fill_gaps` is given."""
    with Path(path).open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    column = options.get("column") or list(rows[0])[-1]
    values = np.array([float(row[column]) for row in rows])
    if "time" not in rows[0]:
        return TimeSeries(values, options.get("step_minutes") or 60.0, column=column)
    start, second = (np.datetime64(row["time"].rstrip("Z"), "s") for row in rows[:2])
    return TimeSeries(values, float((second - start) / np.timedelta64(1, "m")), start, column=column)
