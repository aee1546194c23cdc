"""A pathway's finding, in words that its status and its vintages bear out."""

from collections.abc import Mapping
from typing import Any

from simulator.jobs.pathway.vintages import BREAKS_EVEN, gain_share
from simulator.jobs.run.findings.status import APPROXIMATE
from simulator.output.wording import figure, money, percent, some_of

Summary = Mapping[str, Any]


def finding(summary: Summary) -> str:
    first, last = (summary["years"][str(summary[key])] for key in ("first_year", "last_year"))
    spread = f"The mean daily spread is {figure(first['mean_daily_spread'])} in {summary['first_year']}"
    spread += f" and {figure(last['mean_daily_spread'])} in {summary['last_year']}." if first is not last else "."
    built = [(name, year, each) for name, year, each in _all(summary) if each["built_mw"] > 0]
    if not summary["vintages"]:
        said = [f"The scenario has no entrant. The present cost is {money(summary['present_cost'])}."]
    elif not built:
        said = [f"{'Nothing is built' if summary['run']['entry'] else 'With no entry'}: {_first_mw(summary)}"]
    else:
        said = [_building(summary, built), *(_verdict(summary, built) if summary["status"] != APPROXIMATE else [])]
    opening = ["This is approximate, and no equilibrium: see the notices."] if summary["status"] == APPROXIMATE else []
    return " ".join([*opening, *said, spread][:3])


def _all(summary: Summary) -> list[tuple[str, str, Summary]]:
    return [(name, year, each) for name, by_year in summary["vintages"].items() for year, each in by_year.items()]


def _first_mw(summary: Summary) -> str:
    best = {name: str(each["best_year"]) for name, each in summary["technologies"].items() if each["best_year"]}
    values = {name: summary["vintages"][name][year]["net_present_value_per_mw"] for name, year in best.items()}
    worth = [f"of {name} is worth most if built in {year} ({money(values[name])})" for name, year in best.items()]
    if worth:
        return f"by net present value, a first MW {some_of(worth, 3)}."
    name, year, nearest = max(_all(summary), key=lambda found: gain_share(found[2]))
    if gain_share(nearest) >= -BREAKS_EVEN:
        return f"at best a first MW breaks even, as one of {name} does in {year}."
    return f"no first MW pays. The nearest, {name} of {year}, is {percent(-gain_share(nearest))} short of its cost."


def _building(summary: Summary, built: list[tuple[str, str, Summary]]) -> str:
    starts = {name: year for name, year, _ in reversed(built)}
    totals = {name: summary["technologies"][name]["built_mw"] for name in starts}
    named = [f"{figure(totals[n])} MW of {n} from {starts[n]}" for n in sorted(totals, key=lambda name: -totals[name])]
    standing_mw = sum(summary["years"][str(summary["last_year"])]["standing_mw"].values())
    who = "Myopic investors" if summary["expectations"] == "myopic" else "Investors with foresight"
    return f"{who} build {some_of(named, 3)}; {figure(standing_mw)} MW stand in {summary['last_year']}."


def _verdict(summary: Summary, built: list[tuple[str, str, Summary]]) -> list[str]:
    off = [each for _, _, each in built if abs(gain_share(each)) > BREAKS_EVEN]
    worth = sum(each["net_present_value"] for each in summary["technologies"].values())
    if not off:
        said = ["Each vintage just earns its cost."]
    elif summary["expectations"] == "foresight" and all(each["limit"] for each in off):
        limits = " or ".join(sorted({each["limit"] for each in off}))
        said = [f"A vintage just earns its cost unless {limits} binds, as it does for {len(off)} of {len(built)}."]
    else:
        losing = sum(gain_share(each) < 0 for each in off)
        said = [
            f"Vintages that lose money: {losing} of {len(built)}. In all they are worth {money(worth, signed=True)}."
        ]
    if against := summary.get("against_foresight"):
        extra = against["extra_cost"]
        more = (
            "the same as"
            if abs(extra) <= 1e-7 * abs(against["present_cost"])
            else f"{money(abs(extra))} {'more' if extra > 0 else 'less'} than"
        )
        said.append(f"The system costs {more} with foresight.")
    return said
