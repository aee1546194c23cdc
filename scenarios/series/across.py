"""Tables with a day in each row and a column for each hour, turned into tables with a row for each hour."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from scenarios.series.cells import Cells, shape_of
from scenarios.series.layout import Layout
from scenarios.series.numbers import MISSING
from scenarios.series.roles import TimeColumns

_LABEL = re.compile(
    r"(?:he|hour|hr|h|period|sp)?[ _]?(?P<number>\d{1,3} ?[abx*]?)|(?P<clock>\d\d?:\d\d(?::00)?(?: ?- ?\d\d?:\d\d)?)",
    re.IGNORECASE,
)
_FEWEST_HOURS = 24


def hour_columns(layout: Layout, roles: TimeColumns) -> dict[int, str]:
    """The number or clock time of each such column, or nothing if the table is not of this kind."""
    labels = {column: _LABEL.fullmatch(name) for column, name in enumerate(layout.names)}
    hours = {column: label["number"] or label["clock"] for column, label in labels.items() if label}
    return hours if roles.date is not None and roles.is_daily and len(hours) >= _FEWEST_HOURS else {}


def unstacked(
    cells: Mapping[int, Cells], roles: TimeColumns, hours: Mapping[int, str]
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
    name = f"{cells[value].name} to {cells[max(hours)].name}"
    table[value] = Cells(name, [cells[column][row] for row, column in kept], lines)
    table[hour] = Cells("hour", [hours[column] for _, column in kept], lines)
    return table, replace(roles, clock=hour) if ":" in hours[value] else replace(roles, period=hour)
