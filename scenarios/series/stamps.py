"""The ways to write a date, a clock time, or an interval between two, and the figures in a column of them."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from markets.assets import Ints
from scenarios.series.cells import Cells
from scenarios.series.zones import ABBREVIATIONS

ABSENT = -(2**30)
DAY_S = 86400

_MONTH_NAMES = (
    "january januar janvier enero gennaio januari",
    "february februar fevrier febrero febbraio februari",
    "march marz mrz mars marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei maj",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august aout agosto augustus",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember decembre diciembre dicembre",
)
_MONTHS = {
    name[:letters]: month
    for month, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for letters in (3, 4, None)
    if name[:letters] != "jui"
}
_NAME, _DAY, _YEAR = r"(?P<name>[^\W\d_]{3,10})\.?", r"(?P<day>00?)(?:st|nd|rd|th)?", r"(?P<year>0000|00(?![0:]))"
_DATES = [
    re.compile(rf"(?:[^\W\d_]{{2,10}}\.?,? )??{date}")
    for date in (
        r"(?P<year>0000)([-/.])(?P<month>00?)\2(?P<day>00?)(?!0)",
        rf"(?P<first>00?)(?P<mark>[-/.]) ?(?P<second>00?)(?P=mark) ?{_YEAR}",
        rf"{_DAY}[-/. ]*{_NAME}[-/, ]*{_YEAR}",
        rf"{_NAME}[-/ ]*{_DAY}(?:[-/ ]|, ?){_YEAR}",
        rf"(?P<year>0000)[-/ ]{_NAME}[-/ ]{_DAY}",
        r"(?P<year>0000)(?P<month>00)(?P<day>00)(?=$|[t :_]|00)",
    )
]
_CLOCK = re.compile(
    r"(?:(?P<ending>he ?)|h)?(?P<hour>00?)(?P<fold>[abx])?"
    r"(?:[:.h]?(?P<minute>00)(?:[:.]?(?P<seconds>00)(?:[.,]0+)?)?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?| uhr|h)?(?P<again> ?dst| ?\*| [ab]\b)?"
)
_OFFSET = re.compile(r"(?: ?\(?(?:utc|gmt)| (?=[+-]0))?(?P<sign>[+-])(?P<hour>00?)(?::?(?P<minute>00))?\)?(?![:0])")
_ABBREVIATION = re.compile(rf" ?\(?((?:(?:{'|'.join(ABBREVIATIONS)})\b/?){{1,2}})(?<!/)\)?")
_ZONE_ID = re.compile(r" ?\[[\w/+-]+\]")
_BEFORE_CLOCK = re.compile(r" - |,? +(?:at )?|[t_:,]|(?=0)")
_UNTIL = re.compile(r" ?[-–—/] ?| (?:to|bis) ")
_LONGEST = 100


@dataclass
class Moment:
    """Where a shape keeps the figures of one moment."""

    date: re.Match[str] | None = None
    clock: re.Match[str] | None = None
    offset: re.Match[str] | None = None
    abbreviation: str | None = None


def _moment(shape: str, position: int, dated: bool) -> tuple[Moment, int] | None:
    moment = Moment()
    if dated:
        dates = (pattern.match(shape, position) for pattern in _DATES)
        moment.date = next((date for date in dates if date and _month(date) != 0), None)
        if moment.date is None:
            return None
        position = moment.date.end()
        joint = _BEFORE_CLOCK.match(shape, position)
        moment.clock = _CLOCK.match(shape, joint.end()) if joint else None
    else:
        moment.clock = _CLOCK.match(shape, position)
    if moment.clock is None:
        return (moment, position) if dated else None
    position = moment.clock.end()
    offset = _OFFSET.match(shape, position)
    if offset and (dated or not offset[0].startswith("-")):
        moment.offset, position = offset, offset.end()
    if word := _ABBREVIATION.match(shape, position):
        moment.abbreviation, position = word[1], word.end()
    zone_id = _ZONE_ID.match(shape, position) if moment.offset else None
    return moment, zone_id.end() if zone_id else position


def _month(date: re.Match[str]) -> int | None:
    """The month that a date names in words: None if it names none, 0 if the word is not a month."""
    name = date.groupdict().get("name")
    return name and _MONTHS.get(unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode(), 0)  # type: ignore[return-value]


@lru_cache(maxsize=4096)
def moments(shape: str) -> tuple[Moment, Moment | None] | None:
    """The start that a shape spells and, if it is an interval, the end."""
    if len(shape) > _LONGEST or "0" not in shape:
        return None
    for dated in (True, False):
        if (start := _moment(shape, 0, dated)) is None:
            continue
        if start[1] == len(shape):
            return start[0], None
        # In 00:00-01.01.2024 00:15, what looked like an offset opens the end.
        cuts = [start[1], start[0].offset.start()] if start[0].offset else [start[1]]
        for cut in cuts:
            until = _UNTIL.match(shape, cut)
            for end in (_moment(shape, until.end(), with_date) for with_date in (True, False) if until):
                if end and end[1] == len(shape):
                    return (start[0] if cut == start[1] else Moment(start[0].date, start[0].clock)), end[0]
    return None


@dataclass
class Stamps:
    """The figures in a column of times, by row. What a row does not state is `ABSENT`."""

    cells: Cells
    year: Ints
    month: Ints
    day: Ints
    """Month and day are filled as if 03/04 were day first."""
    unordered: np.ndarray
    """Rows where they may be the other way round."""
    clock_s: Ints
    end_clock_s: Ints
    offset_s: Ints
    fold: Ints
    """0 or 1 where a row says which of two equal clock times it is."""
    dotted: bool = False
    hour_ending: bool = False
    abbreviations: set[str] = field(default_factory=set)
    """Every word for a zone in the column."""

    @classmethod
    def empty(cls, cells: Cells) -> "Stamps":
        year, month, day, clock, end, offset, fold = (np.full(len(cells), ABSENT, np.int32) for _ in range(7))
        return cls(cells, year, month, day, np.zeros(len(cells), bool), clock, end, offset, fold)  # type: ignore[arg-type]

    def days(self, month_first: bool = False) -> Ints:
        """Each date as days since 1970."""
        swap = self.unordered & month_first
        month, day = np.where(swap, self.day, self.month), np.where(swap, self.month, self.day)
        months = (12 * (self.year.astype(np.int64) - 1970) + month - 1).astype("datetime64[M]")
        first, following = (
            start.astype("datetime64[D]").astype(np.int64) for start in (months, months + np.timedelta64(1, "M"))
        )
        wrong = (month < 1) | (month > 12) | (day < 1) | (day > following - first)
        self.cells.refuse(wrong, f"is not a date{' with the month first' if month_first else ''}.")
        self.cells.refuse((self.year < 1800) | (self.year > 2999), "is not in the years 1800 to 2999.")
        return first + day - 1


def read_stamps(cells: Cells, dated: bool) -> Stamps:
    """Read a column of dates, with or without clock times, or else a column of clock times."""
    stamps = Stamps.empty(cells)
    for shape, rows in cells.by_shape():
        start, end = moments(shape) or (None, None)
        if start is None or not (start.date if dated else start.clock):
            raise cells.fault(rows[0], f"is not a {'date or ' if dated else ''}time. Correct or remove the line.")
        if start.date:
            _take_date(stamps, rows, start.date)
        if start.clock:
            stamps.clock_s[rows] = _clock_s(cells, rows, start.clock)
            _take_zone(stamps, rows, start)
            stamps.hour_ending |= bool(start.clock["ending"])
            if mark := start.clock["fold"] or start.clock["again"]:
                stamps.fold[rows] = mark.strip() != "a"
        if end and end.clock:
            stamps.end_clock_s[rows] = _clock_s(cells, rows, end.clock)
            if end.offset and not start.offset:
                _take_zone(stamps, rows, end)
            elif end.abbreviation:  # one (CET) after an interval is written in summer too, so it gives no offset
                stamps.abbreviations.update(end.abbreviation.split("/"))
    if (stamps.offset_s <= 0).all() and (stamps.offset_s != ABSENT).all() and _is_range(stamps):
        stamps.end_clock_s, stamps.offset_s = -stamps.offset_s, stamps.end_clock_s
    return stamps


def _is_range(stamps: Stamps) -> bool:
    """Whether the -01:00 of 00:00-01:00 is the end of an interval: it moves with the clock, as no offset does."""
    lengths = (-stamps.offset_s - stamps.clock_s) % DAY_S
    return bool(np.mean((lengths > 0) & (lengths <= 3600)) > 0.9 and np.ptp(stamps.offset_s) > 0)


def _take_date(stamps: Stamps, rows: Ints, date: re.Match[str]) -> None:
    cells, groups = stamps.cells, date.groupdict()
    year = cells.integers(rows, date.span("year"))
    stamps.year[rows] = year if len(date["year"]) == 4 else year + np.where(year < 70, 2000, 1900)
    if "first" in groups:
        stamps.day[rows], stamps.month[rows] = (cells.integers(rows, date.span(part)) for part in ("first", "second"))
        stamps.unordered[rows] = True
        stamps.dotted |= date["mark"] == "."
    else:
        stamps.day[rows] = cells.integers(rows, date.span("day"))
        stamps.month[rows] = _month(date) or cells.integers(rows, date.span("month"))


def _clock_s(cells: Cells, rows: Ints, clock: re.Match[str]) -> Ints:
    hour, minute, seconds = (cells.integers(rows, clock.span(part)) for part in ("hour", "minute", "seconds"))
    wrong = (hour > (12 if clock["half"] else 25)) | (minute > 59) | (seconds > 59)
    if wrong.any():
        raise cells.fault(rows[np.argmax(wrong)], "is not a time of day.")
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    return 3600 * hour + 60 * minute + seconds


def _take_zone(stamps: Stamps, rows: Ints, moment: Moment) -> None:
    if offset := moment.offset:
        hours, minutes = (stamps.cells.integers(rows, offset.span(part)) for part in ("hour", "minute"))
        stamps.offset_s[rows] = (-1 if offset["sign"] == "-" else 1) * (3600 * hours + 60 * minutes)
    elif moment.abbreviation:
        stamps.abbreviations.update(moment.abbreviation.split("/"))
        if (hours_east := ABBREVIATIONS.get(moment.abbreviation, ("", None))[1]) is not None:
            stamps.offset_s[rows] = 3600 * hours_east
