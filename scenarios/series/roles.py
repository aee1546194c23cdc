"""Which columns of a table tell the time, and which one holds the values."""

import re
from dataclasses import astuple, dataclass
from itertools import pairwise

from markets.errors import InputError
from scenarios.series.cells import shape_of
from scenarios.series.layout import Kind, Layout
from scenarios.series.options import listed, option, quoted
from scenarios.series.stamps import moments
from scenarios.series.units import unit_in
from scenarios.series.zones import ABBREVIATIONS, zones_in


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{words})\b")


START = _any_of(r"\w*start\w*|\w*begin\w*|from|von|hb|début|debut|anfang")
END = _any_of(r"(?:hour|interval|period|time|date)?end(?:ing|time|date)?(?:time)?|to|until|bis|he|ende|fin")
HOUR = _any_of(r"(?:delivery|opr|trading)?(?:hours?|hr)(?:ending|beginning)?|he|hb|h|heures?|stunde|hora|ora|uur")
PERIOD = _any_of(r"\w*period[eo]?|sp|\w*interval|quarter|mtu|isp|ptu|slot")
TIME = _any_of(r"\w*time\w*|\w*date|\w*stamp|datum|zeit\w*|uhrzeit|day|fecha|data|epoch|unix\w*|utc")
ASIDE = re.compile(r"publi|updat|creat|issue|modif|chang|revis|export|download|retriev|\brun\b")
_FLAG = re.compile(r"dst|repeat|summer")
_COUNTER = re.compile(r"#\d+|#|unnamed.*|index|id|no\.?|nr\.?|row|step|t|n")
_MIDNIGHT = re.compile(r"[0:.]+(?: uhr)?|12[0:.]*\s?a\.?m\.?", re.IGNORECASE)
_ONE_HOUR = re.compile(r"[a-z ]*\d+ ?[abx*]?")
"""As `HE 7`: such a column holds that hour's values."""
_CALENDAR = (
    "year|yr|yyyy|jahr|année|año|ano",
    "month|mo|mon|mm|monat|mois|mes",
    "day|dy|dd|day of month|tag|jour|día|dia",
)


def words(name: str) -> str:
    """`HourEnding`, `hour_ending` and `Hour Ending` are all `hour ending`."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name).lower()


@dataclass(frozen=True)
class TimeColumns:
    """The position of each column that has a part in telling the time."""

    date: int | None = None
    """Dates, with clock times unless `clock` or `period` has them."""
    month: int | None = None
    day: int | None = None
    """With these two, `date` has only the year."""
    clock: int | None = None
    period: int | None = None
    """Numbered hours or settlement periods."""
    part: int | None = None
    """Minutes, or numbered parts of the hour."""
    end: int | None = None
    zone: int | None = None
    """EDT or EST beside each time."""
    flag: int | None = None
    """Tells the two hours of the autumn clock change apart."""

    @property
    def is_daily(self) -> bool:
        """Whether no column but `date` tells the time of day."""
        return self.clock is None and self.period is None

    @property
    def used(self) -> list[int]:
        return [column for column in astuple(self) if column is not None]


def time_columns(layout: Layout, chosen: str | None) -> TimeColumns:
    dates = [column for column in range(len(layout.names)) if _holds_dates(layout, column)]
    if chosen is not None:
        date = layout.find(chosen)
    elif dates:
        date = max(dates, key=lambda column: _merit(layout, column, dates))
    elif calendar := _calendar(layout):
        return TimeColumns(*calendar, **time_of_day(layout, calendar))
    else:
        _refuse_unread_times(layout)
        return TimeColumns(clock=next((i for i, kind in enumerate(layout.kinds) if kind is Kind.CLOCK), None))
    parts = {} if _has_clock(layout, date) else time_of_day(layout, [date])
    if not parts and not END.search(words(layout.names[date])):
        parts = {"end": _first(layout, END, [i for i in dates if i != date and _has_clock(layout, i)])}
    labels = [i for i, kind in enumerate(layout.kinds) if kind is Kind.TEXT]
    zone = next((i for i in labels if _holds_zones(layout, i)), None)
    flags = [i for i in range(len(layout.names)) if i != date and len(set(layout.cells(i))) <= 2]
    return TimeColumns(date, zone=zone, flag=_first(layout, _FLAG, flags), **parts)


def _first(layout: Layout, name: re.Pattern[str], columns: list[int]) -> int | None:
    return next((column for column in columns if name.search(words(layout.names[column]))), None)


def _holds_dates(layout: Layout, column: int) -> bool:
    """Dates, or numbers that stand for them under a fitting name: 20240131, Unix time, a spreadsheet's day count."""
    name = layout.names[column]
    if layout.kinds[column] is not Kind.NUMBER or not _is_only_of_time(name):
        return layout.kinds[column] is Kind.DATE
    form = re.compile(r"(?:19|20)\d{6}(?:\d\d){0,3}|\d{9,10}(?:000)?(?:\.0)?|[2-6]\d{4}(?:[.,]\d+(?:e0)?)?")
    cells = layout.cells(column)
    figures = [int(re.split("[.,]", cell)[0]) for cell in cells if form.fullmatch(cell)]
    steady = sum(abs(after - before) <= 1 or before > 10**6 for before, after in pairwise(figures))
    return len(figures) > len(cells) / 2 and steady >= 0.9 * (len(figures) - 1)


