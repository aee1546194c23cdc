"""Who builds when, and what each vintage earns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from agents.policies import Policies
from markets.errors import InputError, NoAnswerError, naming
from markets.market import Market
from scenarios import Scenario
from scenarios.scenario import check_scenario
from scenarios.yearly import unread
from simulator.entry.condition import TOLERANCE
from simulator.jobs import services
from simulator.jobs.pathway import checks, play, vintages
from simulator.jobs.pathway.play import Played
from simulator.jobs.pathway.sentence import finding
from simulator.jobs.run.findings.status import APPROXIMATE, BLENDED, EQUILIBRIUM
from simulator.model import MarketModel
from simulator.output.currency import in_its_currency
from simulator.output.result import Result
from simulator.output.wording import percent, some_of
from simulator.progress import Progress, prefixed, silent
from simulator.seeds import check_seed
from simulator.version import __version__
from simulator.vintages.technology import Technology

NOT_TABULATED = ("blend", "standing_mw_by_vintage")
CASH_FLOWS = ("technology", "vintage", "year", "years_from_start", "kind", "share_left")


@dataclass(frozen=True, eq=False, kw_only=True)
class PathwayResult(Result):
    """Its tables are `years`, `vintages`, `cash_flows` and `daily_shape`."""

    command: ClassVar[str] = "pathway"

    scenario: Scenario = field(repr=False)


@in_its_currency
def pathway(
    scenario: Scenario,
    *,
    entry: bool = True,
    policy: str | None = None,
    policies: Policies | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> PathwayResult:
    """Play every year of a scenario's `[pathway]`, while investors add a vintage a year.

    Without `entry` nothing is built, and each vintage's figures are those of a first MW. The other arguments are
    those of `run`.
    """
    check_scenario(scenario)
    check_seed(seed)
    yearly, table = scenario.by_year, scenario.spec.pathway
    assert table is not None

    def new_model(market: Market, ready: bool) -> MarketModel:
        return MarketModel(market, seed=seed, policy=policy, policies=policies, ready=ready)

    with naming(scenario.source):
        candidates = (each.market.in_name_order().candidates for each in yearly.values())
        technologies = [Technology(units, table.discount_rate) for units in zip(*candidates, strict=True)]
        enters = entry and bool(technologies)
        checks.check_technologies(technologies, table.years, enters)
        lack = checks.foresight_lacks(yearly, new_model(scenario.market, False))
        if not enters:
            played = play.without_entry(yearly, new_model, progress)
        elif table.expectations == "myopic":
            played = play.year_by_year(yearly, technologies, new_model, progress)
        elif lack:
            raise InputError(f'pathway.expectations = "foresight" {lack}. {checks.USE_MYOPIC}')
        else:
            played = play.with_foresight(yearly, technologies, new_model, progress)

    summary = {**table.model_dump(exclude={"changes"}), **_summary(played, technologies, table.discount_rate)}
    notices = checks.about_inputs(scenario, table, technologies) + services.left_out(scenario.market)
    doubts = checks.by_years({year: [*each.doubts, *played.doubts[year]] for year, each in yearly.items()})
    if enters and table.expectations == "myopic":
        try:
            if lack:
                raise NoAnswerError(f"that {lack}.")
            seen = play.with_foresight(yearly, technologies, new_model, prefixed(progress, "To compare"))
            summary["against_foresight"] = _against(summary, _summary(seen, technologies, table.discount_rate))
        except NoAnswerError as error:
            notices.append(f"The system's cost is not compared with that of investors with foresight: {error}")
    elif played.gain_left > TOLERANCE:
        doubts.insert(0, f"Entry did not settle: a vintage could still gain {percent(played.gain_left)} of its cost.")
    if blended := [str(year) for year, figures in played.years.items() if "blend" in figures]:
        notices.append(f"Profit jumps in {some_of(blended)}, so those years' figures are weighted means of runs.")
    options = {"seed": seed, "entry": entry, "policy": policy, "settings": scenario.settings}
    summary = {"status": APPROXIMATE if doubts else BLENDED if blended else EQUILIBRIUM, **summary}
    summary["run"] = {"scenario": scenario.name, "version": __version__, **options}
    inputs = {
        year: [
            *(notice for notice in each.notices if notice not in (*unread(each.spec), *each.doubts)),
            *played.notices.get(year, ()),
        ]
        for year, each in yearly.items()
    }
    return PathwayResult(
        name=scenario.name,
        finding=finding(summary),
        summary=summary,
        tables=_tables(summary, played, technologies),
        notices=(*doubts, *notices, *checks.by_years(inputs)),
        scenario=scenario,
    )


def _summary(played: Played, technologies: Sequence[Technology], rate: float) -> dict[str, Any]:
    first_year, discount = next(iter(played.years)), (1 + rate) ** -np.arange(float(len(played.years)))
    built = dict(zip(technologies, played.built_mw.T, strict=True))
    paid = sum((each.alive @ (each.fixed_cost * mw) for each, mw in built.items()), np.zeros(len(discount)))
    years = {
        str(year): {
            "built_mw": {each.name: mw[index] for each, mw in built.items()},
            **figures,
            "standing_mw_by_vintage": {
                each.name: _by_vintage(each.share[index] * mw, first_year) for each, mw in built.items()
            },
            "total_cost": figures["total_cost"] + paid[index],
        }
        for index, (year, figures) in enumerate(played.years.items())
    }
    found = {each.name: vintages.vintages(each, mw, played.profit(each.name), first_year) for each, mw in built.items()}
    totals = {
        each.name: {
            "kind": "store" if each.is_storage else "generator",
            "built_mw": mw.sum(),
            "net_present_value": each.present_gain(played.profit(each.name)) @ mw / (1 + rate),
            "best_year": vintages.best_year(found[each.name], rate),
        }
        for each, mw in built.items()
    }
    regret = max(figures["largest_regret_share"] for figures in years.values())
    return {
        "present_cost": discount @ [figures["total_cost"] for figures in years.values()],
        "final_mean_daily_spread": list(years.values())[-1]["mean_daily_spread"],
        "technologies": totals,
        "years": years,
        "vintages": found,
        "rounds": played.rounds,
        "checks": {"profit_left_share": played.gain_left, "largest_regret_share": regret},
    }


def _by_vintage(standing_mw: np.ndarray, first_year: int) -> dict[str, float]:
    return {str(first_year + index): standing_mw[index] for index in np.flatnonzero(standing_mw)}


def _against(myopic: Mapping[str, Any], seen: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "present_cost": seen["present_cost"],
        "extra_cost": myopic["present_cost"] - seen["present_cost"],
        "net_present_value": sum(each["net_present_value"] for each in seen["technologies"].values()),
        "standing_mw": {year: figures["standing_mw"] for year, figures in seen["years"].items()},
    }


def _tables(summary: Mapping[str, Any], played: Played, technologies: Sequence[Technology]) -> dict[str, pd.DataFrame]:
    years = [
        {"year": int(year), **{key: value for key, value in figures.items() if key not in NOT_TABULATED}}
        for year, figures in summary["years"].items()
    ]
    by_vintage = [
        {"technology": name, "vintage": int(year), **vintage}
        for name, by_year in summary["vintages"].items()
        for year, vintage in by_year.items()
    ]
    flows = pd.DataFrame([row for each in technologies for row in vintages.cash_flow_rows(each, played.years)])
    revenues = [column for column in flows if column.startswith("revenue_")]
    sums = [
        column
        for column in ("profit", "fixed_cost", "net_profit", "present_value", "tax", "cash_flow")
        if column in flows
    ]
    return {
        "years": pd.json_normalize(years),
        "vintages": pd.DataFrame(by_vintage, columns=None if by_vintage else ["technology", "vintage"]),
        "cash_flows": flows.reindex(columns=[*CASH_FLOWS, *revenues, *sums]),
        "daily_shape": pd.DataFrame({"hour": range(24), **{str(year): mean for year, mean in played.shapes.items()}}),
    }
