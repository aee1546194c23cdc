"""Read columns of a data file: open it, find the table, read numbers and times, and lay the rows out on steps."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from markets.errors import InputError, naming
from scenarios import limits
from scenarios.problems import checked
from scenarios.schema import SeriesFile
from scenarios.series.across import hour_columns, unstacked
from scenarios.series.cells import Cells
from scenarios.series.grid import Grid
from scenarios.series.options import ReadOptions, conditions, counted, listed, option, quoted
from scenarios.series.reading import Dialect, Reading
from scenarios.series.roles import TimeColumns, time_columns, value_column
from scenarios.series.series import TimeSeries, averaged
from scenarios.series.span import ALWAYS, Span
from scenarios.series.stamps import DAY_S, read_stamps
from scenarios.series.steps import HOUR_S, span
from scenarios.series.table import Table
from scenarios.series.times import Times, read_times
from scenarios.series.units import is_energy, unit_in
from scenarios.series.values import code_notices, unit_of, values_of

_OF_ONE_COLUMN = {"column", "scale", "unit", "fill_gaps", "where"}


def read_series(path: str | os.PathLike[str], **options: Unpack[ReadOptions]) -> TimeSeries:
    """Read one column of a CSV or `.xlsx` file. A gap is an error unless `fill_gaps` is given."""
    reading = read_column(path, options)
    reading.refuse_gaps()
    start = None if reading.start_s is None else np.datetime64(reading.start_s, "s")
    step_minutes = (reading.step_s or HOUR_S) / 60
    return TimeSeries(
        reading.values, step_minutes, start, reading.unit, reading.timezone, reading.column, reading.notices
    )


def read_column(path: str | os.PathLike[str], options: Mapping[str, Any]) -> Reading:
    """One column under the `ReadOptions`, with the gaps that they leave."""
    request = request_for(path, {key: value for key, value in options.items() if key != "step_minutes"})
    reading = read_columns(Path(), [request])[0].filled(request.fill_gaps)
    minutes = options.get("step_minutes")
    if minutes is None:
        notice = f"{path}: has no times, so each row was taken as an hour. For another step, give --step-minutes."
        return reading if reading.step_s else replace(reading, step_s=HOUR_S, notices=(*reading.notices, notice))
    if not 1 <= minutes <= DAY_S / 60:
        raise InputError(f"--step-minutes must be from 1 to {DAY_S // 60}, not {minutes:g}.")
    return _at_step(reading, round(60 * minutes))


def request_for(path: str | os.PathLike[str], options: Mapping[str, Any]) -> SeriesFile:
    return checked(SeriesFile, {"file": os.fspath(path), **options}, os.fspath(path))


def _at_step(reading: Reading, step_s: int) -> Reading:
    if reading.step_s in (None, step_s):
        return replace(reading, step_s=step_s)
    assert reading.step_s is not None
    count, rest = divmod(len(reading.values) * reading.step_s, step_s)
    if not 1 <= count <= limits.MAX_STEPS:
        raise InputError(f"{reading.file}: has {count:,} steps of {span(step_s)}, not 1 to {limits.MAX_STEPS:,}.")
    values = averaged(reading.values, reading.step_s, 0, step_s, count)
    values = values * (step_s / reading.step_s) if is_energy(reading.unit) else values
    left_out = f", leaving out the last {span(rest)}" if rest else ""
    notice = f"{reading.file}: steps of {span(reading.step_s)} were brought to {span(step_s)}{left_out}."
    lines = reading.lines[np.arange(count) * step_s // reading.step_s]
    return replace(reading, values=values, lines=lines, step_s=step_s, notices=(*reading.notices, notice))


def same_rows(request: SeriesFile) -> tuple[Any, ...]:
    """Equal for requests that one pass over a file can serve."""
    return (*request.model_dump(exclude=_OF_ONE_COLUMN).values(), conditions(request.where))


def read_columns(folder: Path, requests: Sequence[SeriesFile], shared: Span | None = None) -> list[Reading]:
    """Read, in one pass, columns that have the `same_rows`. Those with dates keep to the `shared` span."""
    with opened(folder, requests[0]) as table:
        return _read(table, requests, shared or Span())


@contextmanager
def opened(folder: Path, request: SeriesFile) -> Iterator[Table]:
    """The request's table. Errors from within name its file."""
    with naming(request.file):
        try:
            yield Table(folder / request.file, request)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}.") from None


