"""`flatspread compare`."""

from pathlib import Path
from typing import TYPE_CHECKING

from simulator.jobs import options
from simulator.output import terminal
from simulator.output.wording import figure, money, percent

if TYPE_CHECKING:
    from simulator.output.result import Result


def compare(
    source: options.ScenarioArgument = "default",
    no_entry: options.NoEntry = False,
    settings: options.Set = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Run the same stores under every policy, and see what it costs not to know the future."""
    import scenarios
    import simulator

    scenario = scenarios.load(source, settings or ())
    terminal.deliver(
        lambda progress: simulator.compare(scenario, entry=not no_entry, seed=seed, progress=progress),
        _show,
        out,
        as_json,
        default_out=Path("results", f"{scenario.name}-compare"),
    )


def _show(result: "Result") -> None:
    cases = {"no storage": result.summary["no_storage"], **result.summary["policies"]}
    rows = [
        [
            name,
            *(money(case[key]) for key in ("profit", "system_cost", "saving")),
            percent(case["share_of_foresight_saving"]),
            figure(case["lost_load_mwh"]),
            figure(case["mean_daily_spread"]),
        ]
        for name, case in cases.items()
    ]
    terminal.table(
        ["Policy", "Stores' profit", "System cost", "Saving", "Kept", "Lost load, MWh", "Daily spread"], rows
    )
    if used := [
        f"{name} {money(case['stock_used_value'])}" for name, case in cases.items() if case["stock_used_value"]
    ]:
        terminal.say(f"\nSavings are net of the opening stock used up: {', '.join(used)}.")
