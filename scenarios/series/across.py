"""Tables with a column for each hour, turned into tables with a row for each hour; and a date that is in the title."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from markets.errors import InputError
from scenarios.series.cells import Cells, shape_of
from scenarios.series.layout import Kind, Layout, hour_labels, kind_of
from scenarios.series.numbers import MISSING
from scenarios.series.options import listed
from scenarios.series.roles import ASIDE, TimeColumns, time_of_day

_HOURS_IN_A_DAY = (*range(23, 27), *range(46, 51), *range(92, 101), 288)
_NAMES_THE_DAY = re.compile(r"(?:.*\b(?:date|day|datum|tag|fecha|for|für)\b[ :=]*)?(.*)", re.IGNORECASE)


def hour_columns(layout: Layout, roles: TimeColumns) -> dict[int, str]:
    """The number or clock time of each such column, or nothing if the table is not of this kind."""
    return hour_labels(layout.names) if roles.date is not None and roles.is_daily else {}


def title_date(layout: Layout) -> str | None:
    """For a table with no dates of its own, but with times of day: the one day that its title names."""
    hours = hour_labels(layout.names)
    across = len(hours) in _HOURS_IN_A_DAY
    if not across and not _has_times_of_one_day(layout):
        return None
    titles = [cell.strip()[:200] for row in layout.preamble for cell in row if not ASIDE.search(cell.lower())]
    days = [day for title in titles if kind_of(day := _NAMES_THE_DAY.sub(r"\1", title, 1)) is Kind.DATE]
    days = list(dict.fromkeys(day for day in days if ":" not in day))
    if len(days) == 1:
        return days[0]
    dated = any(re.search(r"\d[-/.]\d+[-/.]\d", title) for title in layout.titles)
    if across and (dated or not all(layout.names[column].isdigit() for column in hours)):
        cause = f"its title names several days: {listed(days)}" if days else "no column or title gives one day"
        raise InputError(f"has a column for each hour, but {cause}. Add a column with the date of each row.")
    return None


def _has_times_of_one_day(layout: Layout) -> bool:
    """They run through a day once, or once for each label of a long file."""
    parts = time_of_day(layout, [])
    column = parts.get("clock", parts.get("period"))
    if column is None or (layout.kinds[column] is Kind.NUMBER and "clock" in parts):
        return False
    return Kind.TEXT in layout.kinds or "part" in parts or len(layout.sample) <= len(set(layout.cells(column))) + 12


def unstacked(
    cells: Mapping[int, Cells], roles: TimeColumns, hours: Mapping[int, str], name: str | None
) -> tuple[dict[int, Cells], TimeColumns]:
    """All the values in the place of the first hour's column, and their hours in the place of the second."""
    value, hour, *_ = hours
    spare = {column for column, label in hours.items() if re.fullmatch(r"2[45]|.*[bx*]", label, re.IGNORECASE)}
    kept = [
        (row, column)
        for row in range(len(cells[value]))
        for column in hours
        if column not in spare or shape_of(cells[column][row]) not in MISSING  # not every day has these hours
    ]
    lines = cells[value].lines[np.array([row for row, _ in kept])]
    table = {i: Cells(cells[i].name, [cells[i][row] for row, _ in kept], lines) for i in roles.used}
    name = name or f"{cells[value].name} to {cells[max(hours)].name}"
    table[value] = Cells(name, [cells[column][row] for row, column in kept], lines)
    counts_from_one = hours[value].lstrip("0") == "1"
    table[hour] = Cells("hour ending" if counts_from_one else "hour", [hours[column] for _, column in kept], lines)
    return table, replace(roles, clock=hour) if ":" in hours[value] else replace(roles, period=hour)
