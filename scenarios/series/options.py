"""The reader's options, and how a message names the one that settles a doubt."""

import os
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any, Literal, TypedDict

import numpy as np

from markets.errors import InputError

MAX_LISTED = 20
LINES_IN_A_PART = 1 << 32
"""Where a series has several parts, a line's number also tells its part: part · this + line."""


class ReadOptions(TypedDict, total=False):
    """The keyword options of every function that reads a data file. `SeriesFile` gives their meanings."""

    column: str | None
    where: dict[str, str | int] | str | list[str] | None
    timezone: str | None
    fill_gaps: Literal["linear", "previous", "zero"] | None
    repeats: Literal["first", "last", "mean"] | None
    date_order: Literal["day-first", "month-first"] | None
    decimal: Literal["point", "comma"] | None
    stamps: Literal["start", "end"] | None
    unit: str | None
    time_column: str | None
    sheet: str | list[str] | None
    encoding: str | None
    step_minutes: float | None
    since: int | str | date | None
    until: int | str | date | None


class Files(os.PathLike[str]):
    """Several files that are one series. Where one path is needed, as for a result's name, it is the first."""

    def __init__(self, names: Iterable[str | os.PathLike[str]]) -> None:
        self.names = [os.fspath(name) for name in names]

    def __fspath__(self) -> str:
        return self.names[0]

    def __str__(self) -> str:
        return f"{self.names[0]} and {len(self.names) - 1:,} more"


DataPath = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


def as_path(given: Any) -> Any:
    """A list of paths as one; anything else as it is."""
    if isinstance(given, list | tuple) and given and all(isinstance(each, str | os.PathLike) for each in given):
        return Files(given) if given[1:] else given[0]
    return given


def place(line: int | np.integer, labels: Sequence[str]) -> str:
    part, number = divmod(int(line), LINES_IN_A_PART)
    return f"line {number} of {labels[part]}" if labels[1:] else f"line {number}"


def option(key: str, *choices: str) -> str:
    """An option as a command and as a scenario spell it."""
    values = " or ".join(filter(None, (", ".join(choices[:-1]), choices[-1])))
    return f"--{key.replace('_', '-')} {values} (scenario key: {key})"


def quoted(text: str) -> str:
    """The user's text, short enough for a message."""
    return repr(text if len(text) <= 80 else f"{text[:77]}...")


def listed(texts: Iterable[str]) -> str:
    shown = [quoted(text) for text in texts]
    more = f" and {len(shown) - MAX_LISTED:,} more" if len(shown) > MAX_LISTED else ""
    return ", ".join(shown[:MAX_LISTED]) + more or "nothing"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def conditions(where: dict[str, str | int] | str | list[str] | None) -> tuple[tuple[str, str], ...]:
    """Each spelling of `where` as (column, value) pairs."""
    if isinstance(where, dict):
        return tuple((name, str(value)) for name, value in where.items())
    pairs = []
    for condition in [where] if isinstance(where, str) else where or []:
        name, equals, value = condition.partition("=")
        if not equals:
            raise InputError(f"{quoted(condition)} has no '='. Write {option('where', 'COLUMN=VALUE')}.")
        pairs.append((name, value))
    return tuple(pairs)
