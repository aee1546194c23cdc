"""`flatspread pathway`."""

from pathlib import Path
from typing import Annotated

import typer

from simulator.jobs import options
from simulator.output import terminal


def pathway(
    source: options.ScenarioArgument = "pathway",
    no_entry: options.NoEntry = False,
    policy: Annotated[
        str | None, typer.Option("--policy", metavar="NAME", help="The policy of every store and entrant.")
    ] = None,
    settings: options.Set = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Find who builds when, and what each vintage earns."""
    import mesa  # noqa: F401 (it loads quickest while few modules are loaded)

    import scenarios
    import simulator
    from simulator import precompile

    precompile.when_the_cache_is_empty()
    scenario = scenarios.load(source, settings or ())
    terminal.deliver(
        lambda progress: simulator.pathway(scenario, entry=not no_entry, policy=policy, seed=seed, progress=progress),
        out,
        as_json,
        default_out=Path("results", f"{scenario.name}-pathway" if scenario.name != "pathway" else "pathway"),
    )
