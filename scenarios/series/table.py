"""Open a data file and take from it, in one pass, the columns and rows that are wanted."""

import codecs
import re
from array import array
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from markets.errors import InputError, suggest
from scenarios import limits
from scenarios.schema import SeriesFile
from scenarios.series.cells import Cells, shape_of
from scenarios.series.layout import Kind, find_layout, is_comment, kind_of
from scenarios.series.options import conditions, counted, listed, option, quoted
from scenarios.series.text import Row, TextFile
from scenarios.series.workbook import Workbook, sheets_in
from scenarios.series.xml_file import XmlFile

_HEAD_ROWS = 400
_HEAD_CELLS = 100_000
_MAX_FOOTER_ROWS = 100
_TOTAL = re.compile(r"(?:grand )?total|summ?e?|mean|average|avg|min(?:imum)?|max(?:imum)?|count", re.IGNORECASE)
_SUMMARY = re.compile(rf"(?:{_TOTAL.pattern})(?: ?[(\[].*)?:?", re.IGNORECASE)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "is an old .xls workbook, or one with a password. Save it as .xlsx or CSV.",
    b"%PDF": "is a PDF, not a table. Export the data as CSV or .xlsx.",
    b"<!doctypehtml": "is a web page, not a table. The download may have failed.",
    b"<htm": "is a web page, not a table. The download may have failed.",
    b'{"': "is JSON, not a table. Export the data as CSV or .xlsx.",
    b"[{": "is JSON, not a table. Export the data as CSV or .xlsx.",
}

Source = TextFile | Workbook | XmlFile


def sources_in(path: Path, request: SeriesFile) -> Sequence[Source]:
    """A workbook has one for each sheet that is wanted."""
    with path.open("rb") as file:
        start = file.read(256)
    if start.startswith(b"PK\x03\x04"):
        return sheets_in(path, [request.sheet] if isinstance(request.sheet, str) else request.sheet or [])
    start = b"".join(start.removeprefix(codecs.BOM_UTF8).split()).lower()
    for opening, cause in _OTHER_FORMATS.items():
        if start.startswith(opening.lower()):
            raise InputError(cause)
    if start.startswith((b"<?xml", b"<!doctype")) or (start.startswith(b"<") and b"xmlns" in start):
        return [XmlFile(path)]
    return [TextFile(path, request.encoding, request.decimal)]


