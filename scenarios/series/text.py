"""Rows from a text file: its encoding, its separator, and whether it is whole."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

from markets.errors import InputError
from scenarios import limits
from scenarios.series.cells import shape_of
from scenarios.series.numbers import MISSING, is_number
from scenarios.series.options import option

Row = tuple[int, list[str]]
"""The number of a line, counted from 1, and its cells."""

SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma"}
"""In the order in which they are tried: a comma may also be part of a number or a date."""

_NO_SEPARATOR = "\x1f"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_ENCODING_NAMES = {"utf-8-sig": "UTF-8 with a byte-order mark", "cp1252": "Windows-1252"}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_ONE_CELL = re.compile(r'"((?:[^"]|"")*+)"[;,]*\s*')
_HEAD_LINES = 300


class TextFile:
    sheet = None

    def __init__(self, path: Path, encoding: str | None = None, decimal: str | None = None) -> None:
        self._path = path
        self._codec, self.ends_with_newline = _decodable(path, encoding)
        self.encoding = _ENCODING_NAMES.get(self._codec, self._codec.upper())
        with path.open(encoding=self._codec, newline="") as file:
            head = list(_head(file))
        self._wrapped = _is_wrapped(head)
        self._delimiter = _delimiter(list(map(_unwrapped, head)) if self._wrapped else head, decimal)
        self.separator = SEPARATORS.get(self._delimiter)

    def rows(self) -> Generator[Row]:
        with self._path.open(encoding=self._codec, newline="") as file:
            lines = chain(_head(file), file, ["\n"])
            reader = csv.reader(
                map(_unwrapped, lines) if self._wrapped else lines, delimiter=self._delimiter, skipinitialspace=True
            )
            row: list[str] = []
            line = end = 0
            try:
                for row in reader:
                    line, end = end + 1, reader.line_num
                    yield line, row
            except csv.Error:
                raise InputError(f"line {end + 1}: a cell is too long, or a quotation mark is never closed.") from None
            if row:  # the empty line that was added at the end has been swallowed
                raise InputError(f"line {line}: a quotation mark is never closed. The file may be truncated.")


def _head(lines: Iterable[str]) -> Iterator[str]:
    """The first lines, without the quotation marks of a comment that would never close them."""
    for line in islice(lines, _HEAD_LINES):
        yield line.replace('"', "") if line.startswith("#") and line.count('"') % 2 else line.lstrip("\ufeff")


def _is_wrapped(head: list[str]) -> bool:
    """Whether each row is one quoted cell, as a spreadsheet saves a file that it split at the wrong separator."""
    lines = [line for line in head if re.search(r"\d", line)][-40:]
    rows = [_unwrapped(line) for line in lines if _ONE_CELL.fullmatch(line)]
    if not rows or len(rows) < 0.9 * len(lines) or any(is_number(shape_of(row)) for row in rows):
        return False
    return any(all(_splits(row[:5000], mark) for row in rows[-3:]) for mark in SEPARATORS)


def _unwrapped(line: str) -> str:
    found = _ONE_CELL.fullmatch(line)
    return found[1].replace('""', '"') + "\n" if found else line


def _decodable(path: Path, encoding: str | None) -> tuple[str, bool]:
    """The first likely encoding that decodes the whole file, and whether the text ends with a line end."""
    with path.open("rb") as file:
        start = file.read(4096)
    for codec in (candidates := _likely_encodings(start, encoding)):
        try:
            return codec, _scan(path, codec)
        except UnicodeError:
            continue
    if _CONTROL.search(start.decode("latin-1")) and len(candidates) > 1:
        raise _binary()
    with path.open(encoding=candidates[-1], errors="replace") as file:
        line = next((number for number, text in enumerate(file, start=1) if "\ufffd" in text), 1)
    names = " or ".join(_ENCODING_NAMES.get(codec, codec.upper()) for codec in candidates)
    raise InputError(
        f"line {line}: is not text in {names}. The file may be binary or truncated; "
        f"if it has another encoding, give {option('encoding', 'NAME')}."
    )


def _likely_encodings(start: bytes, encoding: str | None) -> list[str]:
    for mark, codec in _MARKS:
        if start.startswith(mark):
            return [codec]
    if encoding is not None:
        try:
            "0".encode(encoding)
        except (LookupError, ValueError):
            raise InputError(
                f"unknown encoding {encoding!r}. Give {option('encoding', 'cp1250', 'the like')}."
            ) from None
        name = codecs.lookup(encoding).name
        if name not in ("utf-16", "utf-32"):  # without a mark, these leave the byte order open
            return [name]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return ["utf-16-le" if odd > even else "utf-16-be"]
    return ["utf-8", "cp1252"]


def _scan(path: Path, codec: str) -> bool:
    last = ""
    with path.open(encoding=codec) as file:
        while block := file.read(limits.MAX_LINE_LENGTH):
            if "\0" in block or (not last and len(_CONTROL.findall(block[:4096])) > len(block[:4096]) / 50):
                raise _binary()
            if len(block) == limits.MAX_LINE_LENGTH and "\n" not in block:
                raise InputError(f"has a line past the limit of {limits.MAX_LINE_LENGTH:,} characters.")
            last = block[-1]
    return last == "\n"


def _binary() -> InputError:
    return InputError("is a binary file, not a table. Export the data as CSV or .xlsx.")


def _delimiter(head: list[str], decimal: str | None) -> str:
    """The first separator that splits most of the lines with figures into cells of which some are numbers."""
    if head and (declared := re.match(r'"?sep=(.)', head[0], re.IGNORECASE)) and declared[1] in SEPARATORS:
        return declared[1]
    lines = [line.strip("\r\n")[:5000] for line in head if line.strip() and not line.startswith("#")]
    figures = [line for line in lines if len(re.findall(r"\d", line)) > 0][-40:]
    scores = Counter({mark: sum(_splits(line, mark) for line in figures) for mark in SEPARATORS})
    best = next(mark for mark in SEPARATORS if scores[mark] >= max(scores.values()) / 2)
    if scores[best] and (best != "," or not _is_one_column(lines, decimal)):
        return best
    if _is_one_column(lines, decimal):
        return _NO_SEPARATOR
    return max(SEPARATORS, key=lambda mark: (sum(mark in line for line in lines), mark == ","))


def _splits(line: str, mark: str) -> bool:
    shapes = [shape_of(cell) for cell in next(csv.reader([line], delimiter=mark, skipinitialspace=True))]
    return len(shapes) > 1 and any(is_number(shape) or shape in MISSING for shape in shapes)


def _is_one_column(lines: list[str], decimal: str | None) -> bool:
    """Whether each line is one number, so that a comma in it separates nothing."""
    shapes = [shape_of(line).strip('"') for line in lines]
    first = next((i for i, shape in enumerate(shapes) if is_number(shape)), len(shapes))
    body = [shape for shape in shapes[first:] if shape not in MISSING and not re.search("[a-df-z]", shape)]
    if not body or not all(map(is_number, body)):
        return False
    header = next(csv.reader(lines[first - 1 : first]), []) if first else []
    commas = ["," in shape for shape in body]
    if header:
        return len(header) == 1 or not any(commas)
    return decimal is not None or not all(commas)
