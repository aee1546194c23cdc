"""Rows from an `.xlsx` workbook, spelled as a CSV file would spell them."""

import datetime as dt
import warnings
import zipfile
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from markets.errors import InputError
from scenarios import limits
from scenarios.series.cells import shape_of
from scenarios.series.numbers import is_number
from scenarios.series.options import listed, option, quoted
from scenarios.series.text import Row

_ROWS_TO_JUDGE_A_SHEET = 60
_ROWS_IN_A_SHEET = 1_048_576


class Workbook:
    encoding = "xlsx"
    separator = None
    ends_with_newline = True

    def __init__(self, path: Path, sheet: str | None = None) -> None:
        self._path = path
        with self._opened() as book:
            self.sheet = _choose(book, sheet)

    def rows(self) -> Generator[Row]:
        with self._opened() as book:
            yield from _rows(book[self.sheet])

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        import openpyxl

        try:
            with self._path.open("rb") as file:
                _check_archive(zipfile.ZipFile(file))
                with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
                    book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
                yield book
        except (InputError, MemoryError):
            raise
        except Exception:  # a damaged archive surfaces as any error of zipfile, zlib, the XML parser or openpyxl
            raise InputError("is a damaged or truncated workbook. Download or save it again.") from None


def _check_archive(archive: zipfile.ZipFile) -> None:
    if "[Content_Types].xml" not in archive.namelist():
        raise InputError("is a zip archive, not an .xlsx workbook. Unpack it, or save the table as CSV or .xlsx.")
    if sum(member.file_size for member in archive.infolist()) > limits.MAX_WORKBOOK_BYTES:
        raise InputError(f"unpacks to more than the limit of {limits.MAX_WORKBOOK_BYTES // 10**6} MB. Save it as CSV.")


def _choose(book: Any, wanted: str | None) -> str:
    names: list[str] = [sheet.title for sheet in book.worksheets]
    if wanted is not None:
        for name in names:
            if name.strip().casefold() == wanted.strip().casefold():
                return name
        raise InputError(f"has no sheet {quoted(wanted)}. Its sheets are {listed(names)}.")
    shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if len(shown) == 1:
        return str(shown[0].title)
    figures = {sheet.title: _rows_with_numbers(sheet) for sheet in shown}
    full = [name for name, count in figures.items() if count > max(figures.values()) / 3]
    if len(full) > 1:
        raise InputError(f"several sheets hold data: {listed(full)}. Choose one with {option('sheet', 'NAME')}.")
    return (full or names)[0]


def _rows_with_numbers(sheet: Any) -> int:
    head = islice(_rows(sheet), _ROWS_TO_JUDGE_A_SHEET)
    return sum(any(is_number(shape_of(cell)) for cell in row) for _, row in head)


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some writers state a wrong size
    cells = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        cells += len(values)
        if cells > limits.MAX_WORKBOOK_CELLS or line > _ROWS_IN_A_SHEET:
            raise InputError(f"line {line}: the sheet is past the limit of {limits.MAX_WORKBOOK_CELLS:,} cells.")
        yield line, ["" if value is None else _spelled(value) for value in values]


def _spelled(value: Any) -> str:
    if isinstance(value, float):  # the exponent marks a true number, whose point is never a thousands separator
        text = str(int(value)) if value.is_integer() else repr(value)
        return f"{text}e0" if "." in text and "e" not in text else text
    if isinstance(value, dt.datetime) and value.year > 1900:
        return (value + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, dt.datetime):  # a clock time of 24:00 is day one of the spreadsheet's calendar
        value -= dt.datetime(1899, 12, 31)
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value).replace("\0", "")
