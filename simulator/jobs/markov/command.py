"""`flatspread markov`: the optimal policy under uncertainty, with the best generation mix."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from simulator.jobs import options
from simulator.jobs.markov.labels import LABELS
from simulator.output import terminal
from simulator.output.wording import figure, percent

if TYPE_CHECKING:
    from simulator.jobs.markov.study import MarkovResult
    from simulator.progress import Progress

SEARCHES = {
    "exhaustive": "The mix is the cheapest of all {} that could be.",
    "bounds": "The mix is the cheapest of all: {} were solved, and bounds rule out the rest.",
    "neighbourhood": "The mix is the cheapest of {} tried, its neighbours among them.",
}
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

    terminal.deliver(job, _show, out, as_json, Path("results") / f"{loaded.name}-markov")


def _show(result: "MarkovResult") -> None:
    summary = result.summary
    searched, has_store = summary["search"] != "held", summary["store"]["energy_mwh"] > 0
    cases = {name: case for name, case in summary["cases"].items() if searched or name != "mix_held"}
    if not has_store:
        cases = {name: case for name, case in cases.items() if name not in ("mix_held", "optimal")}
    terminal.table(["Case", "Cost a year", "Storage per kWh-year", "Time with lost load"], map(_row, cases.items()))
    if searched:
        names = list(summary["capacity_mw"])[:8]
        rows = ([LABELS[name], *(figure(case["capacity_mw"][n]) for n in names)] for name, case in cases.items())
        terminal.table(["Capacity in MW", *names], rows)
    terminal.say()
    if searched:
        terminal.say(SEARCHES[summary["search"]].format(summary["mixes_tried"]))
    if has_store:
        _show_value(summary, searched)
        _show_threshold(result)
    chain = summary["chain"]
    clock = f" Hours are UTC{chain['utc_offset_hours']:+g}." if chain["learned"] else ""
    terminal.say(f"The chain has {chain['levels']} levels on a grid of {chain['step_mw']:,g} MW.{clock}")


def _row(entry: tuple[str, dict[str, Any]]) -> list[str]:
    from simulator.jobs.markov.study import chance_in_words

    name, case = entry
    value, error = case["storage_value_per_kwh_year"], case["storage_value_standard_error"]
    worth = "" if value is None else figure(value) + (f" ± {figure(error)}" if error else "")
    cost = figure(case["total_cost"]) if case["total_cost"] < 1e9 else f"{case['total_cost'] / 1e6:,.1f} million"
    return [LABELS[name], cost, worth, chance_in_words(case["loss_of_load_probability"])]


def _show_value(summary: dict[str, Any], searched: bool) -> None:
    split = summary["storage_value_split"]
    if searched:
        terminal.say(
            f"Of the value per kWh, {figure(split['operation'])} comes from running the store and "
            f"{figure(split['mix_adjustment'])} from adjusting the mix."
        )
    if gap := summary["foresight_gap"]:
        steps = ", ".join(f"{name.replace('_', ' ')} {figure(step, signed=True)}" for name, step in gap.items())
        terminal.say(f"From foresight to the optimal policy, the value per kWh moves by: {steps}.")


def _show_threshold(result: "MarkovResult") -> None:
    summary, table = result.summary, result.tables["thresholds"]
    store, chain = summary["store"], summary["chain"]

    def place(row: int) -> str:
        season = f" in season {table['season'][row]}" if chain["seasons"] > 1 else ""
        return f"{figure(table['threshold_mwh'][row])} MWh at {table['hour'][row]:02}:00{season}"

    high, low = table["threshold_mwh"].idxmax(), table["threshold_mwh"].idxmin()
    span = f"{figure(table['threshold_mwh'][low])} MWh" if high == low else f"between {place(low)} and {place(high)}"
    terminal.say(
        f"The store is full {percent(store['share_full'])} and empty {percent(store['share_empty'])} of the time."
    )
    terminal.say(f"Its threshold, undercut at most {percent(summary['threshold']['quantile'])} of the time, is {span}.")
