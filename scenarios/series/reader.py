"""Read columns of a data file: open it, find the table, read numbers and times, and lay the rows out on steps."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from markets.errors import InputError, naming
from scenarios import limits
from scenarios.problems import checked
from scenarios.schema import SeriesFile
from scenarios.series.grid import Grid
from scenarios.series.joined import Joined
from scenarios.series.layout import Layout
from scenarios.series.options import DataPath, Files, ReadOptions, as_path, conditions, counted, listed, quoted
from scenarios.series.part import Part, parts_of
from scenarios.series.pieces import Unpacker
from scenarios.series.reading import Reading
from scenarios.series.series import TimeSeries, averaged
from scenarios.series.span import ALWAYS, Span
from scenarios.series.stamps import DAY_S
from scenarios.series.steps import HOUR_S, span
from scenarios.series.units import is_energy, unit_in
from scenarios.series.values import code_notices

_OF_ONE_COLUMN = {"column", "scale", "unit", "fill_gaps", "where"}


def read_series(path: DataPath, **options: Unpack[ReadOptions]) -> TimeSeries:
    """Read one column of a data file, or of several that are one series. Without `fill_gaps`, a gap is an error."""
    reading = read_column(path, options)
    reading.refuse_gaps()
    start = None if reading.start_s is None else np.datetime64(reading.start_s, "s")
    step_minutes = (reading.step_s or HOUR_S) / 60
    return TimeSeries(
        reading.values, step_minutes, start, reading.unit, reading.timezone, reading.column, reading.notices
    )


def read_column(path: DataPath, options: Mapping[str, Any]) -> Reading:
    """One column under the `ReadOptions`, with the gaps that they leave."""
    request = request_for(path, {key: value for key, value in options.items() if key != "step_minutes"})
    reading = read_columns(Path(), [request])[0].filled(request.fill_gaps)
    minutes = options.get("step_minutes")
    if minutes is None:
        notice = (
            f"{request.label}: has no times, so each row was taken as an hour. For another step, give --step-minutes."
        )
        return reading if reading.step_s else replace(reading, step_s=HOUR_S, notices=(*reading.notices, notice))
    if not 1 <= minutes <= DAY_S / 60:
        raise InputError(f"--step-minutes must be from 1 to {DAY_S // 60}, not {minutes:g}.")
    return _at_step(reading, round(60 * minutes))


def request_for(path: DataPath, options: Mapping[str, Any]) -> SeriesFile:
    given = as_path(path)
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"a data file is given by its path, or a list of paths, not {given!r:.60}.")
    file = given.names if isinstance(given, Files) else os.fspath(given)
    return checked(SeriesFile, {"file": file, **options}, str(given) if isinstance(given, Files) else os.fspath(given))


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
    return request.model_dump_json(exclude=_OF_ONE_COLUMN), conditions(request.where)


def read_columns(folder: Path, requests: Sequence[SeriesFile], shared: Span | None = None) -> list[Reading]:
    """Read, in one pass, columns that have the `same_rows`. Those with dates keep to the `shared` span."""
    request, parts = requests[0], list[Part]()
    with Unpacker() as unpacker:
        for label, path in unpacker.pieces(folder, request.files):
            for part in parts_of(label, path, request):
                if part.hours and len({each.column for each in requests}) > 1:  # its series are rows, not columns
                    return [read_columns(folder, [each], shared)[0] for each in requests]
                with part.reading():
                    part.take(requests)
                parts.append(part)
                if sum(len(each.wanted[0]) for each in parts) > limits.MAX_STEPS:
                    raise InputError(f"{request.label}: is past the limit of {limits.MAX_STEPS:,} rows.")
        if unpacker.left_out:
            parts[0].table.notices.append(f"left out {listed(unpacker.left_out)} of the archive, as no data.")
        joined = Joined(parts)
        with naming(request.label if parts[1:] else parts[0].label):
            return _lay_out(parts, joined, requests, shared or Span())


def layout_of(folder: Path, request: SeriesFile) -> Layout:
    """Of the request's first table."""
    with Unpacker() as unpacker:
        return parts_of(*next(unpacker.pieces(folder, request.files)), request)[0].table.layout


def _lay_out(parts: Sequence[Part], joined: Joined, requests: Sequence[SeriesFile], shared: Span) -> list[Reading]:
    request, first, times = requests[0], parts[0], joined.times()
    own, label, grid = Span(request.since, request.until, request.timezone), request.label, None
    if times is None:
        if own:
            raise InputError(f"has no dates, so its rows {own} cannot be picked.")
        lines, start_s, step_s = joined.lines, None, first.clock_step_s()
        if empty := first.table.empty_rows:
            first.table.notices.append(f"skipped {counted(empty, 'empty row')}; without times, none is a gap.")
    else:
        windows = {span: span.instants(times.instant) for span in (own, shared) if span}
        starts, ends = zip(ALWAYS, *windows.values(), strict=True)
        window = max(starts), min(ends)
        grid = Grid(times, joined, (own or shared).keep(window, times.start_s), request.repeats)
        lines, start_s, step_s = grid.lines, grid.start_s, grid.step_s
    notices = (*joined.notices(label), *(f"{label}: {notice}" for notice in (grid.notices if grid else ())))
    timezone, readings = times.zone.iana if times and times.zone else None, []
    for number, each in enumerate(requests):
        name, values = first.wanted[number].name, np.concatenate([part.values[number] for part in parts])
        if np.isnan(values).all():
            raise first.explained(f"column {quoted(name)} has no values: it is blank from {joined.place(0)} on.")
        unit = (unit_in(each.unit) or each.unit) if each.unit else joined.unit(number)
        values = values if grid is None else grid.spread(values, is_energy(unit))
        told = (*notices, *code_notices(label, name, values, lines, joined.labels))
        how = first.marks[number], timezone, first.dialect(), told
        readings.append(Reading(label, name, values, lines, step_s, start_s, unit, *how, labels=joined.labels))
    if times is None or not windows:
        return readings
    held = int(times.start_s.min()), int(times.start_s.max())
    return [replace(each.within(own or shared, window, held), window=windows.get(shared)) for each in readings]
