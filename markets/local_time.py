"""The local clock of a run's steps: their days and their hours of the day."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from markets.assets import HOURS_PER_YEAR, Flags, Floats, Ints

DAY_S = 86_400


@dataclass(frozen=True, eq=False)
class LocalTime:
    """Where the zone and the start are known, days follow the clocks, so one may have 23 or 25 hours.

    Otherwise the first step starts at midnight, and every day has 24 hours.
    """

    steps: int
    step_hours: float
    start: np.datetime64 | None = None
    """Of the first step, in UTC."""
    timezone: str | None = None

    @cached_property
    def _clock_s(self) -> Ints:
        """What the clocks show, in seconds since 1970, from one step before the run to the end of its last."""
        elapsed_s = np.round(np.arange(-1, self.steps + 1) * self.step_hours * 3600).astype(np.int64)
        if self.start is None or self.timezone is None:
            return elapsed_s
        utc_s = elapsed_s + self.start.astype("datetime64[s]").astype(np.int64)
        return utc_s + utc_offsets_s(utc_s, self.timezone)

    @property
    def hour_of_day(self) -> Floats:
        """At each step's start, from 0 up to 24."""
        return self._clock_s[1:-1] % DAY_S / 3600

    @cached_property
    def day(self) -> Ints:
        """Of each step, counted from 0."""
        dates = np.maximum.accumulate(self._clock_s[1:-1] // DAY_S)  # some clocks go back across midnight
        return np.cumsum(np.diff(dates, prepend=dates[:1]) > 0)

    @cached_property
    def day_starts(self) -> Ints:
        """The first step of each day, as `np.add.reduceat` takes them."""
        return np.flatnonzero(np.diff(self.day, prepend=-1))

    @property
    def whole_days(self) -> Flags:
        """For each day, whether the run has all of it. Only the first and the last can be partial."""
        before, first, last, after = self._clock_s[[0, 1, -2, -1]] // DAY_S
        whole = np.ones(len(self.day_starts), dtype=bool)
        whole[0] &= before < first
        whole[-1] &= last < after
        return whole

    def _dates(self, start: np.datetime64) -> np.ndarray:
        clock = self._clock_s[1:-1].astype("datetime64[s]")
        if self.timezone is None:  # a download starts at local midnight
            return clock + (start + np.timedelta64(12, "h")).astype("datetime64[D]").astype(np.int64) * DAY_S
        return clock

    def months(self) -> dict[str, slice]:
        """The steps of each calendar month, as 2024-01. Without dates, twelfths of a year count from 1."""
        if self.start is None:
            labels = np.arange(self.steps) * self.step_hours // (HOURS_PER_YEAR / 12) + 1
            return {str(label): steps for label, steps in _spans(labels, 0).items()}
        labels = np.maximum.accumulate(self._dates(self.start).astype("datetime64[M]").astype(np.int64))
        return {str(np.datetime64(label, "M")): steps for label, steps in _spans(labels, 0).items()}

    def whole_years(self) -> dict[str, slice]:
        """The steps of each calendar year that the run covers, give or take two days.

        With fewer than two of those, years run from the first step: one from July 2023 is called 2023/24.
        Without dates they count from 1.
        """
        least = (365 - 2) * 24 / self.step_hours
        if self.start is None:
            labels = np.arange(self.steps) * self.step_hours // HOURS_PER_YEAR + 1
            return {f"{label:.0f}": steps for label, steps in _spans(labels, least).items()}
        clock = self._dates(self.start)
        calendar = _spans(clock.astype("datetime64[Y]").astype(np.int64) + 1970, least)
        shifted = clock - (clock[0] - clock[0].astype("datetime64[Y]"))
        years = _spans(shifted.astype("datetime64[Y]").astype(np.int64) + 1970, least)
        if len(calendar) >= min(len(years), 2):
            return {str(year): steps for year, steps in calendar.items()}
        return {f"{year}/{(year + 1) % 100:02}": steps for year, steps in years.items()}

    def daily_spreads(self, price: Floats) -> Floats:
        return np.maximum.reduceat(price, self.day_starts) - np.minimum.reduceat(price, self.day_starts)

    def mean_daily_spread(self, price: Floats) -> float:
        """The mean over whole days of the highest price less the lowest. With no whole day, that of the run."""
        spreads, whole = self.daily_spreads(price), self.whole_days
        return float(spreads[whole].mean() if whole.any() else np.ptp(price))


def _spans(labels: np.ndarray, least: float) -> dict[int, slice]:
    """The steps of each label, in rising labels, that has at least so many."""
    found = zip(*np.unique(labels, return_index=True, return_counts=True), strict=True)
    return {int(label): slice(first, first + count) for label, first, count in found if count >= least}


def utc_offsets_s(utc_s: Ints, timezone: str) -> Ints:
    """How far the zone's clocks are ahead of UTC at these times, in seconds since 1970."""
    zone, epoch = ZoneInfo(timezone), datetime(1970, 1, 1, tzinfo=UTC)

    def offsets(times_s: Ints) -> Ints:
        moments = ((epoch + timedelta(seconds=time)).astimezone(zone) for time in times_s.tolist())
        return np.array([(moment.utcoffset() or timedelta()).total_seconds() for moment in moments], dtype=np.int64)

    days, day = np.unique(utc_s // DAY_S, return_inverse=True)
    offset_s = offsets(days * DAY_S)[day]
    changing = offset_s != offsets((days + 1) * DAY_S)[day]
    offset_s[changing] = offsets(utc_s[changing])
    return offset_s
