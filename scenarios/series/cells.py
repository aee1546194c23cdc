"""A column of text, grouped by shape.

A cell's shape is its text with every digit written as 0: `-1.234,5` has the shape `-0.000,0`. A million cells have a
handful of shapes, so each shape is parsed once, and the digits are then taken from all its cells together.
"""

from collections.abc import Iterator

import numpy as np

from markets.assets import Ints
from markets.errors import InputError
from scenarios.series.options import quoted

_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_LOOKALIKES = {"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2212": "-", "\u2019": "'"}
_CELLS_PER_CHUNK = 50_000


def _one_byte_each(text: str) -> bytes:
    if text.isascii():
        return text.encode("ascii")
    for lookalike, plain in _LOOKALIKES.items():
        text = text.replace(lookalike, plain)
    return text.encode("cp1252", "replace")


def shape_of(cell: str) -> str:
    return _one_byte_each(cell.strip()).translate(_ZEROS).decode("cp1252").lower()


class Cells:
    """The cells of one column, trimmed and packed into bytes, with the line of the file that each stands on."""

    def __init__(self, name: str, cells: list[str], lines: Ints) -> None:
        self.name, self.lines = name, lines
        self._shapes: dict[bytes, int] = {}
        packed, codes = [], []
        for first in range(0, len(cells), _CELLS_PER_CHUNK):
            packed.append(_one_byte_each("\0".join(map(str.strip, cells[first : first + _CELLS_PER_CHUNK]))))
            shapes = packed[-1].translate(_ZEROS).split(b"\0")
            for shape in dict.fromkeys(shapes):
                self._shapes.setdefault(shape, len(self._shapes))
            codes.append(np.fromiter(map(self._shapes.__getitem__, shapes), np.int32, len(shapes)))
        self._bytes = np.frombuffer(b"\0".join([*packed, b""]), np.uint8)
        self._codes = np.concatenate(codes)
        self._edges = np.concatenate(([0], np.flatnonzero(self._bytes == 0) + 1))

    def __len__(self) -> int:
        return len(self._codes)

    def __getitem__(self, row: int | np.integer) -> str:
        return self._bytes[self._edges[row] : self._edges[row + 1] - 1].tobytes().decode("cp1252")

    def fault(self, row: int | np.integer, cause: str) -> InputError:
        return InputError(f"line {self.lines[row]}: {quoted(self[row])} in column {quoted(self.name)} {cause}")

    def refuse(self, wrong: np.ndarray, cause: str) -> None:
        """Raise for the first wrong row, if there is one."""
        if wrong.any():
            raise self.fault(np.argmax(wrong), cause)

    def by_shape(self) -> Iterator[tuple[str, Ints]]:
        """Each shape in lower case with the rows that have it, in order of first appearance."""
        order = np.argsort(self._codes, kind="stable")
        ends = np.cumsum(np.bincount(self._codes))
        for shape, first, end in zip(self._shapes, (0, *ends[:-1]), ends, strict=True):
            yield shape.decode("cp1252").lower(), order[first:end]

    def letters(self, rows: Ints, position: int) -> np.ndarray:
        """The byte at this position of each row's cell."""
        return self._bytes[self._edges[rows] + position]

    def integers(self, rows: Ints, span: tuple[int, int]) -> Ints:
        """The number that the digits in this span spell, in each row."""
        number, starts = np.zeros(len(rows), np.int64), self._edges[rows]
        for position in range(*span):
            number = 10 * number + (self._bytes[starts + position] - ord("0"))
        return number