def _is_only_of_time(name: str) -> bool:
    """True of `Delivery date` and `unix_seconds`, but not of `Day-ahead load`."""
    rest = re.sub(r"\b(?:delivery|trading|market|local|start|end|seconds|ms|s)\b|\W", " ", words(name))
    return bool(rest.strip()) and not TIME.sub("", rest).strip()


def _holds_zones(layout: Layout, column: int) -> bool:
    name, cells = words(layout.names[column]), {cell.lower() for cell in layout.cells(column)}
    return bool(re.search(r"time ?zone|zeitzone|\btz\b", name)) and cells <= ABBREVIATIONS.keys()


def _has_clock(layout: Layout, column: int) -> bool:
    """Whether a column of dates has times other than midnight."""
    for cell in filter(None, dict.fromkeys(layout.cells(column))):
        if layout.kinds[column] is Kind.NUMBER and not re.fullmatch(r"\d{5}|\d{8}", cell):
            return True
        clock = found[0].clock if (found := moments(shape_of(cell))) else None
        if clock and not _MIDNIGHT.fullmatch(cell[clock.start() : clock.end()]):
            return True
    return False


def _merit(layout: Layout, column: int, dates: list[int]) -> tuple[bool, ...]:
    """Best is a column that changes from row to row, has clock times in a known zone, and marks starts."""
    name, first = layout.names[column], moments(shape_of(layout.cells(column)[0]))
    variety = {other: len(set(layout.cells(other))) for other in dates}
    zones = zones_in(name) or zones_in(layout.units[column])
    exact = bool(first and (first[0].offset or first[0].abbreviation)) or any(zone.name == "UTC" for zone in zones)
    return (
        not ASIDE.search(words(name)),
        2 * variety[column] >= max(variety.values()),
        _has_clock(layout, column),
        exact,
        not END.search(words(name)),
        bool(zones),
    )


def _whole_numbers(layout: Layout, column: int) -> list[int]:
    """The column's values, if nearly all are small whole numbers."""
    cells = layout.cells(column)
    numbers = [int(found[1]) for cell in cells if (found := re.fullmatch(r"(\d{1,4})(?:[.,]0+)?", cell))]
    return numbers if layout.kinds[column] is Kind.NUMBER and len(numbers) >= 0.8 * len(cells) else []


def _calendar(layout: Layout) -> list[int]:
    whole = [column for column in range(len(layout.names)) if _whole_numbers(layout, column)]
    found = [_first(layout, re.compile(f"^(?:{names})$"), whole) for names in _CALENDAR]
    return [] if None in found else [column for column in found if column is not None]


