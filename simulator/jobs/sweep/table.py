"""A sweep's rows, and what they say."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any

import pandas as pd

from scenarios import TimeSeries
from simulator.jobs.sweep.task import Outcome
from simulator.output.wording import counted, money

HEADLINES = {
    "run": ("total_cost", "price.mean_daily_spread", "entry.technologies.*.power_mw", "price.mean", "co2_t"),
    "plan": ("total_cost", "average_generation_cost", "co2_t", "capacity_mw.*"),
    "markov": ("total_cost", "storage_value_per_kwh_year", "loss_of_load_probability", "capacity_mw.*"),
}
MAX_NOTICES = 10
UNSURE = ("approximate", "time_limit")

Row = dict[str, Any]


def row(point: Mapping[str, Any], outcome: Outcome) -> Row:
    """The varied keys, the status, and the summary's fields. A field whose name is taken gets `summary.` in front."""
    own = {key: as_cell(value) for key, value in point.items()}
    own |= {"status": "failed" if outcome.reason else "ok", "reason": " ".join(outcome.reason.splitlines())}
    return own | {f"summary.{name}" if name in own else name: value for name, value in _fields(outcome.summary)}


def as_cell(value: Any) -> Any:
    """A number, a truth value or text."""
    if isinstance(value, list | tuple | Mapping | pd.Series | TimeSeries):
        return json.dumps(value, ensure_ascii=False, default=_for_json)
    if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return "none" if value is None else str(value)


def _for_json(value: Any) -> Any:
    numbers = value.values if isinstance(value, TimeSeries) else value
    return numbers.tolist() if hasattr(numbers, "tolist") else str(value)


def _fields(summary: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in summary.items():
        if isinstance(value, Mapping):
            yield from _fields(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", None if value is None else as_cell(value)


def headlines(command: str, columns: Sequence[str]) -> list[str]:
    """The columns that a reader looks at first."""
    return [column for pattern in HEADLINES[command] for column in columns if fnmatchcase(column, pattern)]


def technology_of(headline: str) -> str | None:
    """The name in a headline that holds a capacity."""
    if headline.startswith("capacity_mw."):
        return headline.removeprefix("capacity_mw.")
    if headline.startswith("entry.technologies."):
        return headline.removeprefix("entry.technologies.").removesuffix(".power_mw")
    return None


def finding(rows: Sequence[Row], keys: Sequence[str]) -> str:
    done = [row for row in rows if row["status"] == "ok"]
    if not done:
        return f"Every run failed. The first: {rows[0]['reason']}"
    failed = f" {len(rows) - len(done):,} of {len(rows):,} runs failed." if len(done) < len(rows) else ""
    low, high = (pick(done, key=lambda row: row["total_cost"]) for pick in (min, max))
    least, most = low["total_cost"], high["total_cost"]
    varied = [key for key in keys if len({row[key] for row in rows}) > 1] or keys

    def places(one: Row) -> str:
        ties = sum(math.isclose(row["total_cost"], one["total_cost"], rel_tol=1e-9) for row in done) - 1
        return f"{_place(one, varied)}{_and_more(ties)}"

    if math.isclose(least, most, rel_tol=1e-9):
        where = f"in all {len(done):,} runs{' that finished' * bool(failed)}" if len(done) > 1 else f"at {places(low)}"
        sentence = f"Total cost is {money(least)} {where}."
    else:
        sentence = (
            f"Over {len(done):,} runs, total cost is lowest at {places(low)} ({money(least)}), "
            f"and {money(most - least)} higher at {places(high)}."
        )
    return " ".join((sentence, *_doubts(done, low))) + failed


def _doubts(done: Sequence[Row], low: Row) -> Iterator[str]:
    """What makes the ranking less than sure."""
    if unsure := [row for row in done if row.get("summary.status") in UNSURE]:
        among = ", the lowest among them" if any(row is low for row in unsure) and len(done) > 1 else ""
        yield f"The figures are only approximate in {counted(len(unsure), 'run')}{among}: see summary.status."
    floors = (row["total_cost"] - (row.get("gap") or 0.0) * abs(row["total_cost"]) for row in done if row is not low)
    if min(floors, default=math.inf) < low["total_cost"] - 1e-6 * abs(low["total_cost"]):
        yield "The plans' gaps are wider than the lead of the lowest, so another may be cheaper."


def _place(row: Row, keys: Sequence[str]) -> str:
    return ", ".join(f"{key} = {spelled(row[key])}" for key in keys)


def spelled(cell: Any) -> str:
    """A varied value as the user would type it, cut to fit a line."""
    text = str(cell).lower() if isinstance(cell, bool) else str(cell)
    return text if len(text) <= 40 else f"{text[:37]}..."


def notices(outcomes: Sequence[Outcome], rows: Sequence[Row], keys: Sequence[str]) -> tuple[str, ...]:
    """The runs' notices, once each, with the runs that they concern."""
    runs = defaultdict(list)
    for outcome, row in zip(outcomes, rows, strict=True):
        for notice in dict.fromkeys(outcome.notices):
            runs[notice].append(row)
    done = [row for row in rows if row["status"] == "ok"]
    said = [
        notice if len(its) == len(done) else f"At {_place(its[0], keys)}{_and_more(len(its) - 1)}: {notice}"
        for notice, its in runs.items()
    ]
    more = [f"The runs have {len(said) - MAX_NOTICES:,} more notices."] if len(said) > MAX_NOTICES else []
    return (*said[:MAX_NOTICES], *more, *_idle_seeds(done, keys))


def _and_more(count: int) -> str:
    return f" and {count:,} more" if count else ""


def _idle_seeds(done: Sequence[Row], keys: Sequence[str]) -> list[str]:
    if "seed" not in keys or len({row["seed"] for row in done}) < 2:
        return []
    costs = defaultdict(set)
    for row in done:
        costs[tuple(row[key] for key in keys if key != "seed")].add(row["total_cost"])
    if any(len(found) > 1 for found in costs.values()):
        return []
    return ["The seed changed no total cost. A synthetic series has a seed of its own, as in market.load.seed."]
