"""`flatspread plan`."""

from pathlib import Path
from typing import Annotated

import typer

from markets.errors import InputError
from simulator.jobs.options import Json, Out, ScenarioArgument, Seed, Set
from simulator.output import terminal


def plan(
    scenario: ScenarioArgument,
    settings: Set = None,
    relaxed: Annotated[bool, typer.Option("--relaxed", help="Let plants and commitments be fractions.")] = False,
    convex: Annotated[bool, typer.Option("--convex", help="Ignore commitment and [planning], as run does.")] = False,
    gap: Annotated[
        float, typer.Option("--gap", metavar="FRACTION", help="Stop once this near to the least cost.")
    ] = 0.005,
    time_limit: Annotated[
        float | None, typer.Option("--time-limit", metavar="SECONDS", help="Then report the best so far. Per case.")
    ] = None,
    co2_caps: Annotated[
        str | None, typer.Option("--co2-caps", metavar="A,B,C", help="Also plan under these caps, as in none,200,50.")
    ] = None,
    storage_steps: Annotated[
        int, typer.Option("--storage-steps", metavar="N", help="Value the stores, built from nothing in N steps.")
    ] = 0,
    seed: Seed = 0,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Find the least-cost system, with unit commitment where it is given."""
    import scenarios
    import simulator

    caps = _caps(co2_caps)
    loaded = scenarios.load(scenario, settings or ())
    terminal.deliver(
        lambda progress: simulator.plan(
            loaded,
            relaxed=relaxed,
            convex=convex,
            gap=gap,
            time_limit_seconds=time_limit,
            co2_caps=caps,
            storage_steps=storage_steps,
            seed=seed,
            progress=progress,
        ),
        out,
        as_json,
        default_out=Path("results", f"{loaded.name}-plan"),
    )


def _caps(text: str | None) -> list[float | None]:
    try:
        return (
            [] if text is None else [None if cap.strip().lower() == "none" else float(cap) for cap in text.split(",")]
        )
    except ValueError:
        raise InputError(f"--co2-caps {text}: write numbers in t/GWh, or none, as in none,200,50.") from None
