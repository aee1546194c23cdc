"""Place each row in time: settle the order of day and month, the zone, and the hours of the clock changes."""

import re
from dataclasses import dataclass, replace

import numpy as np

from markets.assets import Ints
from scenarios.schema import SeriesFile
from scenarios.series.cells import Cells
from scenarios.series.clocks import Clocks, Placing
from scenarios.series.layout import Layout
from scenarios.series.options import option, quoted
from scenarios.series.roles import TimeColumns
from scenarios.series.span import clock_of
from scenarios.series.stamps import ABSENT, DAY_S, Stamps
from scenarios.series.zones import UTC, Zone, zone_named, zones_in, zones_in_titles

ORDERS = ("day-first", "month-first")
_SEASONS_S = np.array(["2024-01-15", "2024-03-20", "2024-07-15"], "datetime64[s]").astype(np.int64)
"""Two zones whose clocks agree on these days are as good as one."""


class MarketFile(SeriesFile):
    """A file of a market with a zone, which holds for its times if neither the file nor the user names another."""

    market_timezone: str


@dataclass(frozen=True)
class Times:
    """When each row starts, in seconds since 1970 in UTC, and how that was understood."""

    start_s: Ints
    length_s: Ints | None
    """As far as rows state it; 0 where they do not."""
    skipped: np.ndarray
    """Rows at a time that the clocks jump over."""
    meaning: str
    zone: Zone | None
    zone_source: str = ""
    date_order: str | None = None
    notices: tuple[str, ...] = ()
    offset_s: Ints | None = None
    """Of each row, where they all state one."""

    def instant(self, wall_s: int) -> int:
        """When the file's own clock shows this time."""
        if self.zone is not None or self.offset_s is None:
            return clock_of(self.zone or UTC)(wall_s)
        return wall_s - int(self.offset_s[np.argmin(np.abs(self.start_s + self.offset_s - wall_s))])

    def misfit(self, filled: np.ndarray) -> tuple[int, int]:
        """How many rows are impossible or repeated, and then the span, which is shortest where gaps are fewest."""
        starts = np.sort(self.start_s[~self.skipped])
        faults = np.count_nonzero(self.skipped & filled) + np.count_nonzero(np.diff(starts) == 0)
        return int(faults), int(np.ptp(self.start_s))


def proven_order(stamps: Stamps) -> str | None:
    """The order of day and month, where a figure above 12 shows it."""
    above = [bool((figures[stamps.unordered] > 12).any()) for figures in (stamps.day, stamps.month)]
    return ORDERS[above[1]] if sum(above) == 1 else None


def read_times(
    clocks: Clocks,
    flag: Cells | None,
    roles: TimeColumns,
    layout: Layout,
    request: SeriesFile,
    filled: np.ndarray,
    order_elsewhere: str | None,
) -> Times:
    """Try each reading that the file allows, and take the one in which its rows fit best. `filled` rows have values."""
    zones, source, notices = _zones(clocks.stamps, roles, layout, request)
    readings = {
        order: _best([_in_zone(clocks, days, zone, flag, filled) for zone in zones], filled, by_span=False)
        for order, days in _days(clocks.stamps, request.date_order or order_elsewhere, _heading(roles, layout)).items()
    }
    if len(readings) > 1 and len({times.misfit(filled) for times in readings.values()}) == 1:
        row = int(np.argmax(clocks.stamps.unordered & (clocks.stamps.day != clocks.stamps.month)))
        cause = f"is ambiguous: the day or the month could come first. Give {option('date_order', *ORDERS)}."
        raise clocks.stamps.cells.fault(row, cause)
    times = _best([replace(times, date_order=order) for order, times in readings.items()], filled)
    if len(readings) > 1:
        other = ORDERS[times.date_order == ORDERS[0]]
        notices.append(
            f"dates were read {times.date_order}, since the times then run more evenly. "
            f"If that is wrong, give {option('date_order', other)}."
        )
    notices += filter(None, (clocks.rounding, clocks.doubt))
    offset_s = clocks.stamps.offset_s if source == "offsets" else None
    return replace(times, zone_source=source, notices=tuple(notices), offset_s=offset_s)


def _best(readings: list[Times], filled: np.ndarray, by_span: bool = True) -> Times:
    if len(readings) == 1:
        return readings[0]
    return min(readings, key=lambda times: times.misfit(filled)[: 2 if by_span else 1])


def _heading(roles: TimeColumns, layout: Layout) -> str:
    columns = [column for column in (roles.date, roles.clock, roles.period) if column is not None]
    return " ".join(f"{layout.names[column]} {layout.units[column]}" for column in columns)


