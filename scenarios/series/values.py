"""A column's values and unit, with the rest of the table as evidence where the column alone leaves doubt."""

from collections.abc import Sequence

import numpy as np

from markets.assets import Floats, Ints
from scenarios.series import numbers
from scenarios.series.cells import Cells
from scenarios.series.layout import Kind
from scenarios.series.options import option, place, quoted
from scenarios.series.table import Table
from scenarios.series.units import unit_in

MISSING_CODES = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, 99999, 999999)


def values_of(table: Table, cells: Cells, decimal: str | None, elsewhere: str | None) -> tuple[Floats, str]:
    """The values, with NaN for blanks, and their decimal mark. `elsewhere` is the mark that other parts prove."""
    numbers.check_numbers(cells)
    mark = decimal or numbers.proven_mark(cells) or elsewhere or _likely_mark(table, cells)
    return numbers.read_numbers(cells, mark), mark


def _likely_mark(table: Table, cells: Cells) -> str:
    """The decimal mark of a column in which every number with a mark is like 1,234."""
    layout, separator, marks = table.layout, table.source.separator, numbers.marks_in(cells)
    if not marks:
        return "point"
    lines = np.array([line for line, _ in layout.sample])
    figures = [Cells("", layout.cells(i), lines) for i, kind in enumerate(layout.kinds) if kind is Kind.NUMBER]
    if len(proven := {mark for column in figures if (mark := numbers.proven_mark(column))}) == 1:
        return proven.pop()
    if marks == {"point"} and separator == "comma":
        return "point"
    if len(implied := {mark for column in (cells, *figures) if (mark := numbers.implied_mark(column))}) == 1:
        return implied.pop()
    # Semicolons and dates with dots come from countries where 1.234 is as likely to be a thousand.
    dotted = any(kind is Kind.DATE and layout.cells(i)[0][:6].count(".") == 2 for i, kind in enumerate(layout.kinds))
    if marks != {"point"} or separator == "semicolon" or dotted:
        raise numbers.ambiguity(cells)
    table.notices.append(
        f"the points in column {quoted(cells.name)} were read as decimal marks. "
        f"If they separate thousands, give {option('decimal', 'comma')}."
    )
    return "point"


def unit_of(table: Table, column: int) -> str | None:
    """From the row of units, the column's name, a column of units, or a line above the header."""
    layout, name = table.layout, table.layout.names[column]
    if unit := unit_in(layout.units[column]) or unit_in(name):
        return unit
    for other, title in enumerate(layout.names):
        if title.casefold() in ("unit", "units", "uom", "einheit", f"{name}-units".casefold()):
            rows = (row for _, row in layout.sample)
            met = (row for row in rows if all(row[i].strip().casefold() == v.casefold() for i, v in table.conditions))
            if len(units := {row[other] for row in met}) == 1:
                return unit_in(units.pop())
    for title in layout.titles:
        if found := title.casefold().partition(f"{name} in ".casefold())[2]:
            return unit_in(found.partition(",")[0])
    said = {unit for title in layout.titles if (unit := unit_in(title))}
    return said.pop() if len(said) == 1 and layout.kinds.count(Kind.NUMBER) == 1 else None


def code_notices(file: str, name: str, values: Floats, lines: Ints, labels: Sequence[str]) -> list[str]:
    """Says so if a run of nines lies far from the other values. It may be a real price limit, so it is kept."""
    coded = np.isin(values, MISSING_CODES)
    others = values[~coded & ~np.isnan(values)]
    if not coded.any() or not len(others):
        return []
    first = int(coded.argmax())
    if np.abs(others - values[first]).min() < abs(values[first]) / 5:
        return []
    return [
        f"{file}: {place(lines[first], labels)}: column {quoted(name)} holds {values[first]:g}, which was read "
        f"as a value. If it stands for missing data, blank such cells and give {option('fill_gaps', 'linear')}."
    ]
