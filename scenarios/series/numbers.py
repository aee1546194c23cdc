"""Numbers as portals write them: either decimal mark, thousands separators, and words for "no value"."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from markets.assets import Floats, Ints
from markets.errors import InputError
from scenarios import limits
from scenarios.series.cells import Cells
from scenarios.series.options import option

MISSING = frozenset(
    {"", "-", "--", "---", "–", "—", ".", "..", "...", ":"}
    | {"n/a", "na", "n.a.", "n/e", "n.e.", "n/d", "nd", "n.d.", "n.v.", "k.a.", "nan", "null", "none", "missing"}
    | {"#n/a", "#nv", "#value!", "#div/0!", "#ref!", "<na>"}
)
NOT_FINITE = frozenset({"inf", "+inf", "-inf", "infinity", "+infinity", "-infinity"})
MARKS = {"point": ".", "comma": ","}

_NUMBER = re.compile(
    r"(?P<open>\()?[$€£]? ?(?P<sign>[-+–])? ?[$€£]? ?(?P<digits>[0.,][0.,' ]*?)(?P<exponent>e[-+]?0{1,3})?"
    r"(?P<minus>-)? ?(?P<suffix>[$€£%])?(?(open)\))"
)
_DIGITS = {
    name: re.compile(rf"(?:0+|0{{1,3}}(?:[{group}' ]000)+)(?:[{mark}]0*)?|[{mark}]0+")
    for name, mark, group in (("point", ".", ","), ("comma", ",", "."))
}
_LONGEST = 60
_ENOUGH_GROUPS = 50


@dataclass(frozen=True)
class _Form:
    """Where a shape keeps its digits, and the decimal marks with which it is a number."""

    marks: tuple[str, ...]
    digits: tuple[int, int]
    end: int
    factor: float

    @property
    def has_exponent(self) -> bool:
        return self.end > self.digits[1]


@lru_cache(maxsize=4096)
def _form(shape: str) -> _Form | None:
    found = _NUMBER.fullmatch(shape) if len(shape) <= _LONGEST else None
    if found is None:
        return None
    marks = tuple(name for name, pattern in _DIGITS.items() if pattern.fullmatch(found["digits"]))
    if found["exponent"]:  # such a number has no thousands, so its mark speaks for itself
        marks = tuple(name for name in marks if MARKS[name] in found["digits"])[:1] or marks[:1]
    negative = found["open"] or found["minus"] or found["sign"] in ("-", "–")
    factor = (-1 if negative else 1) * (0.01 if found["suffix"] == "%" else 1.0)
    return (
        _Form(marks, found.span("digits"), max(found.end("digits"), found.end("exponent")), factor) if marks else None
    )


def is_number(shape: str) -> bool:
    return shape in NOT_FINITE or _form(shape) is not None


def check_numbers(cells: Cells) -> None:
    for shape, rows in cells.by_shape():
        if shape not in MISSING and _form(shape) is None:
            cause = "is not a finite number" if shape in NOT_FINITE else "is not a number"
            raise cells.fault(rows[0], f"{cause}. Correct it, or leave the cell empty.")


def read_numbers(cells: Cells, mark: str) -> Floats:
    """The values of a column that has passed `check_numbers`, with NaN for blanks."""
    values = np.full(len(cells), np.nan)
    for shape, rows in cells.by_shape():
        if shape not in MISSING:
            values[rows] = _convert(cells, shape, rows, mark)
    cells.refuse(np.abs(values) > limits.MAX_MAGNITUDE, f"is past the limit of {limits.MAX_MAGNITUDE:g}.")
    return values


def _convert(cells: Cells, shape: str, rows: Ints, mark: str) -> Floats:
    form = _form(shape)
    assert form is not None
    if form.has_exponent:
        mark = form.marks[0]
    if mark not in form.marks:
        cause = f"does not fit the decimal {mark} of this column. Correct it, or give {option('decimal', *MARKS)}."
        raise cells.fault(rows[0], cause)
    kept = [i for i in range(form.digits[0], form.end) if shape[i] in ("0", MARKS[mark]) or i >= form.digits[1]]
    letters = np.column_stack([cells.letters(rows, position) for position in kept])
    letters[letters == ord(",")] = ord(".")
    with np.errstate(over="ignore"):
        return letters.view(f"S{len(kept)}").ravel().astype(np.float64) * form.factor


def proven_mark(cells: Cells) -> str | None:
    """The decimal mark that most cells prove, as 12,5 and 0,123 and 1.234,5 do."""
    votes = dict.fromkeys(MARKS, 0)
    for shape, rows, form in _figures(cells):
        if len(form.marks) == 1:
            votes[form.marks[0]] += len(rows)
        elif (mark := _mark_in(shape)) and (cells.letters(rows, form.digits[0]) == ord("0")).any():
            votes[mark] += len(rows)
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def marks_in(cells: Cells) -> set[str]:
    """Which of the two marks occur in the column's numbers."""
    return {mark for shape, _, _ in _figures(cells) if (mark := _mark_in(shape))}


def implied_mark(cells: Cells) -> str | None:
    """The decimal mark of a column where 718 stands beside 1,190, so that the comma must separate thousands.

    A writer that shortens 718,000 to 718 would have written 1,19, and about one in ten numbers would be as short.
    """
    whole, last_digits = [], []
    for shape, rows, form in _figures(cells):
        if _mark_in(shape):
            last_digits.append(cells.letters(rows, form.digits[1] - 1))
        elif (cells.letters(rows, form.digits[0]) != ord("0")).any():
            whole.append(form.digits[1] - form.digits[0])
    if len(marks := marks_in(cells)) != 1 or not whole or max(whole) > 3:
        return None
    digits = np.concatenate(last_digits)
    return (set(MARKS) - marks).pop() if len(digits) >= _ENOUGH_GROUPS or (digits == ord("0")).any() else None


def ambiguity(cells: Cells) -> InputError:
    shape, rows = next((shape, rows) for shape, rows, _ in _figures(cells) if _mark_in(shape))
    readings = " or ".join(f"{_convert(cells, shape, rows[:1], mark)[0]:g}" for mark in MARKS)
    cause = f"is ambiguous: it could be {readings}. Name the decimal mark with {option('decimal', *MARKS)}."
    return cells.fault(rows[0], cause)


def _figures(cells: Cells) -> Iterator[tuple[str, Ints, _Form]]:
    """The shapes that depend on the decimal mark, which those with an exponent do not."""
    for shape, rows in cells.by_shape():
        if (form := _form(shape)) and not form.has_exponent:
            yield shape, rows, form


def _mark_in(shape: str) -> str | None:
    return next((name for name, mark in MARKS.items() if mark in shape), None)
