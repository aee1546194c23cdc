"""`flatspread run`."""

from pathlib import Path
from typing import Annotated

import typer

from simulator.jobs import options
from simulator.output import terminal


def run(
    source: options.ScenarioArgument = "default",
    no_entry: options.NoEntry = False,
    policy: Annotated[
        str | None, typer.Option("--policy", metavar="NAME", help="The policy of every store and entrant.")
    ] = None,
    against_planner: Annotated[
        bool, typer.Option("--against-planner", help="Also report how far the outcome is from the least-cost system.")
    ] = False,
    no_range: Annotated[
        bool, typer.Option("--no-range", help="On a calibrated market, skip the low and high figures.")
    ] = False,
    settings: options.Set = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Play the market, and let entrants in until profits vanish."""
    import mesa  # noqa: F401 (it loads quickest while few modules are loaded)

    import scenarios
    import simulator
    from simulator import precompile

    precompile.when_the_cache_is_empty()
    scenario = scenarios.load(source, settings or ())
    terminal.deliver(
        lambda progress: simulator.run(
            scenario,
            entry=not no_entry,
            policy=policy,
            seed=seed,
            feedback_path=out is not None or not as_json,  # only the files show it
            against_planner=against_planner,
            with_range=not no_range,
            progress=progress,
        ),
        out,
        as_json,
        default_out=Path("results", scenario.name),
    )
