"""Many runs of one scenario, in parallel: a row for each combination of the varied values."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from itertools import product
from typing import Any, Literal

import pandas as pd

from markets.errors import InputError, suggest
from scenarios import Scenario
from scenarios.scenario import check_scenario
from scenarios.timeline import reading_once
from simulator.jobs.sweep import table as sweep_table
from simulator.jobs.sweep.cluster import perform_on_cluster
from simulator.jobs.sweep.grid import Vary, axes_of, check_keys
from simulator.jobs.sweep.pool import perform_locally, usable_cores
from simulator.jobs.sweep.store import Store
from simulator.jobs.sweep.task import OPTIONS, YEAR, Outcome, Task, checked_option
from simulator.output.currency import in_its_currency
from simulator.output.result import Result
from simulator.progress import Progress, silent
from simulator.version import __version__

MAX_LOCAL_WORKERS = 512


@dataclass(frozen=True, eq=False, kw_only=True)
class SweepResult(Result):
    command = "sweep"

    @property
    def table(self) -> pd.DataFrame:
        """A row per run, in grid order: the varied keys, `status`, `reason`, and the summary's fields."""
        return self.tables["sweep"]


@in_its_currency
def sweep(
    scenario: Scenario,
    vary: Vary = (),
    *,
    command: Literal["run", "pathway", "plan", "markov"] = "run",
    seeds: Iterable[int] | None = None,
    seed: int | None = None,
    policy: str | None = None,
    entry: bool | None = None,
    relaxed: bool | None = None,
    gap: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    resume_folder: str | os.PathLike[str] | None = None,
    progress: Progress = silent,
) -> SweepResult:
    """Do `command` for every combination of the values in `vary`, as in `{"market.co2_price": [0, 50]}`.

    `seed`, `policy`, `entry`, `relaxed` and `gap` go to the command, and can be varied like a key. `seeds` is short
    for varying `seed`. Runs go to `workers` processes, by default one for each core, or to the Dask cluster at
    `scheduler`. Each is kept in `resume_folder` as it finishes, and is not redone while its inputs stay the same.
    """
    check_scenario(scenario)
    options = _options(command, {"seed": seed, "policy": policy, "entry": entry, "relaxed": relaxed, "gap": gap})
    axes = axes_of(vary, seeds)
    check_keys(scenario, axes, command)
    _check_workers(workers, scheduler)
    points = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    ledger = _Ledger(len(points), None if resume_folder is None else Store(resume_folder), progress)
    with reading_once():
        tasks = ledger.unfinished(_tasks(scenario, command, options, points, ledger))
        if scheduler is None:
            outcomes = perform_locally(tasks, min(workers or usable_cores(), len(points)))
        else:
            outcomes = perform_on_cluster(tasks, scheduler, workers, progress)
        with closing(outcomes):
            for number, outcome in outcomes:
                ledger.record(number, outcome)

    in_order = [ledger.outcomes[number] for number in range(len(points))]
    rows = [sweep_table.row(point, outcome) for point, outcome in zip(points, in_order, strict=True)]
    table = pd.DataFrame(rows)
    summary = {
        "scenario": scenario.name,
        "command": command,
        "version": __version__,
        "settings": scenario.settings,
        "options": {name: value for name, value in options.items() if name not in axes},
        "vary": {key: [sweep_table.as_cell(value) for value in values] for key, values in axes.items()},
        "runs": len(rows),
        "failed": ledger.failed,
        "reused": ledger.reused,
        "headlines": sweep_table.headlines(command, list(table.columns)),
        "rows": rows,
    }
    return SweepResult(
        name=scenario.name,
        finding=sweep_table.finding(rows, list(axes), command),
        summary=summary,
        tables={"sweep": table},
        notices=sweep_table.notices(in_order, rows, list(axes), command),
        arguments={"scenario": scenario},
    )


def _options(command: str, given: Mapping[str, Any]) -> dict[str, Any]:
    if command not in OPTIONS:
        raise InputError(f"--command {command}: cannot be swept.{suggest(command, OPTIONS)}")
    chosen = {name: checked_option(name, value) for name, value in given.items() if value is not None}
    for name in chosen.keys() - OPTIONS[command].keys():
        raise InputError(f"--{'no-entry' if name == 'entry' else name}: is not an option of {command}.")
    return {**OPTIONS[command], **chosen}


def _check_workers(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and workers < 1:
        raise InputError(f"--workers: must be at least 1, not {workers}.")
    if workers is not None and scheduler is None and workers > MAX_LOCAL_WORKERS:
        raise InputError(f"--workers: {workers:,} are past the limit of {MAX_LOCAL_WORKERS} on one computer.")


def _tasks(
    scenario: Scenario, command: str, options: Mapping[str, Any], points: Iterable[Mapping[str, Any]], ledger: "_Ledger"
) -> Iterator[Task]:
    """Each variant is made when a worker is about to need it. One that cannot be made has failed."""
    for number, point in enumerate(points):
        keys = sorted(point.keys() - options.keys())  # a table comes before the keys within it
        try:
            varied = {name: checked_option(name, point[name]) for name in options if name in point}
            changes = {key: point[key] for key in keys}
            if YEAR in changes:
                changes |= dict.fromkeys(("market.since", "market.until"), changes.pop(YEAR))
            variant = scenario.with_settings(changes) if keys else scenario
            if command == "pathway":
                variant.by_year  # noqa: B018 (made here, so that a worker needs no files)
        except InputError as error:
            reason = str(error).replace(f"{scenario.source} (with --set): ", "")
            ledger.record(number, Outcome(reason=reason, final=False))
        else:
            yield Task(number, command, variant, {**options, **varied})


class _Ledger:
    """The outcomes so far, by the number of the run."""

    def __init__(self, runs: int, store: Store | None, progress: Progress) -> None:
        self.outcomes: dict[int, Outcome] = {}
        self.failed = self.reused = 0
        self._runs, self._store, self._progress = runs, store, progress
        self._awaited: dict[int, str] = {}
        progress(f"Finished 0 of {runs:,} runs")

    def unfinished(self, tasks: Iterable[Task]) -> Iterator[Task]:
        for task in tasks:
            if self._store:
                fingerprint = self._store.fingerprint(task)
                if earlier := self._store.get(fingerprint):
                    self.reused += 1
                    self.record(task.number, earlier)
                    continue
                self._awaited[task.number] = fingerprint
            yield task

    def record(self, number: int, outcome: Outcome) -> None:
        fingerprint = self._awaited.pop(number, None)
        if self._store and fingerprint and outcome.final:
            self._store.put(fingerprint, outcome)
        self.outcomes[number] = outcome
        self.failed += bool(outcome.reason)
        counts = (f", {count:,} {how}" for how, count in (("reused", self.reused), ("failed", self.failed)) if count)
        self._progress(f"Finished {len(self.outcomes):,} of {self._runs:,} runs{''.join(counts)}")
