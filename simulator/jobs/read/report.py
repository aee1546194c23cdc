"""What `flatspread read` shows."""

from typing import Any

from simulator.output.parts import Report, Section, Table
from simulator.output.result import Result

GAPS_SHOWN = 5
ZONE_SOURCES = {
    "offsets": "from the offset on each time",
    "header": "{}, named in the file",
    "option": "{}, as given",
    "assumed": "none named; taken as UTC",
}


def report(result: Result) -> Report:
    summary = result.summary
    facts = [(label, text) for label, text in _facts(summary).items() if text]
    rows = [(str(row["line"] or ""), row["time"] or "", _number(row["value"])) for row in summary["first_rows"]]
    header = ("Line", "Start (UTC)" if summary["first"] else "", summary["column"])
    gaps = [(gap["time"] or f"step {gap['step']}", f"{gap['steps']:,}") for gap in summary["gaps"][:GAPS_SHOWN]]
    tables = [
        Table("Read as", "", (), facts, text_columns=2, brief=True),
        Table("First rows", "", header, rows, text_columns=2, brief=True),
        Table("First gaps" if len(summary["gaps"]) > GAPS_SHOWN else "Gaps", "", ("From", "Steps"), gaps, brief=True),
    ]
    return Report([], [Section("The file", tables)])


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
