"""A sweep's rows, and what they say."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from statistics import fmean, median
from typing import Any

import pandas as pd

from scenarios import TimeSeries
from scenarios.settings import CHANGES
from simulator.jobs.sweep.task import YEAR, Outcome
from simulator.output.wording import counted, money

HEADLINES = {
    "run": ("total_cost", "price.mean_daily_spread", "entry.technologies.*.power_mw", "price.mean", "co2_t"),
    "pathway": (
        "present_cost",
        "technologies.*.built_mw",
        "technologies.*.net_present_value",
        "final_mean_daily_spread",
    ),
    "plan": ("total_cost", "average_generation_cost", "co2_t", "capacity_mw.*"),
    "markov": ("total_cost", "storage_value_per_kwh_year", "loss_of_load_probability", "capacity_mw.*"),
}
"""The first of each is the cost by which runs are ranked."""
MAX_NOTICES = 10
MOST_KEYS_NAMED = 3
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
    if fnmatchcase(headline, "technologies.*.built_mw"):
        return headline.removeprefix("technologies.").removesuffix(".built_mw")
    return None


def is_chance(key: str) -> bool:
    """Whether the key only draws other weather or other errors, so that its runs make a band and no line."""
    return key in (YEAR, "market.since", "market.until") or key.rpartition(".")[2] == "seed"


def finding(rows: Sequence[Row], keys: Sequence[str], command: str) -> str:
    done, cost = [row for row in rows if row["status"] == "ok"], HEADLINES[command][0]
    if not done:
        return f"Every run failed. The first: {rows[0]['reason']}"
    failed = [f"{len(rows) - len(done):,} of {len(rows):,} runs failed."] if len(done) < len(rows) else []
    chosen = [key for key in keys if len({row[key] for row in rows}) > 1 and not is_chance(key)]
    low, high = (pick(done, key=lambda row: row[cost]) for pick in (min, max))
    name = cost.replace("_", " ")
    if math.isclose(low[cost], high[cost], rel_tol=1e-9):
        where = (
            f"in all {len(done):,} runs{' that finished' * bool(failed)}"
            if len(done) > 1
            else f"at {_place(low, keys)}"
        )
        said = [f"{name.capitalize()} is {money(low[cost])} {where}."]
    else:
        said = [f"Over {len(done):,} runs, {name} goes from {money(low[cost])} to {money(high[cost])}."]
        said += [_lowest(done, chosen, cost)] if chosen else [f"The middle is {money(median(r[cost] for r in done))}."]
    return " ".join((*said, *_doubts(done, low, cost), *failed))


def _lowest(done: Sequence[Row], chosen: Sequence[str], cost: str) -> str:
    """Runs that differ only by chance count with their mean."""
    groups = defaultdict(list)
    for row in done:
        groups[tuple(row[key] for key in chosen)].append(row)
    means = [(fmean(row[cost] for row in rows), rows[0]) for rows in groups.values()]
    least, best = min(means, key=lambda pair: pair[0])
    ties = sum(math.isclose(mean, least, rel_tol=1e-9) for mean, _ in means) - 1
    where = f"at {_place(best, chosen)}" if len(chosen) <= MOST_KEYS_NAMED else f"in row {done.index(best) + 1:,} below"
    return f"{'Its mean' if len(groups) < len(done) else 'It'} is lowest {where}{_and_more(ties)}."


def _doubts(done: Sequence[Row], low: Row, cost: str) -> Iterator[str]:
    """What makes the ranking less than sure."""
    if unsure := [row for row in done if row.get("summary.status") in UNSURE]:
        among = ", the lowest among them" if any(row is low for row in unsure) and len(done) > 1 else ""
        yield f"The figures are only approximate in {counted(len(unsure), 'run')}{among}: see summary.status."
    floors = (row[cost] - (row.get("gap") or 0.0) * abs(row[cost]) for row in done if row is not low)
    if min(floors, default=math.inf) < low[cost] - 1e-6 * abs(low[cost]):
        yield "The plans' gaps are wider than the lead of the lowest, so another may be cheaper."


def _place(row: Row, keys: Sequence[str]) -> str:
    return ", ".join(f"{in_words(key)} {spelled(row[key])}" for key in keys)


def in_words(key: str) -> str:
    """`entrants.battery_4h.fixed_cost_per_mw_year` is "battery_4h fixed cost"."""
    *path, last = key.removeprefix(CHANGES).split(".")
    last = (
        re.sub(r"_per_\w+$", "", last) if not last.startswith(("investment", "fixed_cost_per_mwh", "max_mw")) else last
    )
    words = (
        last.replace("_", " ").replace("co2", "CO2").replace(" mwh", " MWh").replace(" mw", " MW").replace(" kw", " kW")
    )
    return " ".join([*path[1:], words])


def spelled(cell: Any) -> str:
    """A varied value as the user would type it, cut to fit a line."""
    text = str(cell).lower() if isinstance(cell, bool) else str(cell)
    return text if len(text) <= 40 else f"{text[:37]}..."


def notices(outcomes: Sequence[Outcome], rows: Sequence[Row], keys: Sequence[str], command: str) -> tuple[str, ...]:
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
    return (*said[:MAX_NOTICES], *more, *_idle_seeds(done, keys, HEADLINES[command][0]))


def _and_more(count: int) -> str:
    return f" and {count:,} more" if count else ""


def _idle_seeds(done: Sequence[Row], keys: Sequence[str], cost: str) -> list[str]:
    if "seed" not in keys or len({row["seed"] for row in done}) < 2:
        return []
    costs = defaultdict(set)
    for row in done:
        costs[tuple(row[key] for key in keys if key != "seed")].add(row[cost])
    if any(len(found) > 1 for found in costs.values()):
        return []
    return ["The seed changed no total cost. A synthetic series has a seed of its own, as in market.load.seed."]