class Table:
    def __init__(self, source: Source, request: SeriesFile) -> None:
        self.source = source
        self.row_name: str | None = None
        """Of a table with the hours across: the series that was picked by its row."""
        self._day: list[str] = []
        with closing(self.source.rows()) as rows:
            self.layout = find_layout(list(_head(rows)))
        self.conditions = [(self.layout.find(name), value) for name, value in conditions(request.where)]
        self.notices: list[str] = []
        self.empty_rows = 0
        self._check_width()

    def add_date(self, day: str) -> None:
        """Give every row this date, in a last column."""
        layout, self._day = self.layout, [day]
        columns = {"names": [*layout.names, "date"], "kinds": [*layout.kinds, Kind.DATE], "units": [*layout.units, ""]}
        self.layout = replace(layout, sample=[(line, [*row, day]) for line, row in layout.sample], **columns)  # type: ignore[arg-type]
        self.notices.append(f"has no column of dates, so all its values were taken for {quoted(day)}, from its title.")

    def has_column(self, name: str) -> bool:
        try:
            self.layout.find(name)
        except InputError:
            return False
        return True

    def keep_rows_named(self, name: str) -> str:
        """Keep the rows that have this label, in whichever column of labels. Returns it as the file spells it."""
        labels = [column for column, kind in enumerate(self.layout.kinds) if kind is Kind.TEXT]
        known = {label: column for column in labels for label in self.choices(column)}
        for label, column in known.items():
            if name.strip().casefold() in (label.casefold(), label.casefold().partition(" (")[0]):
                self.conditions.append((column, label))
                self.row_name = label
                return label
        raise InputError(f"has the hours across its columns, and no row named {quoted(name)}.{suggest(name, known)}")

    def take(self, columns: Iterable[int], key: int, time_of_day: int | None = None) -> dict[int, Cells]:
        """These columns of the rows that meet the conditions. A footer is known by its cell in the `key` column.

        Beside a `time_of_day`, an empty key stands for the one above it, as in merged cells.
        """
        cells: dict[int, list[str]] = {column: [] for column in (0, key, *columns)}
        appends = [(column, texts.append) for column, texts in cells.items()]
        wanted = [(column, value.strip().casefold()) for column, value in self.conditions]
        lines, tail = array("q"), deque[list[str]](maxlen=_MAX_FOOTER_ROWS)
        for line, row in self.rows():
            if wanted and not _meets(row, wanted):
                continue
            lines.append(line)
            tail.append(row)
            for column, append in appends:
                append(row[column])
            if line > limits.MAX_STEPS and len(lines) > limits.MAX_STEPS + _MAX_FOOTER_ROWS:
                raise InputError(
                    f"is past the limit of {limits.MAX_STEPS:,} rows. Pick one series with "
                    f"{option('where', 'COLUMN=VALUE')}, or a shorter span."
                )
        if not lines:
            raise self._nothing_matches()
        if time_of_day is not None and not wanted and _carry_down(cells[key], cells[time_of_day]):
            self.notices.append(f"an empty cell in column {quoted(self.layout.names[key])} took the date above it.")
        count = self._rows_above_footer(cells, key, lines, tail)
        kept = np.array(lines, np.int64)[:count]
        del appends
        return {column: Cells(self.layout.names[column], cells.pop(column)[:count], kept) for column in {*columns}}

    def rows(self) -> Iterator[Row]:
        """The rows from the first of the data on, each with a cell for every column."""
        width = len(self.layout.names) - len(self._day)
        return ((line, row[:width] + self._day) for line, row in self._rows(width)) if self._day else self._rows(width)

    def _rows(self, width: int) -> Iterator[Row]:
        layout = self.layout
        first_line = layout.first_line
        openers = {"", *(cells[0] for cells in layout.preamble)}
        last: Row = (0, [])
        before, self.empty_rows, pending = last, 0, 0
        for line, row in self.source.rows():
            if line < first_line:
                continue
            if not row or row[0] in openers or row[0][0] in "#/ \t":
                if not any(cell.strip() for cell in row) and (len(row) != 1 or width > 1):
                    pending += 1
                    continue
                if is_comment(row) or row in layout.preamble:
                    continue
            if pending:
                self.empty_rows, pending = self.empty_rows + pending, 0
            before, last = last, (line, row)
            yield last if len(row) == width else (line, self._fitted(line, row, width))
        if before[1] and self._is_cut_short(before[1], *last):
            raise InputError(
                f"line {last[0]}: stops short, at {quoted(last[1][-1])}, so the file looks truncated. "
                "Download it again, or remove the line."
            )

    def _fitted(self, line: int, row: list[str], width: int) -> list[str]:
        if _filled(row) > width and sum(kind_of(cell) is Kind.NUMBER for cell in row[width - 1 :]) > 1:
            raise InputError(
                f"line {line}: has {_filled(row)} cells, but the table has {counted(width, 'column')}. "
                "A number with a comma in it needs quotation marks."
            )
        return row + [""] * (width - len(row))

    def _check_width(self) -> None:
        """Cells past the end of the header may be the decimals of numbers that were split at their commas."""
        layout = self.layout
        extra = [(line, cell) for line, row in layout.sample for cell in row[layout.header_width :] if cell.strip()]
        if not layout.header_width or not extra:
            return
        cause = f"line {extra[0][0]}: has more cells than the {layout.header_width} that the header names"
        if self.source.separator == "comma" and all(re.fullmatch(r"\d+|\d{3}\.\d+", cell) for _, cell in extra):
            raise InputError(f"{cause}. A number with a comma in it needs quotation marks, or save with semicolons.")
        self.notices.append(f"{cause}. Names were matched to columns from the left; check the first values.")

    def _is_cut_short(self, before: list[str], line: int, row: list[str]) -> bool:
        """Whether the last row breaks off in a time or, with no line end, has fewer cells or decimals than the rest."""
        column, open_ended = len(row) - 1, not self.source.ends_with_newline
        if column >= min(len(before), len(self.layout.names)):
            return False
        shape, whole = shape_of(row[column]), shape_of(before[column])
        if self.layout.kinds[column] is Kind.DATE and shape != whole and whole.startswith(shape) and shape:
            return open_ended or (len(row) < len(before) and self.source.sheet is None)
        if len(row) < len(before):
            is_data = kind_of(row[0]) is not Kind.TEXT or before[0].startswith(row[0])
            return open_ended and is_data
        others = [cells[column].strip() for number, cells in self.layout.sample if number != line]
        decimals = {_decimals(cell) for cell in others if kind_of(cell) is Kind.NUMBER}
        padded = len(others) >= 10 and len(decimals) == 1 and any(cell.endswith("0") for cell in others)
        comparable = open_ended and kind_of(row[column]) is Kind.NUMBER and kind_of(row[0]) is kind_of(before[0])
        return comparable and padded and decimals != {3} and _decimals(shape) < min(decimals)  # three may be thousands

    def _rows_above_footer(
        self, cells: dict[int, list[str]], key: int, lines: "array[int]", tail: Sequence[list[str]]
    ) -> int:
        kinds, count = self.layout.kinds, len(lines)

        def is_footer(row: int) -> bool:
            label, cell = cells[0][row].strip(), cells[key][row].strip()
            whole = zip(tail[row - len(lines)], kinds, strict=False)
            if any(kind is not Kind.TEXT and _SUMMARY.fullmatch(text.strip()) for text, kind in whole):
                return True
            if kinds[key] is Kind.DATE:  # a broken time beside a number is a fault, not a footer
                figures = any(kind_of(texts[row]) is Kind.NUMBER for i, texts in cells.items() if i != key)
                return kind_of(cell) is not Kind.DATE and not (figures and (cell[:1].isdigit() or label == cell == ""))
            if kind_of(label) is not Kind.TEXT or label[0].isdigit():
                return False
            apart = lines[row] > lines[row - 1] + 1 and not self.conditions
            prose = (apart or not label.isalnum()) and (kinds[0] is not Kind.TEXT or not cell)
            return prose or bool(_TOTAL.fullmatch(label))

        while count > max(1, len(lines) - _MAX_FOOTER_ROWS) and is_footer(count - 1):
            count -= 1
        if count < len(lines):
            opening = quoted(cells[0][count].strip())
            self.notices.append(f"line {lines[count]} ({opening}) and what follows was left out as a footer.")
        return count

    def _nothing_matches(self) -> InputError:
        for column, value in self.conditions:
            known = self.choices(column)
            if value.strip().casefold() not in {choice.casefold() for choice in known}:
                name = quoted(self.layout.names[column])
                return InputError(f"no row has {quoted(value)} in column {name}, which holds {listed(known)}.")
        return InputError(f"no row meets all the conditions of {option('where', 'COLUMN=VALUE')} at once.")

    def choices(self, column: int) -> list[str]:
        """The different values in a column."""
        return [value for value in dict.fromkeys(row[column].strip() for _, row in self.rows()) if value]

    def difference(self, lines: tuple[int, int], ignored: Iterable[int]) -> list[tuple[int, str]]:
        """The columns of labels in which two lines differ, each with the first line's label."""
        rows = list(islice((row for line, row in self.rows() if line in lines), len(set(lines))))
        one, other = rows[0], rows[-1]
        layout, skipped = self.layout, set(ignored)
        differing = [i for i in range(len(layout.names)) if i not in skipped and one[i] != other[i]]
        labels = [i for i in differing if layout.kinds[i] is Kind.TEXT]
        codes = [i for i in differing if one[i].isdigit() and len(set(layout.cells(i))) <= len(layout.sample) / 4]
        return [(column, one[column].strip()) for column in labels or codes]


