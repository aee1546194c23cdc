"""Find the table among a file's first rows: where its data starts, what its columns hold, and what they are called."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache

from markets.errors import InputError, suggest
from scenarios.series.cells import shape_of
from scenarios.series.numbers import MISSING, is_number
from scenarios.series.options import listed, quoted
from scenarios.series.stamps import moments
from scenarios.series.text import Row
from scenarios.series.units import unit_in


class Kind(Enum):
    BLANK = auto()
    NUMBER = auto()
    DATE = auto()
    """With or without a clock time."""
    CLOCK = auto()
    TEXT = auto()


_HOUR_LABEL = re.compile(
    r"(?:he|hour|hr|h|period|sp)?[ _]?(?P<number>\d{1,3} ?[abx*]?)|(?P<clock>\d\d?:\d\d(?::00)?(?: ?- ?\d\d?:\d\d)?)",
    re.IGNORECASE,
)
_FEWEST_HOURS = 23
_UNIT_ROW_WORDS = re.compile(
    r"[\[(].*[\])]|units?:?|einheit|he|h|hours?|string|number|date|[-ymdhs:/. t]+|local time"
    r"|[$€£]|eur|usd|gbp|p\.?u\.?",
    re.IGNORECASE,
)


def kind_of(cell: str) -> Kind:
    return _kind_of_shape(shape_of(cell[:200]))


@lru_cache(maxsize=4096)
def _kind_of_shape(shape: str) -> Kind:
    if shape in MISSING:
        return Kind.BLANK
    if is_number(shape):
        return Kind.NUMBER
    found = moments(shape)
    return Kind.TEXT if found is None else Kind.DATE if found[0].date else Kind.CLOCK


def hour_labels(names: Sequence[str]) -> dict[int, str]:
    """By column, the number or clock time in a name such as `HE 7`, if there are enough of those to make a day."""
    hours = {}
    for column, name in enumerate(names):
        if quarter := re.fullmatch(r"H(\d\d?)Q([1-4])", name.strip()):
            hours[column] = str(4 * int(quarter[1]) + int(quarter[2]) - 4)
        elif label := _HOUR_LABEL.fullmatch(name.strip()):
            hours[column] = label["number"] or label["clock"]
    return hours if len(hours) >= _FEWEST_HOURS else {}


def _counts_hours(cells: list[str]) -> bool:
    """Whether this is a header that only numbers the hours, and so looks like a row of data."""
    figures = [cell.strip() for cell in cells if kind_of(cell) is Kind.NUMBER]
    counts = (list(map(str, range(first, first + len(figures)))) for first in (0, 1))
    return len(figures) >= _FEWEST_HOURS and figures in counts and Kind.DATE not in map(kind_of, cells)


def is_comment(cells: list[str]) -> bool:
    first = cells[0].strip() if cells else ""
    return first.startswith(("#", "//")) and first.lower() not in MISSING


@dataclass(frozen=True)
class Layout:
    names: list[str]
    kinds: list[Kind]
    units: list[str]
    """What a row of units says of each column."""
    titles: list[str]
    """The lines above the header."""
    preamble: list[list[str]]
    """Every row above the data. Files that were joined end to end repeat them."""
    header_width: int
    """Zero where there is no header."""
    first_line: int
    sample: list[Row]
    """The first rows of data, each with a cell for every column."""

    def cells(self, column: int) -> list[str]:
        return [row[column].strip() for _, row in self.sample]

    def find(self, name: str) -> int:
        """The column of this name: exactly, else in any case and spacing, else without its unit, else by position."""
        for spelling in (str.strip, _folded, _bare):
            wanted = _folded(name) if spelling is _bare else spelling(name)
            found = [column for column, known in enumerate(self.names) if spelling(known) == wanted]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(f"{quoted(name)} could be {listed(self.names[i] for i in found)}. Name one in full.")
        by_unit = [column for column, unit in enumerate(self.units) if unit and _folded(unit) == _folded(name)]
        if len(by_unit) == 1:  # a header of bare units under a title looks like a row of units under a header
            return by_unit[0]
        if re.fullmatch(r"#\d{1,6}", name) and 1 <= int(name[1:]) <= len(self.names):
            return int(name[1:]) - 1
        nearest = suggest(name, self.names)
        hint = nearest if nearest.startswith(" Did") else ""
        if longer := [i for i, known in enumerate(self.names) if wanted and _folded(known).startswith(wanted)]:
            hint = f" Did you mean {quoted(self.names[longer[0]])}, or '#{longer[0] + 1}' for short?"
        raise InputError(f"has no column {quoted(name)}.{hint} Its columns are {listed(self.names)}.")


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFKC", name).casefold())


def _bare(name: str) -> str:
    return _folded(re.sub(r"\s*(?:[\[(].*| #\d+)$", "", name))


def find_layout(head: list[Row]) -> Layout:
    rows = [(line, cells) for line, cells in head if any(cell.strip() for cell in cells) or len(cells) == 1]
    if not any(cell.strip() for _, cells in rows for cell in cells):
        raise InputError("is empty.")
    kinds = [() if is_comment(cells) else tuple(map(kind_of, cells)) for _, cells in rows]
    wide = next((row for row, each in enumerate(kinds) if each.count(Kind.NUMBER) >= _FEWEST_HOURS), None)
    if wide is not None and _counts_hours(rows[wide][1]):
        kinds[wide] = (Kind.TEXT,) * len(kinds[wide])
    first, data = _data_rows(kinds)
    above = [cells for _, cells in rows[:first] if any(cell.strip() for cell in cells)]
    width = Counter(len(kinds[row]) for row in data).most_common(1)[0][0]
    padded = [kinds[row] + (Kind.BLANK,) * (width - len(kinds[row])) for row in data]
    columns = [_usual(column) for column in zip(*padded, strict=False)]
    header, units, titles = _header(above, columns)
    if (
        header
        and len(header) == width - 1
        and header[0].strip()
        and columns[0] is Kind.DATE
        and _names_no_time(header[0])
    ):
        header = ["", *header]  # a table saved with its index has no name for it
    header_width = len(header)
    width = max(width, header_width, *(len(kinds[row]) for row in data if not header))
    columns += [Kind.BLANK] * (width - len(columns))
    sample = [(rows[row][0], _padded(rows[row][1], width)) for row in data]
    names = _named(_padded(header, width))
    return Layout(names, columns, _padded(units, width), titles, above, header_width, rows[first][0], sample)


def _names_no_time(name: str) -> bool:
    return unit_in(name) is not None or bool(re.fullmatch(r"price|load|value", name.strip(), re.IGNORECASE))


def _padded(cells: list[str], width: int) -> list[str]:
    return (cells + [""] * width)[:width]


def _usual(kinds: tuple[Kind, ...]) -> Kind:
    filled = Counter(kind for kind in kinds if kind is not Kind.BLANK)
    return max(filled, key=lambda kind: (filled[kind], kind is not Kind.TEXT), default=Kind.BLANK)


def _data_rows(kinds: list[tuple[Kind, ...]]) -> tuple[int, list[int]]:
    """The row at which the data starts, and those from there on that resemble the commonest row with figures."""
    counts = Counter(row for row in kinds if Kind.NUMBER in row or (Kind.DATE in row and len(row) > 1))
    if not counts:
        raise InputError("has no rows of numbers. Is it a table, and was the download complete?")
    place = {row: number for number, row in enumerate(kinds)}
    model = max(counts, key=lambda row: (counts[row] * (3 if {Kind.DATE, Kind.NUMBER} <= {*row} else 1), place[row]))
    dated = Kind.DATE in model
    keys = [model.index(Kind.DATE)] if dated else [i for i, kind in enumerate(model) if kind is Kind.NUMBER]
    allowed = (Kind.DATE,) if dated else (Kind.NUMBER, Kind.BLANK)
    fits = [len(row) > keys[0] and all(row[key] in allowed for key in keys if key < len(row)) for row in kinds]
    figures = [i for i, kind in enumerate(model) if kind is Kind.NUMBER]

    def share(row: int, kind: Kind) -> float:
        columns = figures or keys
        return sum(column < len(kinds[row]) and kinds[row][column] is kind for column in columns) / len(columns)

    first = kinds.index(model)
    header = next((row for row in range(first - 1, -1, -1) if not fits[row] and share(row, Kind.TEXT) >= 0.5), None)
    if header is not None and share(header, Kind.TEXT) < 1 and share(header, Kind.NUMBER) > 0:
        header = next((row for row in range(header - 1, -1, -1) if share(row, Kind.TEXT) == 1), header)
    for row in range(0 if header is None else header + 1, first):
        # Below a header, a row with a fault is still data, so that the fault is reported.
        faulty = header is not None and share(row, Kind.NUMBER) > 0 and len(kinds[row]) >= len(model)
        if faulty or (fits[row] and (header is not None or len(kinds[row]) >= len(model))):
            first = row
            break
    return first, [row for row in range(first, len(kinds)) if fits[row]]


def _header(above: list[list[str]], kinds: list[Kind]) -> tuple[list[str], list[str], list[str]]:
    """The names, the units and the titles among the rows above the data."""
    filled = [column for column, kind in enumerate(kinds) if kind is not Kind.BLANK]
    numbers = [column for column in filled if kinds[column] is Kind.NUMBER] or filled

    def covers(cells: list[str]) -> bool:
        named = sum(bool(cells[column].strip()) for column in numbers if column < len(cells))
        return 2 * named >= len(numbers) and not re.fullmatch(r"[-=_+ ]*|sep=.?", "".join(cells))

    rows = [cells for cells in above if covers(cells) and not is_comment(cells)]
    if not rows and above and len(above[-1]) == len(kinds) and is_comment(above[-1]):
        rows = [[above[-1][0].lstrip("#/ "), *above[-1][1:]]]
    if not rows:
        return [], [], [" ".join(cells) for cells in above]
    header, units = rows.pop(), []
    if rows and _is_unit_row(header, kinds) and (_speaks_of_time(rows[-1]) or not _speaks_of_time(header)):
        header, units = rows.pop(), header
    elif rows and len(rows[-1]) == len(header) > 1 and _is_unit_row(rows[-1], kinds):
        units = rows.pop()
    titles = [", ".join(filter(None, cells)) for cells in above if cells is not header and cells is not units]
    while rows and len(rows[-1]) == len(header) and _has_twins(header):  # a header of several levels
        header = [f"{upper} {lower}" for upper, lower in zip(rows.pop(), header, strict=True)]
    return header, units, titles


def _speaks_of_time(cells: list[str]) -> bool:
    return bool(re.search("time|date|datum|zeit|mtu", " ".join(cells), re.IGNORECASE))


def _has_twins(names: list[str]) -> bool:
    given = [name.strip() for name in names if name.strip()]
    return len(set(given)) < len(given)


def _is_unit_row(cells: list[str], kinds: list[Kind]) -> bool:
    """Whether a row gives units and formats. `time, Price (EUR/MWh)` names its first column, so it does not."""
    pairs = [(cell.strip(), kind) for cell, kind in zip(cells, kinds, strict=False)]
    times = [cell for cell, kind in pairs if kind in (Kind.DATE, Kind.CLOCK)]
    figures = [cell for cell, kind in pairs if kind is Kind.NUMBER and cell]
    if figures and all(map(_is_only_a_unit, figures)):
        return True
    return bool(times) and not any(times) and any(map(unit_in, figures))


def _is_only_a_unit(cell: str) -> bool:
    unit = unit_in(cell)
    return bool(_UNIT_ROW_WORDS.fullmatch(cell)) or (
        unit is not None and len(cell.removeprefix("in ")) <= len(unit) + 1
    )


def _named(header: list[str]) -> list[str]:
    """A name for each column; one that is missing or not unique has its position added, as in `price #3`."""
    names = [" ".join(name.split()) for name in header]
    counts = Counter(names)
    return [name if name and counts[name] == 1 else f"{name} #{i}".strip() for i, name in enumerate(names, start=1)]
