"""The parts of a series end to end, as if they were one file."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from markets.errors import InputError
from scenarios.series.numbers import proven_mark
from scenarios.series.options import LINES_IN_A_PART, listed, option, place, quoted
from scenarios.series.part import Part
from scenarios.series.times import Times, proven_order

Fact = TypeVar("Fact")


class Joined:
    def __init__(self, parts: Sequence[Part]) -> None:
        self._parts, self.labels = parts, tuple(part.label for part in parts)
        _read_together(parts)
        self.lines = np.concatenate([part.wanted[0].lines + n * LINES_IN_A_PART for n, part in enumerate(parts)])
        self._firsts = np.cumsum([0, *(len(part.filled) for part in parts)])
        self.filled = np.concatenate([part.filled for part in parts])

    def times(self) -> Times | None:
        """None for a single part without dates."""
        timed = [part.times for part in self._parts if part.times]
        if len(self._parts) == 1:
            return self._parts[0].times
        for part in self._parts:
            if part.times is None:
                raise InputError(f"{part.label} has no dates, so its place among the others is not known.")
            if part.times.zone_source == "assumed" and any(times.zone_source != "assumed" for times in timed):
                raise InputError(
                    f"{part.label} names no time zone, but others do. Give {option('timezone', 'IANA_NAME')}."
                )
        offsets = [times.offset_s for times in timed if times.offset_s is not None]
        return replace(
            next((times for times in timed if times.zone), timed[0]),
            start_s=np.concatenate([times.start_s for times in timed]),
            length_s=np.concatenate([0 * each.start_s if each.length_s is None else each.length_s for each in timed]),
            skipped=np.concatenate([times.skipped for times in timed]),
            offset_s=np.concatenate(offsets) if len(offsets) == len(timed) else None,
        )

    def unit(self, number: int) -> str | None:
        units = {unit.casefold(): (unit, part.label) for part in self._parts if (unit := part.unit(number))}
        if len(units) > 1:
            said = " and ".join(f"{label} is in {unit}" for unit, label in list(units.values())[:2])
            raise InputError(f"{said}, so they are not one series. If they are, give {option('unit', 'UNIT')}.")
        return next((unit for unit, _ in units.values()), None)

    def notices(self, label: str) -> list[str]:
        """What several parts say alike is said once."""
        alike: dict[str, list[tuple[str, str]]] = {}
        for part in self._parts:
            for notice in part.table.notices:
                alike.setdefault(re.sub(r"\d+", "", notice), []).append((part.label, notice))
        notices = [
            f"{name}{f' (and likewise {len(others):,} more)' if others else ''}: {notice}"
            for (name, notice), *others in alike.values()
        ]
        for columns in zip(*(part.wanted for part in self._parts), strict=True):
            if len(names := dict.fromkeys(cells.name for cells in columns)) > 1:
                notices.append(f"{label}: the columns {listed(names)} were joined as one series.")
        return notices

    def place(self, row: int | np.integer) -> str:
        return place(self.lines[row], self.labels)

    def date(self, row: int | np.integer) -> str:
        """A row's date as the file has it, and where."""
        number = int(self.lines[row] // LINES_IN_A_PART)
        clocks = self._parts[number].clocks
        assert clocks is not None
        dates = clocks.stamps.cells
        return f"{self.place(row)}: {quoted(dates[row - self._firsts[number]])} in column {quoted(dates.name)}"

    def repeat(self, one: int, other: int) -> tuple[str, str]:
        """Where two rows with the same time are, and what would tell them apart."""
        (first, line), (second, later) = (divmod(int(self.lines[row]), LINES_IN_A_PART) for row in (one, other))
        if first != second:
            return f"{self.place(one)} and {self.place(other)}", ""
        where = f" of {self.labels[first]}" if self.labels[1:] else ""
        return f"lines {line} and {later}{where}", self._parts[first].advice_on_repeats((line, later))


def _read_together(parts: Sequence[Part]) -> None:
    """A day's file may not show how its dates, numbers and hours are written, when another day's does."""
    clocks = [part.clocks for part in parts if part.clocks]
    decimal = _agreed(proven_mark(cells) for part in parts for cells in part.wanted) if parts[1:] else None
    order = _agreed(proven_order(each.stamps) for each in clocks)
    if any(each.counts_to_24 for each in clocks):
        for each in clocks:
            each.edge = each.edge or ("end" if each.is_numbered_from_one else None)
    for part in parts:
        with part.reading():
            part.read(decimal, order)


def _agreed(facts: Iterable[Fact | None]) -> Fact | None:
    known = set(facts) - {None}
    return known.pop() if len(known) == 1 else None
