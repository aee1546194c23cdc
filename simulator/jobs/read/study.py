"""Show how a data file is understood."""

import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Unpack

import numpy as np

from scenarios import ReadOptions
from scenarios.series.options import counted
from scenarios.series.reader import read_column
from scenarios.series.steps import span
from simulator.output.result import Result

GAPS_LISTED = 100
ROWS_LISTED = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class ReadResult(Result):
    command = "read"
    saves_page = False


def read(path: str | os.PathLike[str], **options: Unpack[ReadOptions]) -> ReadResult:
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
        "gaps": [
            {"step": first + 1, "time": reading.time_of(first), "steps": length}
            for first, length in reading.gaps()[:GAPS_LISTED]
        ],
        "first_rows": [
            {"line": reading.lines[step] or None, "time": reading.time_of(step), "value": values[step]}
            for step in range(min(ROWS_LISTED, len(values)))
        ],
    }
    gaps = f"{blank:,} of them blank" if blank else "with no gaps"
    report = reading.gap_report()
    return ReadResult(
        name=Path(path).stem,
        finding=f"Column {reading.column!r} has {counted(len(values), 'step')} of {span(step_s)}, {gaps}.",
        summary=summary,
        notices=reading.notices + ((report,) if report else ()),
    )
