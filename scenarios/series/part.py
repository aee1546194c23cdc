"""One file or sheet of a series: its cells, and then its numbers and times in the light of the other parts."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from markets.errors import InputError
from scenarios.schema import SeriesFile
from scenarios.series.across import hour_columns, title_date, unstacked
from scenarios.series.cells import Cells
from scenarios.series.clocks import Clocks
from scenarios.series.options import listed, option, quoted
from scenarios.series.pieces import reading
from scenarios.series.reading import Dialect
from scenarios.series.roles import time_columns, value_column
from scenarios.series.stamps import DAY_S, read_stamps
from scenarios.series.table import Source, Table, sources_in
from scenarios.series.times import Times, read_times
from scenarios.series.units import unit_in
from scenarios.series.values import unit_of, values_of


class Part:
    def __init__(self, label: str, source: Source, request: SeriesFile) -> None:
        self.label, self._request, self._remarks = label, request, getattr(source, "remarks", [])
        with self.reading():
            self.table = table = Table(source, request)
            self.roles = time_columns(table.layout, request.time_column)
            if self.roles.date is None and (day := title_date(table.layout)):
                table.add_date(day)
                self.roles = time_columns(table.layout, None)
        table.notices += self._remarks
        self.hours = hour_columns(table.layout, self.roles)

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Errors from within name this part, and tell what was odd about it."""
        with reading(self.label):
            try:
                yield
            except InputError as error:
                raise self.explained(str(error)) from None

    def explained(self, fault: str) -> InputError:
        return InputError(" ".join([fault, *(remark[0].upper() + remark[1:] for remark in self._remarks)]))

    def take(self, requests: Sequence[SeriesFile]) -> None:
        """Take the cells that are needed: the columns of time, and each request's column of values."""
        table, roles, name = self.table, self.roles, requests[0].column
        if self.hours and roles.date is not None and (name is None or not table.has_column(name)):
            name = name and table.keep_rows_named(name)
            self.cells, self.roles = unstacked(
                table.take([*roles.used, *self.hours], roles.date), roles, self.hours, name
            )
            self.columns = [min(self.hours)] * len(requests)
        else:
            taken = roles.used + [column for column, _ in table.conditions]
            self.columns = [value_column(table.layout, request.column, taken) for request in requests]
            key = self.columns[0] if roles.date is None else roles.date
            time_of_day = None if roles.date is None else roles.period if roles.clock is None else roles.clock
            self.cells = table.take([*roles.used, *self.columns], key, time_of_day)
        self.wanted: list[Cells] = [self.cells[column] for column in self.columns]
        self.clocks = None if roles.date is None else Clocks(self.cells, self.roles, self._request.stamps)

    def read(self, decimal: str | None, date_order: str | None) -> None:
        """`decimal` and `date_order` are what the other parts prove, and count where this one leaves a doubt."""
        table, request = self.table, self._request
        numbers = {cells: values_of(table, cells, request.decimal, decimal) for cells in dict.fromkeys(self.wanted)}
        self.values, self.marks = zip(*(numbers[cells] for cells in self.wanted), strict=True)
        self.filled: np.ndarray = np.logical_or.reduce([~np.isnan(values) for values in self.values])
        self.times: Times | None = None
        if self.clocks is not None:
            flag = None if self.roles.flag is None else self.cells[self.roles.flag]
            self.times = read_times(self.clocks, flag, self.roles, table.layout, request, self.filled, date_order)
            table.notices += self.times.notices

    def unit(self, number: int) -> str | None:
        return unit_in(self.wanted[number].name) if self.table.row_name else unit_of(self.table, self.columns[number])

    def dialect(self) -> Dialect:
        source, times = self.table.source, self.times
        names = tuple(self.table.layout.names), tuple(self.cells[column].name for column in self.roles.used)
        if times is None:
            return Dialect(source.encoding, source.separator, source.sheet, *names)
        zone = times.zone.name if times.zone and times.zone_source != "offsets" else "UTC"
        timing = times.meaning, times.date_order, zone, times.zone_source
        return Dialect(source.encoding, source.separator, source.sheet, *names, *timing)

    def clock_step_s(self) -> int | None:
        """The step of a file with clock times but no dates."""
        if self.roles.clock is None or len(self.cells[self.roles.clock]) < 2:
            return None
        stamps = read_stamps(self.cells[self.roles.clock], dated=False)
        distance = np.diff(stamps.clock_s, prepend=2 * stamps.clock_s[0] - stamps.clock_s[1]) % DAY_S
        stamps.cells.refuse(
            (distance != distance[0]) | (distance == 0), "breaks the step, and without dates it has no place."
        )
        return int(distance[0])

    def advice_on_repeats(self, lines: tuple[int, int]) -> str:
        """What would tell two lines with the same time apart."""
        table, zone = self.table, self.times and self.times.zone
        labels = table.difference(lines, self.cells)
        if not labels:
            fixed_clock = zone is None or zone.offset_s is not None
            return f"If the clocks went back then, give {option('timezone', 'IANA_NAME')}. " if fixed_clock else ""
        column, label = min(labels, key=lambda pair: len(table.layout.names[pair[0]]))
        name = table.layout.names[column]
        return (
            f"Column {quoted(name)} tells them apart, with {listed(table.choices(column))}. "
            f"Pick one series, as in {option('where', quoted(f'{name}={label}'))}. "
        )


def parts_of(label: str, path: Path, request: SeriesFile) -> list[Part]:
    with reading(label):
        sources = sources_in(path, request)
    return [
        Part(f"{label}, sheet {quoted(each.sheet or '')}" if sources[1:] else label, each, request) for each in sources
    ]
