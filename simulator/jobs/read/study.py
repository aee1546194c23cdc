"""Show how a data file is understood."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Unpack

import numpy as np

from scenarios import ReadOptions
from scenarios.series.options import LINES_IN_A_PART, DataPath, as_path, counted
from scenarios.series.reader import read_column
from scenarios.series.reading import Reading
from scenarios.series.steps import span
from simulator.output.result import Result

GAPS_LISTED = 100
ROWS_LISTED = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class ReadResult(Result):
    command = "read"
    saves_page = False


def read(path: DataPath, **options: Unpack[ReadOptions]) -> ReadResult:
    """Describe one column of a data file. Gaps are counted and located, not refused."""
    reading = read_column(path, options)
    values, step_s = reading.values, reading.step_s or 0
    known = values[~np.isnan(values)]
    blank = len(values) - len(known)
    mean, lowest, highest = (known.mean(), known.min(), known.max()) if len(known) else (None, None, None)
    summary = {
        "column": reading.column,
        "unit": reading.unit,
        "step_minutes": step_s / 60 if step_s % 60 else step_s // 60,
        "rows": len(values),
        "blank": blank,
        "first": reading.time_of(0),
        "last": reading.time_of(len(values) - 1),
        "mean": mean,
        "min": lowest,
        "max": highest,
        "decimal": reading.decimal,
        **asdict(reading.dialect),
        "parts": reading.labels,
        "gaps": [
            {"step": first + 1, "time": reading.time_of(first), "steps": length}
            for first, length in reading.gaps()[:GAPS_LISTED]
        ],
        "first_rows": [
            {
                "line": reading.lines[step] % LINES_IN_A_PART or None,
                "time": reading.time_of(step),
                "value": values[step],
            }
            for step in range(min(ROWS_LISTED, len(values)))
        ],
    }
    report = reading.gap_report()
    return ReadResult(
        name=Path(as_path(path)).stem,
        finding=_finding(reading, blank, options.get("fill_gaps") is not None),
        summary=summary,
        notices=reading.notices + ((report,) if report else ()),
    )


def _finding(reading: Reading, blank: int, is_filled: bool) -> str:
    steps, length = counted(len(reading.values), "step"), span(reading.step_s or 0)
    has_dates = reading.start_s is not None
    whole = ("with no gaps" if has_dates else "with no blanks") + (" left after filling" if is_filled else "")
    gaps = f"{blank:,} of them blank" if blank else whole
    if has_dates and len(reading.values) > 1:
        return f"Column {reading.column!r} has {steps} of {length}, {gaps}."
    unseen = "" if has_dates else " Without dates, a missing row may go unseen."
    return f"Column {reading.column!r} has {steps}, taken to last {length}, {gaps}.{unseen}"