def time_of_day(layout: Layout, taken: list[int]) -> dict[str, int | None]:
    clocks = [column for column, kind in enumerate(layout.kinds) if kind is Kind.CLOCK]
    whole = [i for i in range(len(layout.names)) if i not in taken and _whole_numbers(layout, i)]
    whole = [i for i in whole if not unit_in(layout.names[i]) and not _ONE_HOUR.fullmatch(words(layout.names[i]))]
    if clocks:
        starts = [column for column in clocks if not END.search(words(layout.names[column]))]
        ends = [column for column in clocks if column not in starts]
        return {"clock": (starts or ends)[0], "end": ends[0] if starts and ends else None}
    finer = [column for column in whole if 25 < max(_whole_numbers(layout, column)) <= 300]
    choices = ((PERIOD, finer), (HOUR, whole), (PERIOD, whole), (_any_of("time|zeit|uhrzeit"), whole))
    named = (_first(layout, name, columns) for name, columns in choices)
    period = next((column for column in named if column is not None), None)
    if period is None and taken and len(set(layout.cells(taken[-1]))) < len(layout.sample) / 2:
        period = next((column for column in whole if _counts(layout, column)), None)
    if period is None:
        return {}
    others = [column for column in whole if column != period]
    if max(_whole_numbers(layout, period)) > 300:  # 0130 for 01:30
        return {"clock": period}
    parts = [column for column in others if set(_whole_numbers(layout, column)) <= set(range(1, 13))]
    minute = _first(layout, _any_of("minutes?|min"), others)
    return {"period": period, "part": _first(layout, PERIOD, parts) if minute is None else minute}


def _counts(layout: Layout, column: int) -> bool:
    numbers = _whole_numbers(layout, column)
    steps = [abs(after - before) for before, after in pairwise(numbers) if after != before]
    return bool(steps) and steps.count(1) >= 0.9 * len(steps)


def _refuse_unread_times(layout: Layout) -> None:
    """A file whose times cannot be read is not a file without times."""
    everything = list(range(len(layout.names)))
    parts = [_first(layout, re.compile(f"^(?:{names})$"), everything) for names in _CALENDAR]
    if len(named := [layout.names[column] for column in parts if column is not None]) > 1:
        raise InputError(
            f"has dates in the columns {listed(named)}, but those need a year, a month and a day, each as a number. "
            "Complete them, or remove them to take the rows as they come."
        )
    for column, kind in enumerate(layout.kinds):
        line, cell = layout.sample[0][0], layout.cells(column)[0][:200]
        timely = TIME.search(words(layout.names[column])) and len(re.findall(r"\d", cell)) > 3
        if kind is Kind.TEXT and (timely or re.search(r"\d:\d\d|\d[-/.]\d+[-/.]\d", cell)):
            raise InputError(
                f"line {line}: {quoted(cell)} in column {quoted(layout.names[column])} is not a date or time in a "
                "known form. Write times as 2024-03-31 14:00."
            )


def value_column(layout: Layout, chosen: str | None, taken: list[int]) -> int:
    """The column that was asked for, or else the only one with numbers."""
    if chosen is not None:
        return layout.find(chosen)
    free = [column for column in range(len(layout.names)) if column not in taken]
    numbers = [column for column in free if layout.kinds[column] is Kind.NUMBER]
    numbers = [column for column in numbers if not _is_label(layout, column)] or numbers
    if len(numbers) > 1:
        names = listed(layout.names[column] for column in numbers)
        raise InputError(f"several columns hold numbers: {names}. Choose one with {option('column', 'NAME')}.")
    empty = [column for column in free if layout.kinds[column] is Kind.BLANK and column < layout.header_width]
    if found := numbers or (empty if len(empty) == 1 else free if len(free) == 1 else []):
        return found[0]
    raise InputError(
        f"no column holds numbers near the top. Choose one of {listed(layout.names)} with {option('column', 'NAME')}."
    )


def _is_label(layout: Layout, column: int) -> bool:
    """A row counter or a number of the hour, which nobody means as the series."""
    name = words(layout.names[column])
    if not _whole_numbers(layout, column) or unit_in(name):
        return False
    bare = re.sub(r"^(?:settlement|delivery|trading|opr) | (?:number|ending|of day)$", "", name)
    if HOUR.fullmatch(bare) or PERIOD.fullmatch(bare):
        return True
    return bool(_COUNTER.fullmatch(name) or TIME.fullmatch(name)) and _counts(layout, column)
