"""The years or days that `since` and `until` keep, and the instants at which they open and close."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from markets.assets import Ints
from markets.errors import InputError
from scenarios.series.steps import utc_text
from scenarios.series.zones import UTC, Zone, zone_named

Window = tuple[int, int]
"""From and up to, in seconds since 1970 in UTC."""

ALWAYS: Window = (-(2**60), 2**60)


@dataclass(frozen=True)
class Span:
    """Each end is a year, a month or a day, and is included."""

    since: int | str | None = None
    until: int | str | None = None
    timezone: str | None = None
    """Whose midnight counts. By default that of the file."""
    window: Window | None = None
    """Once one series has settled the instants, the others keep to them."""

    def __bool__(self) -> bool:
        return self.since is not None or self.until is not None

    def __str__(self) -> str:
        return " ".join(f"{key} {day}" for key, day in (("since", self.since), ("until", self.until)) if day)

    def instants(self, own: Callable[[int], int] | None = None) -> Window:
        """`own` turns the file's clock time into an instant."""
        if self.window is not None:
            return self.window
        instant = clock_of(zone_named(self.timezone)) if self.timezone else own or clock_of(UTC)
        opens = ALWAYS[0] if self.since is None else instant(_midnight_s(self.since, 0))
        closes = ALWAYS[1] if self.until is None else instant(_midnight_s(self.until, 1))
        if opens >= closes:
            raise InputError(f"since ({self.since}) is after until ({self.until}).")
        return opens, closes

    def keep(self, window: Window, start_s: Ints) -> np.ndarray:
        """Which of the steps that start at these times are in the window."""
        kept = (start_s >= window[0]) & (start_s < window[1])
        if not kept.any():
            raise InputError(f"has nothing {self}. It holds {utc_text(start_s.min())} to {utc_text(start_s.max())}.")
        return kept


def clock_of(zone: Zone) -> Callable[[int], int]:
    return lambda wall_s: int(zone.instants(np.array([wall_s]))[0][0])


def _midnight_s(day: int | str, later: int) -> int:
    """The clock time at which this year, month or day starts, or a later one."""
    return int((np.datetime64(str(day)) + later).astype("datetime64[s]").astype(np.int64))