def _days(stamps: Stamps, order: str | None, heading: str) -> dict[str | None, Ints]:
    """The dates under each order of day and month that nothing rules out."""
    if not stamps.unordered.any():
        return {None: stamps.days()}
    first, second = stamps.day[stamps.unordered], stamps.month[stamps.unordered]
    pattern = re.search(r"\b(dd?[-/.]mm?|mm?[-/.]dd?)[-/.]y", heading.lower())
    if order is None and max(first.max(), second.max()) > 12:
        order = ORDERS[int(np.count_nonzero(second > 12) > np.count_nonzero(first > 12))]
    elif order is None and pattern:
        order = ORDERS[pattern[1].startswith("m")]
    elif order is None and (stamps.dotted or (first == second).all()):
        order = ORDERS[0]
    return {name: stamps.days(name == "month-first") for name in ([order] if order else ORDERS)}


def _zones(
    stamps: Stamps, roles: TimeColumns, layout: Layout, request: SeriesFile
) -> tuple[tuple[Zone | None, ...], str, list[str]]:
    """The zones that times without an offset may be in, who says so, and what the user should know."""
    given = None if request.timezone is None else zone_named(request.timezone)
    spelled = zones_in(" ".join(sorted(stamps.abbreviations)).upper())
    if (stamps.offset_s != ABSENT).all():
        return (given or next((zone for zone in spelled if zone.offset_s is None), None),), "offsets", []
    stated = zones_in(_heading(roles, layout)) or spelled or zones_in_titles(layout.titles, stamps.cells.name)
    if given and stated and stated[0].firm and stated[0] != given:
        alike = np.array_equal(given.instants(_SEASONS_S)[0], stated[0].instants(_SEASONS_S)[0])
        notice = f"the file says that its times are in {stated[0].name}, so {given.name} was not applied to them."
        return stated, "header", [] if alike else [notice]
    if given or stated:
        return (given,) if given else stated, "option" if given else "header", []
    if isinstance(request, MarketFile):
        return (zone_named(request.market_timezone),), "option", []
    if (stamps.offset_s != ABSENT).any():
        cause = f"has no offset, though other times have. Name its zone with {option('timezone', 'IANA_NAME')}."
        stamps.cells.refuse(stamps.offset_s == ABSENT, cause)
    notice = (
        f"column {quoted(stamps.cells.name)} names no time zone, so its times were taken as UTC. "
        f"If they are local, give {option('timezone', 'IANA_NAME')}."
    )
    return (None,), "assumed", [notice]


def _in_zone(clocks: Clocks, days: Ints, zone: Zone | None, flag: Cells | None, filled: np.ndarray) -> Times:
    placings = clocks.placings(days, in_utc=zone is not None and zone.name == "UTC")
    if (zone or UTC).offset_s is not None or (clocks.stamps.offset_s != ABSENT).all():
        placings = placings[:1]  # they differ only where clocks change
    return _best([_place(placing, clocks.stamps, zone, flag) for placing in placings], filled)


def _place(placing: Placing, stamps: Stamps, zone: Zone | None, flag: Cells | None) -> Times:
    wall, stated, length = placing.wall_s, stamps.offset_s != ABSENT, placing.length_s
    clock = UTC if zone is None or stated.all() else zone
    start, later, skipped = clock.instants(wall)
    if (doubtful := np.flatnonzero((later != start) & ~stated)).size:
        second = doubtful[_is_second(doubtful, wall, stamps.fold, flag)]
        start[second] = later[second]
    if skipped.any() and placing.named_by_end and length is not None:
        # Some files call the hour before the clocks go forward by its end on the new clock.
        end, _, end_skipped = clock.instants(wall + length)
        moved = skipped & ~end_skipped & ~np.isin(end - length, start[~skipped])
        start, skipped = np.where(moved, end - length, start), skipped & ~moved
    if placing.meaning == "days":
        length = (clock.instants(wall + DAY_S)[0] - clock.instants(wall)[0]).astype(np.int64)
        skipped[:] = False
    start_s = np.where(stated, wall - stamps.offset_s, start).astype(np.int64) + placing.after_s
    return Times(start_s, length, skipped & ~stated, placing.meaning, zone)


def _is_second(rows: Ints, wall: Ints, fold: Ints, flag: Cells | None) -> np.ndarray:
    """Which of these rows, all in an hour that clocks show twice, are in its second pass.

    A row's own mark decides, then a column of flags, and then the order of the rows.
    """
    newest_first = np.sign(np.diff(wall)).sum() < 0
    second = np.zeros(len(rows), bool)
    for day in np.unique(wall[rows] // DAY_S):
        night = np.flatnonzero(wall[rows] // DAY_S == day)[:: -1 if newest_first else 1]
        times, marks = wall[rows[night]], fold[rows[night]]
        flags = [] if flag is None else [flag[row] for row in rows[night]]
        turns = np.flatnonzero(np.diff(times) <= 0)
        if (marks == 1).any():
            second[night] = marks == 1
        elif flag is not None and len(set(flags)) == 2 and (earlier := np.flatnonzero(wall < times.min())).size:
            second[night] = np.array(flags) != flag[earlier[np.argmax(wall[earlier])]]
        elif len(turns) == 1:
            second[night[turns[0] + 1 :]] = True
        else:
            second[night] = True
            second[night[np.unique(times, return_index=True)[1]]] = False
    return second