def _read(table: Table, requests: Sequence[SeriesFile], shared: Span) -> list[Reading]:
    request = requests[0]
    cells, roles, columns = _take(table, requests)
    numbers = {column: values_of(table, cells[column], request.decimal) for column in dict.fromkeys(columns)}
    grid = times = None
    own = Span(request.since, request.until, request.timezone)
    if roles.date is None:
        if own:
            raise InputError(f"has no dates, so its rows {own} cannot be picked.")
        lines, start_s, step_s = cells[columns[0]].lines, None, _clock_step_s(cells, roles)
        if table.empty_rows:
            table.notices.append(f"skipped {counted(table.empty_rows, 'empty row')}; without times, none is a gap.")
    else:
        filled = np.logical_or.reduce([~np.isnan(values) for values, _ in numbers.values()])
        times = read_times(cells, roles, table.layout, request, filled)
        advice = _advice_on_repeats(table, list(cells), times.zone is None or times.zone.offset_s is not None)
        windows = {span: span.instants(times.instant) for span in (own, shared) if span}
        window = (
            max(each[0] for each in (ALWAYS, *windows.values())),
            min(each[1] for each in (ALWAYS, *windows.values())),
        )
        kept = (own or shared).keep(window, times.start_s)
        grid = Grid(times, cells[roles.date], filled, kept, request.repeats, advice)
        lines, start_s, step_s = grid.lines, grid.start_s, grid.step_s
        table.notices += [*times.notices, *grid.notices]
    dialect = _dialect(table, [cells[column].name for column in roles.used], times)
    timezone = times.zone.iana if times and times.zone else None
    notices = tuple(f"{request.file}: {notice}" for notice in table.notices)
    readings = []
    for each, column in zip(requests, columns, strict=True):
        (values, mark), name = numbers[column], cells[column].name
        unit = (unit_in(each.unit) or each.unit) if each.unit else unit_of(table, column)
        values = values if grid is None else grid.spread(values, is_energy(unit))
        told = (*notices, *code_notices(each.file, name, values, lines))
        readings.append(Reading(each.file, name, values, lines, step_s, start_s, unit, mark, timezone, dialect, told))
    if times is None or not windows:
        return readings
    held = int(times.start_s.min()), int(times.start_s.max())
    return [replace(each.within(own or shared, window, held), window=windows.get(shared)) for each in readings]


def _take(table: Table, requests: Sequence[SeriesFile]) -> tuple[dict[int, Cells], TimeColumns, list[int]]:
    """The cells that are needed, the columns of time among them, and each request's column of values."""
    roles = time_columns(table.layout, requests[0].time_column)
    hours = hour_columns(table.layout, roles)
    if hours and roles.date is not None and all(request.column is None for request in requests):
        return *unstacked(table.take([*roles.used, *hours], roles.date), roles, hours), [min(hours)] * len(requests)
    taken = roles.used + [column for column, _ in table.conditions]
    columns = [value_column(table.layout, request.column, taken) for request in requests]
    if roles.date is None:
        return table.take([*roles.used, *columns], columns[0]), roles, columns
    time_of_day = roles.period if roles.clock is None else roles.clock
    return table.take([*roles.used, *columns], roles.date, time_of_day), roles, columns


def _dialect(table: Table, time_names: list[str], times: Times | None) -> Dialect:
    source = table.source
    dialect = Dialect(source.encoding, source.separator, source.sheet, tuple(table.layout.names), tuple(time_names))
    if times is None:
        return dialect
    return replace(
        dialect,
        times_mark=times.meaning,
        date_order=times.date_order,
        timezone=times.zone.name if times.zone and times.zone_source != "offsets" else "UTC",
        timezone_source=times.zone_source,
    )


def _clock_step_s(cells: Mapping[int, Cells], roles: TimeColumns) -> int | None:
    """The step of a file with clock times but no dates."""
    if roles.clock is None or len(cells[roles.clock]) < 2:
        return None
    stamps = read_stamps(cells[roles.clock], dated=False)
    distance = np.diff(stamps.clock_s, prepend=2 * stamps.clock_s[0] - stamps.clock_s[1]) % DAY_S
    stamps.cells.refuse(
        (distance != distance[0]) | (distance == 0), "breaks the step, and without dates it has no place."
    )
    return int(distance[0])


def _advice_on_repeats(table: Table, ignored: list[int], fixed_clock: bool) -> Callable[[tuple[int, int]], str]:
    def advice(lines: tuple[int, int]) -> str:
        labels = table.difference(lines, ignored)
        if not labels:
            return f"If the clocks went back then, give {option('timezone', 'IANA_NAME')}. " if fixed_clock else ""
        column, label = min(labels, key=lambda pair: len(table.layout.names[pair[0]]))
        name = table.layout.names[column]
        return (
            f"Column {quoted(name)} tells them apart, with {listed(table.choices(column))}. "
            f"Pick one series, as in {option('where', quoted(f'{name}={label}'))}. "
        )

    return advice