def _head(rows: Iterator[Row]) -> Iterator[Row]:
    """The first rows that are not empty: enough to find the table, and fewer where they are very wide."""
    cells = 0
    for count, (line, row) in enumerate(islice(((line, row) for line, row in rows if row), _HEAD_ROWS)):
        if len(row) > limits.MAX_COLUMNS:
            raise InputError(f"line {line}: is past the limit of {limits.MAX_COLUMNS:,} columns.")
        yield line, row
        cells += len(row)
        if cells > _HEAD_CELLS and count > 20:
            return


def _carry_down(dates: list[str], times: list[str]) -> bool:
    """Fill the empty dates of rows that have a time of day, and say whether there were any."""
    empty = [row for row in range(1, len(dates)) if not dates[row] and times[row].lstrip()[:1].isdigit()]
    for row in empty:
        dates[row] = dates[row - 1]
    return bool(empty)


def _meets(row: list[str], wanted: list[tuple[int, str]]) -> bool:
    for column, value in wanted:  # noqa: SIM110 (a generator costs three times as much, for every row)
        if row[column].strip().casefold() != value:
            return False
    return True


def _filled(row: list[str]) -> int:
    return max((column + 1 for column, cell in enumerate(row) if cell.strip()), default=0)


def _decimals(cell: str) -> int:
    found = re.search(r"[.,](\d*)$", cell.strip())
    return len(found[1]) if found else 0
