"""`flatspread read`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from simulator.jobs.options import Json, Reading, reads_data
from simulator.output import terminal

if TYPE_CHECKING:
    from simulator.output.result import Result

GAPS_SHOWN = 5
ZONE_SOURCES = {
    "offsets": "from the offset on each time",
    "header": "{}, named in the file",
    "option": "{}, as given",
    "assumed": "none named; taken as UTC",
}


@reads_data
def read(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV or .xlsx file.")],
    reading: Reading,
    as_json: Json = False,
) -> None:
    """Show how a data file is understood."""
    from simulator.jobs.read.study import read

    terminal.deliver(lambda _: read(file, **reading), _show, None, as_json)


def _show(result: "Result") -> None:
    summary = result.summary
    terminal.table(("Read as", ""), [(label, text) for label, text in _facts(summary).items() if text], text_columns=2)
    rows = [(str(row["line"] or ""), row["time"] or "", _number(row["value"])) for row in summary["first_rows"]]
    terminal.table(("Line", "Start (UTC)" if summary["first"] else "", summary["column"]), rows, text_columns=2)
    if gaps := summary["gaps"][:GAPS_SHOWN]:
        title = "First gaps from" if len(summary["gaps"]) > GAPS_SHOWN else "Gap from"
        terminal.table((title, "Steps"), [(gap["time"] or f"step {gap['step']}", f"{gap['steps']:,}") for gap in gaps])


def _facts(summary: dict[str, Any]) -> dict[str, str | None]:
    timed = summary["first"] is not None
    times = filter(None, (", ".join(summary["time_columns"]), summary["times_mark"], summary["date_order"]))
    return {
        "Encoding": summary["encoding"],
        "Sheet": summary["sheet"],
        "Separator": summary["separator"],
        "Decimal mark": summary["decimal"],
        "Times": "; ".join(times) or "none",
        "Time zone": ZONE_SOURCES[summary["timezone_source"]].format(summary["timezone"]) if timed else None,
        "Step": f"{summary['step_minutes']:g} minutes",
        "Span": f"{summary['first']} to {summary['last']} (starts of steps)" if timed else None,
        "Unit": summary["unit"] or "not stated",
        "Range": f"{_number(summary['min'])} to {_number(summary['max'])}, mean {_number(summary['mean'])}",
    }


def _number(value: float | None) -> str:
    return "blank" if value is None else f"{value:.8g}"
