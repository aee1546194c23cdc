"""`flatspread compare`."""

from pathlib import Path

from simulator.jobs import options
from simulator.output import terminal


def compare(
    source: options.ScenarioArgument = "default",
    no_entry: options.NoEntry = False,
    settings: options.Set = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Run the same stores under every policy, and see what it costs not to know the future."""
    import mesa  # noqa: F401 (it loads quickest while few modules are loaded)

    import scenarios
    import simulator
    from simulator import precompile

    precompile.when_the_cache_is_empty()
    scenario = scenarios.load(source, settings or ())
    terminal.deliver(
        lambda progress: simulator.compare(scenario, entry=not no_entry, seed=seed, progress=progress),
        out,
        as_json,
        default_out=Path("results", f"{scenario.name}-compare"),
    )
