"""Geske and Green: Optimal Storage, Investment and Management under Uncertainty: It is Costly to Avoid Outages!"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

import scenarios
from markets.assets import HOURS_PER_YEAR
from markets.solvers.markov_mix.mix import arbitrage_mix, optimal_mix
from markets.solvers.markov_mix.model import build_model
from markets.solvers.markov_mix.policy import Model, Operation
from markets.valuation.finance import crossing_hours
from scenarios import Scenario
from simulator.jobs.markov.study import markov
from simulator.jobs.reproduce.data import System
from simulator.jobs.reproduce.figures import Figure, Reason, arithmetic, claim, number, numbers, of_series
from simulator.progress import Progress

TABLE_5 = {
    "Arbitrage": ("3/2", "-1", "40.8/38.6", "100/94.4/81.0/16.9/3.5"),
    "Changes A-C": ("3/1", "-1.8", "44.7/9.5", "100/94.1/79.5/20.3/1.9"),
    "Optimal": ("3/1", "-2.4", "73.1/3.4", "100/93.6/76.1/25.3/0.7"),
}
TABLE_6 = {"nuclear": (387, 14), "lignite": (189, 38), "coal": (163, 42), "CCGT": (103, 59), "turbine": (55, 94)}
"""Fixed cost per kW-year and variable cost per MWh."""
VALUE_OF_LOST_LOAD = 18_000
PEAK_MW = {"wind": 33_000, "solar": 26_000}
TABLE_7 = {
    (300, 30): {
        "no_store": ("No store", "25/10/10/10/20", "25,899", ""),
        "mix_held": ("300 GWh, 30 GW, mix held", "", "25,368", "1.8"),
        "optimal": ("300 GWh, 30 GW", "30/5/15/0/10", "24,676", "4.1"),
        "no_lost_load": ("No lost load allowed", "30/10/5/5/30", "25,511", "2.1"),
        "foresight": ("Foresight", "34/6/6/5/13", "24,500", "4.7"),
        "foresight_rounded": ("Foresight, rounded", "35/5/5/5/15", "24,592", "4.4"),
        "foresight_draws": ("Foresight, draws", "34/6/5/5/10", "24,244", "5.6"),
    },
    (150, 30): {"optimal": ("150 GWh, 30 GW", "30/10/5/5/15", "24,954", "6.3")},
    (450, 30): {"optimal": ("450 GWh, 30 GW", "30/5/15/0/10", "24,475", "3.2")},
    (300, 10): {"optimal": ("300 GWh, 10 GW", "30/10/5/5/15", "24,793", "3.7")},
    (300, 15): {"optimal": ("300 GWh, 15 GW", "30/5/15/0/10", "24,692", "4.0")},
}
"""By GWh and GW of storage, and by case: the mix in GW, the cost in millions a year, and the value per kWh-year."""
COMPARED = ("no_lost_load", "foresight", "foresight_rounded", "foresight_draws")
DRAWS = 8
OTHER_INPUTS = "Table 6 prints rounded costs, and your series may differ from the paper's: see the rows of Table 1."
COST, MIX, VALUE = Reason(OTHER_INPUTS, share=0.01), Reason(OTHER_INPUTS, within=5), Reason(OTHER_INPUTS, share=0.05)
"""Half a unit on each cost of Table 6 is about 1% of the total, and can move one step of 5 GW between technologies."""


def without_data(progress: Progress) -> Iterator[Figure]:
    yield from _small_case()
    yield from _break_evens()


@arithmetic
def _break_evens() -> Iterator[Figure]:
    technologies = {**TABLE_6, "lost load": (0, VALUE_OF_LOST_LOAD)}
    rounded = "Table 6 prints rounded costs. Costs within that rounding give the paper's figure."
    for (one, other), printed in zip(pairwise(technologies), ("93", "74", "43", "16", "0.035"), strict=True):
        hours = crossing_hours(*((1000 * technologies[name][0], technologies[name][1]) for name in (one, other)))
        source, share = "Section 5.1" if other == "lost load" else "Table 6", 100 * (hours or 0) / HOURS_PER_YEAR
        fixed, variable = np.abs(np.subtract(technologies[one], technologies[other]))
        most = (1 + 1 / fixed) / (1 - 1 / variable) - 1  # each of the two differences may be off by 1
        yield number(source, f"Break-even {one}/{other}, %", printed, share, Reason(rounded, share * most))
    base = "The 27% is how far 4.1 lies below 5.6, as the conclusion says. The abstract turns that round."
    yield number(
        "Abstract", "Foresight overstates by, %", "27", 100 * (5.6 / 4.1 - 1), Reason(base, corrected=100 / 0.73 - 100)
    )


def _small_model(value_of_lost_load: float = 8) -> Model:
    scenario = scenarios.load("markov-toy", {"market.value_of_lost_load": value_of_lost_load})
    return build_model(scenario.market)[0]


def _small_case() -> Iterator[Figure]:
    """Changes A to C make the store keep one unit in reserve, and A to G are the optimal policy."""
    model = _small_model()
    bare, optimal = optimal_mix(model.without_store())[0], optimal_mix(model)[0]
    arbitrage, cautious = (arbitrage_mix(model, optimal.mix_mw, reserve_mwh)[0] for reserve_mwh in (0.0, 1.0))
    tie = Reason("A tie. At the lowest load the paper's store fills at once and ours waits, for the same cost.", 2)
    cut_off = Reason("The paper seems to drop the decimals instead of rounding.", within=1)
    yield numbers("Section 4", "No store: base/peak", "2/3", bare.mix_mw)
    yield number("Section 4", "No store: cost of 100 hours", "637", 100 * bare.total_cost / HOURS_PER_YEAR, cut_off)
    yield numbers("Section 4", "No store: duration curve, %", "100/93.6/74.5/23.4/4.3", _duration(bare))
    for (name, printed), operation in zip(TABLE_5.items(), (arbitrage, cautious, optimal), strict=True):
        stock = 100 * operation.probability.sum(axis=(0, 1, 2))
        yield numbers("Table 5", f"{name}: base/peak", printed[0], operation.mix_mw)
        yield number(
            "Table 5", f"{name}: change in cost, %", printed[1], _change(operation.total_cost, bare.total_cost)
        )
        yield numbers("Table 5", f"{name}: full/empty, % of time", printed[2], (stock[-1], stock[0]), tie)
        yield numbers("Table 5", f"{name}: duration curve, %", printed[3], _duration(operation), tie)
    yield numbers("Section 4", "Lost load at 32: base/peak", "3/2", optimal_mix(_small_model(32))[0].mix_mw)
    with_less, with_all = (replace(policy, model=_small_model(5)).total_cost for policy in (cautious, optimal))
    yield claim("Section 4", "Lost load at 5: D-G do not pay", with_less < with_all)


def _duration(operation: Operation) -> list[float]:
    return [100 * operation.probability[operation.net_load_mw > level - 0.5].sum() for level in range(1, 6)]


def _change(new: float, old: float) -> float:
    return 100 * (new / old - 1) if old else np.nan


def with_data(system: System, progress: Progress, seed: int = 0) -> Iterator[Figure]:
    renewables = {kind: system.output_mw(kind, peak_mw) for kind, peak_mw in PEAK_MW.items()}
    residual_mw = system.load_mw - sum(renewables.values())
    for label, printed, mw in (
        ("Load", "55/79/29", system.load_mw),
        ("Wind", "7/33/0", renewables["wind"]),
        ("Solar", "4/26/0", renewables["solar"]),
        ("Residual load", "44/78/4", residual_mw),
    ):
        gw = mw / 1000
        yield of_series("Table 1", f"{label}: mean/most/least, GW", printed, (gw.mean(), gw.max(), gw.min()))
    summaries = {}
    for store, cases in TABLE_7.items():
        summaries[store] = markov(
            _germany(system, renewables, *store),
            compare=[case for case in cases if case in COMPARED],
            draws=DRAWS,
            seed=seed,
            progress=lambda line, store=store: progress(f"{store[0]} GWh, {store[1]} GW. {line}"),  # type: ignore[misc]
        ).summary
        for case, row in cases.items():
            yield from _case(summaries[store]["cases"][case], *row)
    yield from _headlines(summaries[300, 30]["cases"])


def _germany(system: System, renewables: Mapping[str, Any], energy_gwh: float, power_gw: float) -> Scenario:
    plants = [
        {"name": name, "invest": True, "fixed_cost_per_mw_year": 1000 * fixed, "variable_cost": variable}
        for name, (fixed, variable) in TABLE_6.items()
    ]
    document = {
        "market": {"load": system.load_mw, "value_of_lost_load": VALUE_OF_LOST_LOAD},
        "uncertainty": {"step_mw": 5000, "seasons": 1},
        "generators": [*({"name": kind, "available_mw": mw} for kind, mw in renewables.items()), *plants],
        "stores": [{"name": "store", "power_mw": 1000 * power_gw, "energy_mwh": 1000 * energy_gwh}],
    }
    return scenarios.from_dict(document, name=system.file)


def _case(case: Mapping[str, Any], name: str, mix: str, cost: str, value: str) -> Iterator[Figure]:
    worth = VALUE
    if (error := case["storage_value_standard_error"]) is not None:
        worth = VALUE._replace(text=f"{OTHER_INPUTS} We average {DRAWS} draws, and the paper 100.", within=2 * error)
    if mix:
        ours = [case["capacity_mw"][technology] / 1000 for technology in TABLE_6]
        yield numbers("Table 7A", f"{name}: nuclear to turbine, GW", mix, ours, MIX)
    yield number("Table 7B", f"{name}: cost, million", cost, case["total_cost"] / 1e6, COST)
    if value:
        yield number("Table 7B", f"{name}: value per kWh", value, case["storage_value_per_kwh_year"], worth)


def _headlines(cases: Mapping[str, Any]) -> Iterator[Figure]:
    bare, optimal = cases["no_store"], cases["optimal"]
    value = {name: case["storage_value_per_kwh_year"] for name, case in cases.items()}
    replaced_mw = sum(bare["capacity_mw"].values()) - sum(optimal["capacity_mw"].values())
    chance = 100 * optimal["loss_of_load_probability"]
    yield number("Section 5.2", "Generation that storage replaces, GW", "15", replaced_mw / 1000, MIX)
    saved, adjusted = _change(optimal["total_cost"], bare["total_cost"]), _change(value["mix_held"], value["optimal"])
    yield number("Section 5.2", "Cost that it saves, %", "4.7", -saved, VALUE)
    yield number("Section 5.2", "Value from adjusting the mix, %", "56", -adjusted, VALUE)
    yield claim("Section 5.2", "Load is lost under 0.004% of the time", chance < 0.004, f"{chance:.4f}%")
    shortfall = -_change(value["optimal"], value["foresight_draws"])
    yield number("Section 5.5", "Value lost for want of foresight, %", "27", shortfall, VALUE)
