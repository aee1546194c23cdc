"""`flatspread sweep`."""

import re
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from markets.errors import InputError, NoAnswerError
from simulator.jobs import options
from simulator.output import terminal

if TYPE_CHECKING:
    from collections.abc import Iterable


def _option(flag: str, metavar: str, meaning: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=meaning)


def sweep(
    scenario: options.ScenarioArgument,
    vary: Annotated[
        list[str] | None,
        _option("--vary", "KEY=A,B,C", "A scenario key, or year, seed, policy, entry, relaxed or gap. Repeatable."),
    ] = None,
    seeds: Annotated[
        str | None, _option("--seeds", "SEEDS", "A list (1,2,7), a range (1-10), or how many, counted from 0.")
    ] = None,
    command: Annotated[
        str, _option("--command", "NAME", "What to sweep: run (default), pathway, plan or markov.")
    ] = "run",
    settings: options.Set = None,
    seed: Annotated[int | None, _option("--seed", "N", "The one seed of all runs.")] = None,
    policy: Annotated[
        str | None, _option("--policy", "NAME", "run, pathway: the policy of every store and entrant.")
    ] = None,
    no_entry: Annotated[bool, typer.Option("--no-entry", help="run, pathway: play the market as it stands.")] = False,
    relaxed: Annotated[bool, typer.Option("--relaxed", help="plan: let plants and commitments be fractions.")] = False,
    gap: Annotated[float | None, _option("--gap", "FRACTION", "plan: stop once this near to the least cost.")] = None,
    workers: Annotated[int | None, _option("--workers", "N", "Runs at once. Default: one for each core.")] = None,
    scheduler: Annotated[str | None, _option("--scheduler", "ADDRESS", "Use the Dask cluster there.")] = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Do many runs in parallel, one for each combination of values. Repeat the command to resume it."""
    import scenarios
    import simulator

    loaded = scenarios.load(scenario, settings or ())
    default_out = Path("results", f"{loaded.name}-sweep")
    choices: dict[str, Any] = {
        "command": command,
        "seeds": None if seeds is None else _seeds(seeds),
        "seed": seed,
        "policy": policy,
        "entry": False if no_entry else None,
        "relaxed": relaxed or None,
        "gap": gap,
        "workers": workers,
        "scheduler": scheduler,
        "resume_folder": out or (None if as_json else default_out),
    }
    result = terminal.deliver(
        lambda progress: simulator.sweep(loaded, vary or (), progress=progress, **choices),
        out,
        as_json,
        default_out,
    )
    if (reused := result.summary["reused"]) and not as_json:
        terminal.say(f"Reused from an earlier sweep: {reused:,} of {result.summary['runs']:,} runs.")
    if result.summary["failed"] == result.summary["runs"]:
        raise NoAnswerError(f"every run failed. The first: {result.summary['rows'][0]['reason']}")


def _seeds(text: str) -> "Iterable[int]":
    ranges = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*([0-9]{1,18})(?:(?:-|\.\.)([0-9]{1,18}))?\s*", part)
        if not found or int(found[2] or found[1]) < int(found[1]) or text.strip() == "0":
            raise InputError(f"--seeds {text:.200}: write a list (1,2,7), a range (1-10), or how many seeds (10).")
        ranges.append(range(int(found[1]), int(found[2] or found[1]) + 1))
    return range(int(text)) if text.strip().isdigit() else chain(*ranges)
