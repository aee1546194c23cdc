"""The prices that `value` and `size` take as given: from a file or from Python, whole and year by year."""

import itertools
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from markets.assets import HOURS_PER_YEAR, Floats
from markets.errors import InputError
from scenarios import TimeSeries, limits, read_series, synthetic
from scenarios.series.options import as_path
from scenarios.series.units import megawatts_per, to_per_mwh
from simulator.output.wording import figure

if TYPE_CHECKING:
    import pandas as pd

PriceSource: TypeAlias = "str | os.PathLike[str] | TimeSeries | pd.Series | np.ndarray | Sequence[float]"

SYNTHETIC = "synthetic"
LEAP_HOURS = 24.0
SLIVER_HOURS = 7 * 24.0
"""A stretch this short at either end of a series joins the year next to it."""
PRICE_TAKER_WARNING = (
    "These figures assume a store that knows every price in advance and is too small to move any. A large store, or "
    "many small ones, narrows the spread and earns less: for that, use `flatspread calibrate`, then `flatspread run`."
)


@dataclass(frozen=True, eq=False)
class Prices:
    """Per MWh."""

    name: str
    series: TimeSeries

    @property
    def values(self) -> Floats:
        return self.series.values

    @property
    def step_hours(self) -> float:
        return self.series.step_minutes / 60

    @property
    def hours(self) -> float:
        return len(self.values) * self.step_hours

    @property
    def is_whole_years(self) -> bool:
        years = round(self.hours / HOURS_PER_YEAR)
        return years > 0 and abs(self.hours - years * HOURS_PER_YEAR) <= LEAP_HOURS * (1 + years // 4)

    @property
    def span(self) -> str:
        return f"{figure(self.hours / 24)} days" if self.hours >= 48 else f"{figure(self.hours)} hours"

    def qualified(self, finding: str) -> str:
        """A finding in yearly figures, which says so if they rest on less than a year, or on daily prices."""
        is_short = self.hours < HOURS_PER_YEAR and not self.is_whole_years
        finding += f" Yearly figures are scaled from {self.span} of prices." if is_short else ""
        return finding + (" These prices hide the spread within days." if self.step_hours >= 12 else "")

    def by_year(self) -> dict[int, "Prices"]:
        """The calendar years of a series longer than one, else nothing. Without times they count from 1."""
        if self.hours <= HOURS_PER_YEAR + LEAP_HOURS + SLIVER_HOURS:
            return {}
        labels, sliver = self._year_of_each_step(), SLIVER_HOURS / self.step_hours
        turns = [int(turn) for turn in np.flatnonzero(np.diff(labels)) + 1 if sliver <= turn <= len(labels) - sliver]
        return {
            int(labels[(first + end) // 2]): Prices(
                self.name, TimeSeries(self.values[first:end], self.series.step_minutes)
            )
            for first, end in itertools.pairwise([0, *turns, len(labels)])
        }

    @property
    def new_years(self) -> tuple[int, ...]:
        """The first step of each year but the first."""
        return tuple(itertools.accumulate(len(part.values) for part in self.by_year().values()))[:-1]

    def _year_of_each_step(self) -> np.ndarray:
        if (times := self.series.times) is None:
            return (np.arange(len(self.values)) * self.step_hours // HOURS_PER_YEAR).astype(int) + 1
        import pandas as pd

        clock = pd.DatetimeIndex(times, tz="UTC")
        if self.series.timezone:
            return clock.tz_convert(self.series.timezone).year.to_numpy()
        return (clock + (clock[0].round("D") - clock[0])).year.to_numpy()  # a download starts at local midnight

    def notices(self) -> list[str]:
        notices = list(self.series.notices)
        if not self.is_whole_years:
            notices.append(
                f"The prices cover {self.span}, not {'a year' if self.hours < HOURS_PER_YEAR else 'whole years'}. "
                f"Yearly figures are scaled by 8,760 / {figure(self.hours)} hours, and yearly costs and limits are "
                "pro-rated, as if every season were like these."
            )
        if self.step_hours > 1:
            notices.append(
                f"Each price holds for {figure(self.step_hours)} hours, which hides the spread within "
                f"{'days' if self.step_hours >= 24 else 'that time'}. A store could earn more on hourly prices, "
                "and a short one far more."
            )
        partial = [f"{year} ({part.span})" for year, part in self.by_year().items() if not part.is_whole_years]
        if partial:
            notices.append(f"By year, each partial year is scaled to a whole one: {', '.join(partial)}.")
        return notices


def load_prices(source: PriceSource, reading: Mapping[str, Any]) -> Prices:
    """`reading` holds the reader's options. Of them an array takes only `step_minutes`, and a Series `timezone` too."""
    source, reading = as_path(source), {key: value for key, value in reading.items() if value is not None}
    if isinstance(source, str | os.PathLike) and (os.fspath(source) != SYNTHETIC or os.path.lexists(source)):
        return Prices(Path(source).stem, _per_mwh(read_series(source, **reading), os.fspath(source)))
    if unused := sorted(reading.keys() - {"step_minutes", "timezone"}):
        raise InputError(f"{unused[0]} is not an option for prices that do not come from a file.")
    step_minutes = reading.get("step_minutes", 60.0)
    if not 1 <= step_minutes <= 1440:
        raise InputError(f"--step-minutes must be from 1 to 1440, not {step_minutes:g}.")
    if isinstance(source, str | os.PathLike):
        values = synthetic.series("price", round(HOURS_PER_YEAR * 60 / step_minutes), step_minutes)
        notice = "The prices are generated, not observed."
        return Prices(SYNTHETIC, TimeSeries(values, step_minutes, synthetic.START, notices=(notice,)))
    if isinstance(source, TimeSeries):
        series = _per_mwh(replace(source, values=_numbers(source.values)), "prices")
    elif _has_times(source):
        series = _timed(source, reading.get("timezone"))
    else:
        series = TimeSeries(_numbers(source), float(step_minutes))
    if reading.get("step_minutes", series.step_minutes) != series.step_minutes:
        raise InputError(f"step_minutes is {step_minutes:g}, but the prices are {series.step_minutes:g} minutes apart.")
    return Prices("prices", series)


def _numbers(source: Any) -> Floats:
    try:
        values = np.array(source, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("prices must be a file, or a sequence of numbers.") from None
    if values.ndim != 1 or not 1 <= len(values) <= limits.MAX_STEPS:
        raise InputError(f"prices must be one row of 1 to {limits.MAX_STEPS:,} numbers, not of shape {values.shape}.")
    if len(bad := np.flatnonzero(~(np.abs(values) <= limits.MAX_MAGNITUDE))):
        raise InputError(f"prices: the value at position {bad[0]} is {values[bad[0]]}. Fill or correct it first.")
    return values


def _has_times(source: Any) -> bool:
    return hasattr(getattr(source, "index", None), "day_of_year") and len(source) > 1


def _timed(source: Any, timezone: str | None) -> TimeSeries:
    index = source.index.to_timestamp() if hasattr(source.index, "to_timestamp") else source.index
    try:
        if timezone:
            index = index.tz_convert(timezone) if index.tz else index.tz_localize(timezone, ambiguous="infer")
    except Exception as error:  # the kind depends on the release of pandas and its library of zones
        raise InputError(f"prices: the times cannot be placed in the zone {timezone!r}: {error}") from None
    times = (index.tz_convert(None) if index.tz else index).to_numpy().astype("datetime64[s]")
    steps = np.diff(times) / np.timedelta64(1, "m")
    if len(uneven := np.flatnonzero((steps != steps[0]) | ~(steps > 0))):
        raise InputError(
            f"prices: the times must rise in equal steps, but {index[uneven[0] + 1]} follows {index[uneven[0]]}."
        )
    zone = getattr(index.tz, "key", None) or getattr(index.tz, "zone", None)
    return TimeSeries(_numbers(source), float(steps[0]), times[0], timezone=zone)


def _per_mwh(series: TimeSeries, source: str) -> TimeSeries:
    unit = series.unit or ""
    if megawatts_per(unit) or unit == "%":
        notice = f"{source}: column {series.column!r} is in {unit}, which is not a price. Check --column."
        return replace(series, notices=(*series.notices, notice))
    if conversion := to_per_mwh(unit):
        factor, how = conversion
        notice = f"{source}: prices in {unit} were {how}. Give costs in that money too."
        return replace(series, values=series.values * factor, notices=(*series.notices, notice))
    return series
