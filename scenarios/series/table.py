"""Open a data file and take from it, in one pass, the columns and rows that are wanted."""

import re
import stat
from array import array
from collections.abc import Iterable, Iterator
from contextlib import closing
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
from scenarios.series.workbook import Workbook

_HEAD_ROWS = 400
_HEAD_CELLS = 100_000
_MAX_FOOTER_ROWS = 100
_TOTAL = re.compile(r"(?:grand )?total|summ?e?|mean|average|avg|min(?:imum)?|max(?:imum)?|count", re.IGNORECASE)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "is an old .xls workbook, or one with a password. Save it as .xlsx or CSV.",
    b"\x1f\x8b": "is a compressed (gzip) binary file. Unpack it first.",
    b"%PDF": "is a PDF, not a table. Export the data as CSV or .xlsx.",
    b"<!do": "is a web page, not a table. The download may have failed.",
    b"<htm": "is a web page, not a table. The download may have failed.",
    b"<?xm": "is XML, not a table. Export the data as CSV or .xlsx.",
    b'{"': "is JSON, not a table. Export the data as CSV or .xlsx.",
    b"[{": "is JSON, not a table. Export the data as CSV or .xlsx.",
}


def _open(path: Path, request: SeriesFile) -> TextFile | Workbook:
    if not path.exists():
        nearest = suggest(path.name, (other.name for other in islice(path.parent.glob("*"), 2000)))
        raise InputError(f"no such file.{nearest if nearest.startswith(' Did') else ''}")
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"is {'a folder' if path.is_dir() else 'a pipe or device'}, not a data file.")
    if status.st_size > limits.MAX_DATA_BYTES:
        raise InputError(f"is past the limit of {limits.MAX_DATA_BYTES // 10**6} MB for a data file.")
    with path.open("rb") as file:
        start = file.read(256)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return Workbook(path, request.sheet)
    for opening, cause in _OTHER_FORMATS.items():
        if b"".join(start.split()).lower().startswith(opening.lower()):
            raise InputError(cause)
    return TextFile(path, request.encoding, request.decimal)


class Table:
    def __init__(self, path: Path, request: SeriesFile) -> None:
        self.source = _open(path, request)
        with closing(self.source.rows()) as rows:
            self.layout = find_layout(list(_head(rows)))
        self.conditions = [(self.layout.find(name), value) for name, value in conditions(request.where)]
        self.notices: list[str] = []
        self.empty_rows = 0
        self._check_width()

    def take(self, columns: Iterable[int], key: int, time_of_day: int | None = None) -> dict[int, Cells]:
        """These columns of the rows that meet the conditions. A footer is known by its cell in the `key` column.

        Beside a `time_of_day`, an empty key stands for the one above it, as in merged cells.
        """
        cells: dict[int, list[str]] = {column: [] for column in (0, key, *columns)}
        appends = [(column, texts.append) for column, texts in cells.items()]
        wanted = [(column, value.strip().casefold()) for column, value in self.conditions]
        lines = array("q")
        for line, row in self.rows():
            if wanted and not _meets(row, wanted):
                continue
            lines.append(line)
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
        count = self._rows_above_footer(cells, key, lines)
        kept = np.array(lines, np.int64)[:count]
        del appends
        return {column: Cells(self.layout.names[column], cells.pop(column)[:count], kept) for column in {*columns}}

    def rows(self) -> Iterator[Row]:
        """The rows from the first of the data on, each with a cell for every column."""
        layout = self.layout
        first_line, width = layout.first_line, len(layout.names)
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
            yield last if len(row) == width else (line, self._fitted(line, row))
        if before[1] and self._is_cut_short(before[1], *last):
            raise InputError(
                f"line {last[0]}: stops short, at {quoted(last[1][-1])}, so the file looks truncated. "
                "Download it again, or remove the line."
            )

    def _fitted(self, line: int, row: list[str]) -> list[str]:
        width = len(self.layout.names)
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

    def _rows_above_footer(self, cells: dict[int, list[str]], key: int, lines: "array[int]") -> int:
        kinds, count = self.layout.kinds, len(lines)

        def is_footer(row: int) -> bool:
            label, cell = cells[0][row].strip(), cells[key][row].strip()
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
