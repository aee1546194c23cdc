"""Rows from an `.xlsx` workbook, spelled as a CSV file would spell them."""

import datetime as dt
import re
import warnings
import zipfile
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from markets.errors import InputError
from scenarios import limits
from scenarios.series.cells import shape_of
from scenarios.series.numbers import is_number
from scenarios.series.options import listed, option, quoted
from scenarios.series.pieces import fits
from scenarios.series.text import Row
from scenarios.series.xml_file import refuse_entities

_ROWS_TO_JUDGE_A_SHEET = 60
_ROWS_IN_A_SHEET = 1_048_576
_UNSAVED_FORMULA = re.compile(rb"(?:</f>|<f[^<>]*/>)\s*(?:<v\s*/>|<v></v>)?\s*</c>")


class Workbook:
    """One sheet of it. `remarks` say what could explain a fault."""

    encoding = "xlsx"
    separator = None
    ends_with_newline = True

    def __init__(self, path: Path, sheet: str, remarks: list[str]) -> None:
        self._path, self.sheet, self.remarks = path, sheet, remarks

    def rows(self) -> Generator[Row]:
        with _opened(self._path) as book:
            yield from _rows(book[self.sheet])


def sheets_in(path: Path, wanted: Sequence[str]) -> list[Workbook]:
    """The sheets of these names or patterns; with none, the one that holds the data."""
    with _as_workbook(), zipfile.ZipFile(path) as archive:
        remarks = _inspect(archive)
    with _opened(path) as book:
        names = [name for each in wanted for name in _named(book, each)] or [_choose(book, remarks)]
    return [Workbook(path, name, remarks) for name in dict.fromkeys(names)]


@contextmanager
def _as_workbook() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception:  # a damaged archive surfaces as any error of zipfile, zlib, the XML parser or openpyxl
        raise InputError("is a damaged or truncated workbook. Download or save it again.") from None


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import openpyxl

    with _as_workbook(), path.open("rb") as file:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        yield book


def _inspect(archive: zipfile.ZipFile) -> list[str]:
    if sum(member.file_size for member in archive.infolist()) > limits.MAX_WORKBOOK_BYTES:
        raise InputError(f"unpacks to more than the limit of {limits.MAX_WORKBOOK_BYTES // 10**6} MB. Save it as CSV.")
    for name in archive.namelist():
        with archive.open(name) as member:
            refuse_entities(member)
    if any(_UNSAVED_FORMULA.search(archive.read(name)) for name in archive.namelist() if "worksheets/" in name):
        return ["the workbook has formulas with no saved values, which count as blank. Open it and save it again."]
    return []


def _named(book: Any, wanted: str) -> list[str]:
    """A pattern passes over hidden sheets, and those with no numbers."""
    if exact := [each.title for each in book.worksheets if each.title.strip().casefold() == wanted.strip().casefold()]:
        return exact
    shown = (sheet for sheet in book.worksheets if sheet.sheet_state == "visible")
    if found := [sheet.title for sheet in shown if fits(sheet.title, wanted) and _rows_with_numbers(sheet)]:
        return found
    raise InputError(f"has no sheet {quoted(wanted)}. Its sheets are {listed(each.title for each in book.worksheets)}.")


def _choose(book: Any, remarks: list[str]) -> str:
    if len(book.worksheets) == 1:
        return str(book.worksheets[0].title)
    figures = {sheet.title: _rows_with_numbers(sheet) for sheet in book.worksheets}
    shown = {name: count for name, count in figures.items() if book[name].sheet_state == "visible"}
    full = [name for name, count in shown.items() if count > max(shown.values()) / 3]
    if len(full) > 1:
        raise InputError(
            f"several sheets hold data: {listed(full)}. Choose one with {option('sheet', 'NAME')}. "
            'If they are pieces of one series, repeat that option, or give "*".'
        )
    if hidden := [name for name, count in figures.items() if name not in shown and count > max(figures.values()) / 3]:
        remarks.append(
            f"there is data on the hidden sheet {listed(hidden)}. To read it, give {option('sheet', 'NAME')}."
        )
    return str((full or list(shown) or list(figures))[0])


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
