"""`flatspread markov`: the optimal policy under uncertainty, with the best generation mix."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from simulator.jobs import options
from simulator.output import terminal

if TYPE_CHECKING:
    from simulator.jobs.markov.study import MarkovResult
    from simulator.progress import Progress

COMPARE_HELP = (
    "Add a case: arbitrage, reserve, no_lost_load, foresight, foresight_rounded, foresight_draws or all. Repeatable."
)


def markov(
    scenario: options.ScenarioArgument,
    compare: Annotated[list[str] | None, typer.Option(metavar="CASE", help=COMPARE_HELP)] = None,
    reserve_mwh: Annotated[float | None, typer.Option(metavar="MWH", help="Add arbitrage above this reserve.")] = None,
    quantile: Annotated[float, typer.Option(metavar="SHARE", help="How often the threshold is undercut.")] = 0.01,
    draws: Annotated[int, typer.Option(metavar="N", help="Series drawn for foresight_draws.")] = 8,
    seed: options.Seed = 0,
    settings: options.Set = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Find the best storage policy and generation mix when future load is uncertain."""
    import scenarios
    from simulator.jobs.markov import study

    loaded = scenarios.load(scenario, settings or ())

    def job(progress: "Progress") -> "MarkovResult":
        choices: dict[str, Any] = {"reserve_mwh": reserve_mwh, "quantile": quantile, "draws": draws, "seed": seed}
        return study.markov(loaded, compare=compare or (), progress=progress, **choices)

    terminal.deliver(job, out, as_json, Path("results") / f"{loaded.name}-markov")
