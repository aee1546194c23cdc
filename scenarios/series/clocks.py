"""From a table's columns of time to the dates and clock times that its rows show."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from markets.assets import Ints
from markets.errors import InputError
from scenarios.series.cells import Cells
from scenarios.series.numbers import is_number, proven_mark, read_numbers
from scenarios.series.options import option, quoted
from scenarios.series.roles import END, HOUR, START, TimeColumns, words
from scenarios.series.stamps import ABSENT, DAY_S, Stamps, read_stamps
from scenarios.series.steps import HOUR_S, durations_s
from scenarios.series.zones import ABBREVIATIONS

_SPREADSHEET_DAYS_TO_1970 = 25569
_ENDS_BY_CUSTOM = ("settlementdate", "interval datetime")
"""Australia's market names its interval-ending times so."""


@dataclass(frozen=True)
class Placing:
    """One way to place the rows: each starts `after_s` seconds after clocks show `wall_s`, and lasts `length_s`."""

    wall_s: Ints
    after_s: Ints | int
    length_s: Ints | None
    meaning: str

    @property
    def named_by_end(self) -> bool:
        return self.meaning in ("the end of each step", "hours numbered from 1") and not np.any(self.after_s)


class Clocks:
    """What the rows say of their time, before the order of day and month and the zone are settled."""

    def __init__(self, cells: Mapping[int, Cells], roles: TimeColumns, edge: str | None) -> None:
        assert roles.date is not None
        self.stamps = stamps = _dates(cells, roles)
        if (stamps.clock_s > 0).any() and not roles.is_daily:  # only the first rows were all at midnight
            roles = replace(roles, clock=None, period=None, part=None, end=None)
        self._period: Ints | None = None
        self._part = None if roles.part is None else cells[roles.part]
        teller = next(column for column in (roles.clock, roles.period, roles.date) if column is not None)
        self._name = cells[teller].name
        if roles.clock is not None:
            clock = read_stamps(cells[roles.clock], dated=False)
            stamps.clock_s, stamps.end_clock_s, stamps.offset_s = clock.clock_s, clock.end_clock_s, clock.offset_s
            stamps.fold, stamps.hour_ending, stamps.abbreviations = clock.fold, clock.hour_ending, clock.abbreviations
        elif roles.period is not None:
            self._period, stamps.fold = _numbered(cells[roles.period])
            stamps.offset_s[:] = ABSENT  # the midnight of a date says nothing of the zone of its periods
        if roles.end is not None:
            stamps.end_clock_s = _end_clock_s(cells[roles.end], dated=roles.clock is None)
        if roles.zone is not None:
            _take_zones(stamps, cells[roles.zone])
        self.edge = edge or self._stated_edge()
        self.doubt: str | None = None
        self.rounding: str | None = None

    @property
    def is_numbered_from_one(self) -> bool:
        return self._period is not None and bool(self._period.min() > 0)

    @property
    def counts_to_24(self) -> bool:
        return self._period is not None and self.is_numbered_from_one and bool(self._period.max() >= 24)

    def _stated_edge(self) -> str | None:
        name = words(self._name)
        if (self.stamps.end_clock_s != ABSENT).any() or START.search(name):
            return "start"
        ends = END.search(name) or self.stamps.hour_ending or (name in _ENDS_BY_CUSTOM and self._period is None)
        return "end" if ends else None

    def placings(self, days: Ints, in_utc: bool) -> list[Placing]:
        """The readings that these clocks allow, the likeliest first."""
        midnight = days * DAY_S
        if self._period is not None:
            return self._numbered_placings(midnight, self._period)
        stamps = self.stamps
        clock = _closing_midnights(midnight, np.maximum(stamps.clock_s, 0))
        reaches_24 = clock.max() >= DAY_S
        clock, last_seconds = self._rounded(midnight, clock)
        wall = midnight + clock
        if not clock.any() and not (stamps.end_clock_s > 0).any():
            return [Placing(wall, 0, np.full(len(wall), DAY_S), "days")]
        if (self.edge or ("end" if reaches_24 or last_seconds else self._evident_edge(wall, in_utc))) == "start":
            stated = np.where(stamps.end_clock_s == ABSENT, 0, (stamps.end_clock_s - clock) % DAY_S)
            stated += stated % 60 == 59  # 00:00 to 00:59:59 is a whole hour
            return [Placing(wall, 0, stated.astype(np.int64), "the start of each step")]
        ends, row = np.unique(-(wall - np.where(stamps.offset_s == ABSENT, 0, stamps.offset_s)), return_inverse=True)
        length = durations_s(ends)[row]
        # At a clock change some files name the end by the old clock, some by the new, and some count on to 25:00.
        ways: list[tuple[Ints, Ints | int]] = [(wall - length, 0), (wall, -length), (midnight, clock - length)]
        return [Placing(*way, length, "the end of each step") for way in ways[:: -1 if clock.max() > DAY_S else 1]]

    def _rounded(self, midnight: Ints, clock: Ints) -> tuple[Ints, bool]:
        """Clock times without stray seconds, and whether each named the last second of its step, as 00:59:59 does.

        Times that were dragged down a spreadsheet drift by some milliseconds a row, which is 44 s in a year of hours.
        """
        if len(clock) < 2 or not (clock % 60).any():
            return clock, False
        distance = np.diff(np.unique(midnight + clock))
        step_s = np.median(distance) if len(distance) else 0
        grain_s = next((grain for grain in (900, 300, 60) if step_s >= 0.95 * grain), 1)
        rounded = (clock + grain_s // 2) // grain_s * grain_s
        drift = rounded - clock
        if (drift == 1).all():
            return rounded, True
        if np.ptp(drift) == 0 or np.abs(drift).max() > grain_s // 5:
            return clock, False
        self.rounding = f"times were up to {np.abs(drift).max()} s off their steps, and were rounded to them."
        return rounded, False

    def _evident_edge(self, wall: Ints, in_utc: bool) -> str:
        """Times mark ends if local days run from 00:05 or the like to midnight.

        Hours from 01:00 to midnight prove nothing: they are also whole UTC days on a Central European clock.
        """
        if in_utc or len(wall) < 3 or wall.max() % DAY_S or (self.stamps.offset_s != ABSENT).any():
            return "start"
        step_s = wall.min() % DAY_S
        if not 0 < step_s <= HOUR_S or wall.min() + step_s not in wall:
            return "start"
        edge, other = ("start", "end") if step_s == HOUR_S else ("end", "start")
        self.doubt = (
            f"times run from one step after midnight to midnight, and were read as the {edge} of each step. "
            f"If they mark its {other}, give {option('stamps', other)}."
        )
        return edge

    def _numbered_placings(self, midnight: Ints, period: Ints) -> list[Placing]:
        hourly = self._part is not None or (bool(HOUR.search(words(self._name))) and period.max() <= 25)
        if hourly and self._part is None:
            period = _closing_midnights(midnight, period * HOUR_S) // HOUR_S
        first = self._first_number(period, hourly)
        length = np.full(len(period), HOUR_S) if hourly else self._period_length_s(midnight, period - first + 1)
        since_midnight = (period - first) * length
        if self._part is not None:
            part = _numbered(self._part)[0]
            if "min" in self._part.name.lower():
                since_midnight, length = since_midnight + 60 * part, np.zeros_like(length)
            else:
                length = length // next((parts for parts in (1, 2, 4, 6, 12) if part.max() <= parts), 60)
                since_midnight = since_midnight + (part - 1) * length
        meaning = f"{'hours' if hourly else 'periods'} numbered from {first}"
        ways = [
            Placing(midnight + since_midnight, 0, length, meaning),
            Placing(midnight, since_midnight, length, meaning),
        ]
        return ways if hourly and since_midnight.max() < DAY_S else ways[::-1]

    def _first_number(self, period: Ints, hourly: bool) -> int:
        if period.min() == 0 and (self.edge != "end" or period.max() < 24):
            return int(hourly and self.edge == "end")
        if not hourly or self.edge == "end" or period.max() >= 24:
            return 1
        if self.edge == "start":
            return 0
        raise InputError(
            f"column {quoted(self._name)} has hours {period.min()} to {period.max()}, so it is ambiguous whether "
            f"hour 1 starts or ends at 01:00. Give {option('stamps', 'start', 'end')}."
        )

    def _period_length_s(self, midnight: Ints, period: Ints) -> Ints:
        """From the number of periods in a day, which may rise partway through a file."""
        days, day = np.unique(midnight, return_inverse=True)
        most = np.zeros(len(days), np.int64)
        np.maximum.at(most, day, period)
        most = np.maximum.accumulate(most)
        if "settlement" in words(self._name) and (len(days) == 1 or most[-1] > 25):
            most = np.maximum(most, 48)
        if len(days) > 1 and most[0] not in (23, 24, 25, 46, 48, 50):  # the first day may be cut short
            most[0] = most[1]
        if most[0] < 23 or most[-1] > 300:
            raise InputError(
                f"column {quoted(self._name)} counts to {most[-1]} in a day, which does not tell how long a period is. "
                "Include a whole day."
            )
        return np.array([3600, 1800, 900, 300])[np.searchsorted([25, 50, 100], most)][day]


def _closing_midnights(midnight: Ints, clock: Ints) -> Ints:
    """Clock times with 24:00 for a 00:00 that closes its date, which is how spreadsheets show 24:00.

    Such a row follows the last hour of the same date, and the rows then run in order.
    """
    if not 0 < np.count_nonzero(clock) < len(clock):
        return clock
    order = slice(None, None, -1 if np.sign(np.diff(clock)).sum() < 0 else 1)
    days, times = midnight[order], clock[order]
    closing = np.append(False, (times[1:] == 0) & (times[:-1] >= DAY_S - HOUR_S) & (days[1:] == days[:-1]))
    if not closing.any() or 2 * np.count_nonzero(closing) < np.count_nonzero(times == 0):
        return clock
    moved = np.where(times == 0, DAY_S, times)
    return moved[order] if np.mean(np.diff(days + moved) >= 0) > 0.9 else clock


def _dates(cells: Mapping[int, Cells], roles: TimeColumns) -> Stamps:
    assert roles.date is not None
    column = cells[roles.date]
    if roles.month is not None and roles.day is not None:
        stamps = Stamps.empty(column)
        stamps.year, stamps.month, stamps.day = (_numbered(cells[i])[0] for i in (roles.date, roles.month, roles.day))
        return stamps
    if not is_number(next(column.by_shape())[0]) or re.fullmatch(r"(?:19|20)\d{6}(?:\d\d){0,3}", column[0]):
        return read_stamps(column, dated=True)
    return _counted_dates(column)


def _counted_dates(column: Cells) -> Stamps:
    """Unix time in seconds or milliseconds, or a spreadsheet's count of days."""
    stamps = Stamps.empty(column)
    for shape, rows in column.by_shape():
        if not re.fullmatch(r"0{5}(?:[.,]0+(?:e0)?)?|0{9,10}(?:000)?(?:\.0)?", shape):
            raise column.fault(rows[0], "is not a date or time. Correct or remove the line.")
    if len(re.split("[.,]", column[0])[0]) == 5:
        days = read_numbers(column, proven_mark(column) or "point") - _SPREADSHEET_DAYS_TO_1970
        seconds = np.round(days * 1440).astype(np.int64) * 60
    else:
        seconds = np.zeros(len(column), np.int64)
        for shape, rows in column.by_shape():
            digits = len(shape.partition(".")[0])
            seconds[rows] = column.integers(rows, (0, digits if digits <= 10 else digits - 3))
        stamps.offset_s[:] = 0
    dates = (seconds // DAY_S).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    stamps.year, stamps.month = 1970 + months.astype(np.int64) // 12, 1 + months.astype(np.int64) % 12
    stamps.day, stamps.clock_s = 1 + (dates - months).astype(np.int64), seconds % DAY_S
    return stamps


def _numbered(cells: Cells) -> tuple[Ints, Ints]:
    """Whole numbers, and which of two equal hours a row is where it says so, as `02X` and `2B` do."""
    numbers, fold = np.zeros(len(cells), np.int64), np.full(len(cells), ABSENT)
    for shape, rows in cells.by_shape():
        found = re.fullmatch(r"(0{1,4})(?:[.,]0+)? ?([abx*]|dst)?", shape)
        if found is None:
            raise cells.fault(rows[0], "is not a whole number. Correct or remove the line.")
        numbers[rows] = cells.integers(rows, found.span(1))
        if found[2]:
            fold[rows] = found[2] != "a"
    return numbers, fold


def _end_clock_s(cells: Cells, dated: bool) -> Ints:
    try:
        return read_stamps(cells, dated).clock_s
    except InputError:  # the starts alone place the rows, so a faulty end is no reason to stop
        return np.full(len(cells), ABSENT)


def _take_zones(stamps: Stamps, cells: Cells) -> None:
    for word, rows in cells.by_shape():
        if word not in ABBREVIATIONS:
            raise cells.fault(rows[0], "is not a known time zone.")
        stamps.abbreviations.add(word)
        if (hours := ABBREVIATIONS[word][1]) is not None:
            stamps.offset_s[rows] = np.where(stamps.offset_s[rows] == ABSENT, 3600 * hours, stamps.offset_s[rows])
