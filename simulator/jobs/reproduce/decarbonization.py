"""de Sisternes, Jenkins and Botterud: The value of energy storage in decarbonizing the electricity sector."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import Any, NamedTuple

import scenarios
from markets.assets import HOURS_PER_YEAR
from markets.errors import NoAnswerError
from markets.valuation.finance import annuity, required_metrics
from scenarios import Scenario
from simulator.jobs.reproduce.data import System
from simulator.jobs.reproduce.figures import Figure, claim, number, numbers
from simulator.jobs.sweep.pool import perform_locally, usable_cores
from simulator.jobs.sweep.task import Task
from simulator.progress import Progress

RATE, PEAK_LOAD_MW = 0.1, 97_100
ASSUMED_VALUE_OF_LOST_LOAD = 9000


class Costs(NamedTuple):
    """A row of Table A.1: per kW, per kW-year, per MWh, per mmBTU and mmBTU per MWh. The totals are as printed."""

    capital: float
    upkeep: float
    life_years: int
    fixed_total: str
    variable_upkeep: float = 0.0
    fuel: float = 0.0
    heat_rate: float = 0.0
    variable_total: str = "0"


TABLE_A1 = {
    "wind": Costs(1366, 43.7, 30, "188.6"),
    "solar": Costs(1316, 9.4, 30, "149.0"),
    "coal": Costs(3861, 32.1, 40, "426.9", 4.61, 3.14, 8.80, "32.2"),
    "CCGT": Costs(1280, 15.8, 40, "146.7", 7.44, 7.52, 6.43, "51.7"),
    "OCGT": Costs(805, 7.3, 40, "89.6", 10.69, 7.52, 9.75, "84.0"),
    "nuclear": Costs(5609, 96.2, 40, "669.8", 2.21, 1.02, 10.49, "12.9"),
}
COMMITMENT = ("unit_mw", "min_output_mw", "ramp_mw_per_hour", "min_up_hours", "min_down_hours", "start_cost")
TABLE_A2 = {
    "coal": (1300, 520, 700, 8, 8, 98_000, 0.855),
    "CCGT": (400, 150, 280, 4, 6, 30_000, 0.341),
    "OCGT": (210, 50, 440, 1, 1, 16_000, 0.517),
    "nuclear": (2230, 1120, 280, 36, 36, 2_000_000, 0.0),
}
"""The keys of `COMMITMENT`, then tonnes of CO2 per MWh."""
DATA_REASON = (
    "The paper has Texas in 2014, its own four weeks and whole plants, and states no reserve rule or value of lost "
    "load. We choose weeks from your series, allow fractions of plants, and assume the last two."
)


class Case(NamedTuple):
    cap: int | None
    gigawatts: int = 0
    hours: int = 0
    nuclear: bool = True


CASES = (
    *(Case(cap) for cap in (None, 200, 150, 100, 50)),
    *(Case(100, gigawatts, hours) for hours in (2, 10) for gigawatts in (10, 20, 30)),
    *(Case(100, gigawatts, hours, nuclear=False) for gigawatts, hours in ((0, 0), (10, 2), (10, 10))),
    Case(50, 10, 2),
    Case(50, 30, 10),
)
Plans = Mapping[Case, Mapping[str, Any]]


def without_data(progress: Progress) -> Iterator[Figure]:
    for name, costs in TABLE_A1.items():
        fixed = annuity(costs.capital, RATE, costs.life_years) + costs.upkeep
        yield number("Table A.1", f"Fixed cost of {name}, per kW-year", costs.fixed_total, fixed)
    sums = "The printed columns do not add up. Footnote 6 agrees with the printed total, so our plans use that."
    for name in TABLE_A2:
        costs = TABLE_A1[name]
        variable = costs.variable_upkeep + costs.fuel * costs.heat_rate
        yield number("Table A.1", f"Variable cost of {name}, per MWh", costs.variable_total, variable, sums)
    rounded = "The paper prints its inputs rounded."
    for source, name, use, printed in (
        ("Footnote 3", "wind", 0.357, "60.31"),
        ("Footnote 3", "solar", 0.199, "85.47"),
        ("Footnote 3", "nuclear", 0.91, "96.93"),
        ("Footnote 6", "CCGT", 0.735, "74.51"),
    ):
        fixed, variable = 1000 * float(TABLE_A1[name].fixed_total), float(TABLE_A1[name].variable_total)
        levelized = required_metrics(fixed, use * HOURS_PER_YEAR, 1.0, variable).radp
        yield number(source, f"Levelized cost of {name} at {use:.1%} use", printed, levelized, rounded)
    swapped = "A misprint: the two annuities of pumped hydro are swapped. The totals beside them are right."
    for name, per_kwh, life_years, printed, reason in (
        ("today's lithium-ion", 250 + 514, 10, "124.337", ""),
        ("future lithium-ion", 125 + 0.8 * 514, 20, "62.982", ""),
        ("pumped hydro at 250", 250, 30, "10.608", swapped),
        ("pumped hydro at 100", 100, 30, "26.520", swapped),
    ):
        yield number("Table A.3", f"Annuity of {name}, per kWh", printed, annuity(per_kwh, RATE, life_years), reason)
    gains = [100 * (annuity(1, RATE, 10) / annuity(1, RATE, years) - 1) for years in (20, 30)]
    yield numbers("Section 3.5", "Value gained by a life of 20/30 years over 10, %", "39/53", gains)


def with_data(system: System, progress: Progress) -> Iterator[Figure]:
    other = "Your series differs from the paper's."
    shares = {kind: system.availability(kind) for kind in ("wind", "solar")}
    means = [100 * share.mean() for share in shares.values()]
    yield numbers("Section 2.1", "Mean availability of wind/solar, %", "35.7/19.9", means, other)
    plans = _plan_all(_texas(system, shares), progress)
    yield from _without_storage(plans)
    yield from _with_storage(plans)
    yield from _without_nuclear(plans)
    yield from _storage_value(plans, len(system.load_mw) / HOURS_PER_YEAR)


def _texas(system: System, shares: Mapping[str, Any]) -> Scenario:
    generators = []
    for name, costs in TABLE_A1.items():
        plant = {"name": name, "invest": True, "variable_cost": float(costs.variable_total)}
        plant["fixed_cost_per_mw_year"] = round(1000 * float(costs.fixed_total))
        if name in shares:
            plant["availability"] = shares[name]
        else:
            *limits, plant["co2_t_per_mwh"] = TABLE_A2[name]
            plant["commitment"] = dict(zip(COMMITMENT, limits, strict=True))
        generators.append(plant)
    load_mw = system.load_mw * PEAK_LOAD_MW / system.load_mw.max()
    store = {"name": "storage", "power_mw": 0, "energy_mwh": 0, "round_trip_efficiency": 0.8, "initial_fill": "cyclic"}
    document = {
        "market": {"load": load_mw, "value_of_lost_load": ASSUMED_VALUE_OF_LOST_LOAD},
        "planning": {"weeks": 4, "reserves": True},
        "generators": generators,
        "stores": [store],
    }
    return scenarios.from_dict(document, name=system.file)


def _plan_all(texas: Scenario, progress: Progress) -> Plans:
    def task(number: int, case: Case) -> Task:
        changes: dict[str, Any] = {
            "regulation.co2_cap_t_per_gwh": case.cap,
            "stores.storage.power_mw": 1000 * case.gigawatts,
            "stores.storage.energy_mwh": 1000 * case.gigawatts * case.hours,
        }
        changes |= {} if case.nuclear else {"generators.nuclear": None}
        return Task(number, "plan", texas.with_settings(changes), {"relaxed": True})

    plans: dict[Case, Mapping[str, Any]] = {}
    progress(f"Planned 0 of {len(CASES)} systems")
    tasks = (task(number, case) for number, case in enumerate(CASES))
    with closing(perform_locally(tasks, min(usable_cores(), len(CASES)))) as outcomes:
        for done, outcome in outcomes:
            if outcome.reason:
                raise NoAnswerError(f"{texas.source}: system {done + 1} of {len(CASES)} has no plan. {outcome.reason}")
            plans[CASES[done]] = outcome.summary
            progress(f"Planned {len(plans)} of {len(CASES)} systems")
    return plans


def _cost_change(plans: Plans, case: Case, base: Case) -> float:
    return 100 * (plans[case]["generation_cost"] / plans[base]["generation_cost"] - 1)


def _shares(plans: Plans, case: Case, *names: str) -> list[float]:
    return [100 * plans[case]["energy_share"][name] for name in names]


def _without_storage(plans: Plans) -> Iterator[Figure]:
    for cap, printed in ((100, "9"), (50, "15")):
        yield number("Section 3.1", f"Cap {cap}: rise in cost, %", printed, _cost_change(plans, Case(cap), Case(None)))
    for cap, printed, names in (
        (200, "30.3/7.8", ("wind", "nuclear")),
        (150, "30.0/9.3/18.9", ("wind", "solar", "nuclear")),
        (100, "23.4/8.9/40.5", ("wind", "solar", "nuclear")),
        (50, "12.2/7.0/67.6", ("wind", "solar", "nuclear")),
    ):
        label = f"Cap {cap}: {'/'.join(names)}, % of energy"
        yield numbers("Figure 3", label, printed, _shares(plans, Case(cap), *names))
    yield number("Section 3.2", "Cap 100: OCGT, GW", "27.5", plans[Case(100)]["capacity_mw"]["OCGT"] / 1000)


def _with_storage(plans: Plans) -> Iterator[Figure]:
    for hours, mix, turbines in ((2, "35.5/15.2/21.6", "7.8"), (10, "42.5/12.2/17.9", "4.6")):
        case, name = Case(100, 30, hours), f"Cap 100, 30 GW of {hours} h"
        yield number("Section 5", f"{name}: fall in cost, %", "7 to 11", -_cost_change(plans, case, Case(100)))
        yield numbers(
            "Figure 4", f"{name}: wind/solar/nuclear, %", mix, _shares(plans, case, "wind", "solar", "nuclear")
        )
        yield number("Section 3.2", f"{name}: OCGT, GW", turbines, plans[case]["capacity_mw"]["OCGT"] / 1000)
    fall = -_cost_change(plans, Case(50, 30, 10), Case(50))
    yield number("Section 5", "Cap 50, 30 GW of 10 h: fall in cost, %", "12", fall)


def _without_nuclear(plans: Plans) -> Iterator[Figure]:
    bare = plans[Case(100, nuclear=False)]
    shed, cost = bare["shed_for_cap_mwh"] / bare["load_mwh"], _cost_change(plans, Case(100, nuclear=False), Case(100))
    reserves = "The paper blames its reserve rule, which it does not state. Ours is assumed, and can be met at a cost."
    label = "No nuclear or storage: cap 100 cannot be met"
    yield claim("Section 3.3", label, shed > 0, f"sheds {shed:.2%}" if shed else f"costs {cost:+.0f}%", reserves)
    for hours, printed in ((2, "6.0"), (10, "8.6")):
        fall = -_cost_change(plans, Case(100, 10, hours), Case(100, 10, hours, nuclear=False))
        yield number("Section 3.3", f"10 GW of {hours} h: cost that nuclear saves, %", printed, fall)
    most = max(plans[Case(100, 10, hours, nuclear=False)]["curtailment"] or 0.0 for hours in (2, 10))
    yield number("Section 3.4", "No nuclear, 10 GW: most curtailment, %", "13.2", 100 * most)


def _storage_value(plans: Plans, years: float) -> Iterator[Figure]:
    """Eq. 7, the present value of what a further 10 GW save, per kWh. The paper's ranges span its caps."""

    def value(case: Case, life_years: int) -> float:
        less = case._replace(gigawatts=case.gigawatts - 10) if case.gigawatts > 10 else Case(case.cap)
        saving = (plans[less]["generation_cost"] - plans[case]["generation_cost"]) / years
        return saving / annuity(10e6 * case.hours, RATE, life_years)

    for source, case, life_years, printed in (
        ("Figure 11", Case(100, 10, 2), 10, "286 to 572"),
        ("Figure 11", Case(100, 20, 2), 10, "193 to 367"),
        ("Figure 11", Case(100, 30, 2), 10, "40 to 208"),
        ("Figure 11", Case(50, 10, 2), 20, "793"),
        ("Figure 12", Case(100, 20, 10), 30, "80 to 160"),
        ("Figure 12", Case(100, 30, 10), 30, "91 to 112"),
    ):
        label = f"Cap {case.cap}, {case.hours} h at {case.gigawatts} GW, {life_years} years: value per kWh"
        yield number(source, label, printed, value(case, life_years))
    first = value(Case(100, 10, 2), 10)
    yield claim("Section 3.5", "Lithium-ion at 764 per kWh does not pay", first < 764, f"worth {first:,.0f}")
    first = value(Case(100, 10, 10), 30)
    yield claim("Section 3.5", "Pumped hydro at 100 per kWh pays", first > 100, f"worth {first:,.0f}")
