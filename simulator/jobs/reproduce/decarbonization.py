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
from simulator.jobs.reproduce.figures import Figure, Reason, arithmetic, claim, falls, number, numbers, of_series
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
OTHER_INPUTS = (
    "The paper has Texas in 2014, its own four weeks and whole plants, and states no reserve rule or value of lost "
    "load. We choose weeks from your series, allow fractions of plants, and assume the last two."
)
COST, MIX, SIZE = Reason(OTHER_INPUTS, within=3), Reason(OTHER_INPUTS, within=5), Reason(OTHER_INPUTS, share=0.2)
"""For changes in cost and shares of energy, in points of percent, and for capacities and values."""
CAPS = (None, 200, 150, 100, 50)
STRICT_RESERVES = 0.15
"""Of wind and solar output: three times the rule that we assume."""


class Case(NamedTuple):
    cap: int | None
    gigawatts: int = 0
    hours: int = 0
    nuclear: bool = True
    strict_reserves: bool = False


CASES = (
    *(Case(cap, *store) for cap in CAPS for store in ((0, 0), (10, 2))),
    *(Case(100, *store) for store in ((20, 2), (30, 2), (10, 10), (30, 10))),
    *(Case(100, gigawatts, hours, nuclear=False) for gigawatts, hours in ((0, 0), (10, 2), (10, 10))),
    Case(100, nuclear=False, strict_reserves=True),
    Case(50, 30, 10),
)
Plans = Mapping[Case, Mapping[str, Any]]


@arithmetic
def without_data(progress: Progress) -> Iterator[Figure]:
    for name, costs in TABLE_A1.items():
        fixed = annuity(costs.capital, RATE, costs.life_years) + costs.upkeep
        yield number("Table A.1", f"Fixed cost of {name}, per kW-year", costs.fixed_total, fixed)
    sums = "The printed columns do not add up. Footnote 6 agrees with the printed total, so our plans use that."
    for name in TABLE_A2:
        costs = TABLE_A1[name]
        variable = costs.variable_upkeep + costs.fuel * costs.heat_rate
        yield number(
            "Table A.1",
            f"Variable cost of {name}, per MWh",
            costs.variable_total,
            variable,
            Reason(sums, corrected=55.8),
        )
    rounded = Reason("The paper prints its inputs rounded.", share=0.001)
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
        ("today's lithium-ion", 250 + 514, 10, "124.337", Reason()),
        ("future lithium-ion", 125 + 0.8 * 514, 20, "62.982", Reason()),
        ("pumped hydro at 250", 250, 30, "10.608", Reason(swapped, corrected=26.520)),
        ("pumped hydro at 100", 100, 30, "26.520", Reason(swapped, corrected=10.608)),
    ):
        yield number("Table A.3", f"Annuity of {name}, per kWh", printed, annuity(per_kwh, RATE, life_years), reason)
    gains = [100 * (annuity(1, RATE, 10) / annuity(1, RATE, years) - 1) for years in (20, 30)]
    yield numbers("Section 3.5", "Value gained by a life of 20/30 years over 10, %", "39/53", gains)


def with_data(system: System, progress: Progress) -> Iterator[Figure]:
    shares = {kind: system.availability(kind) for kind in ("wind", "solar")}
    means = [100 * share.mean() for share in shares.values()]
    yield of_series("Section 2.1", "Mean availability of wind/solar, %", "35.7/19.9", means)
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
        changes |= {"planning.reserve_renewable_share": STRICT_RESERVES} if case.strict_reserves else {}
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
        rise = _cost_change(plans, Case(cap), Case(None))
        yield number("Section 3.1", f"Cap {cap}: rise in cost, %", printed, rise, COST)
    for cap, printed, names in (
        (200, "30.3/7.8", ("wind", "nuclear")),
        (150, "30.0/9.3/18.9", ("wind", "solar", "nuclear")),
        (100, "23.4/8.9/40.5", ("wind", "solar", "nuclear")),
        (50, "12.2/7.0/67.6", ("wind", "solar", "nuclear")),
    ):
        label = f"Cap {cap}: {'/'.join(names)}, % of energy"
        yield numbers("Figure 3", label, printed, _shares(plans, Case(cap), *names), MIX)
    yield number("Section 3.2", "Cap 100: OCGT, GW", "27.5", plans[Case(100)]["capacity_mw"]["OCGT"] / 1000, SIZE)


def _with_storage(plans: Plans) -> Iterator[Figure]:
    for hours, mix, turbines in ((2, "35.5/15.2/21.6", "7.8"), (10, "42.5/12.2/17.9", "4.6")):
        case, name = Case(100, 30, hours), f"Cap 100, 30 GW of {hours} h"
        yield number("Section 5", f"{name}: fall in cost, %", "7 to 11", -_cost_change(plans, case, Case(100)), COST)
        yield numbers(
            "Figure 4", f"{name}: wind/solar/nuclear, %", mix, _shares(plans, case, "wind", "solar", "nuclear"), MIX
        )
        yield number("Section 3.2", f"{name}: OCGT, GW", turbines, plans[case]["capacity_mw"]["OCGT"] / 1000, SIZE)
    fall = -_cost_change(plans, Case(50, 30, 10), Case(50))
    yield number("Section 5", "Cap 50, 30 GW of 10 h: fall in cost, %", "12", fall, COST)


def _cap_out_of_reach(plans: Plans) -> Figure:
    """Where we meet the cap, the reserve rule counts as the reason only if a stricter one does put it out of reach."""
    bare, strict = (plans[Case(100, nuclear=False, strict_reserves=each)] for each in (False, True))
    shed, shed_if_strict = (plan["shed_for_cap_mwh"] / plan["load_mwh"] for plan in (bare, strict))
    cost = _cost_change(plans, Case(100, nuclear=False), Case(100))
    reason = (
        "Only running gas plants can hold reserves here, and their minimum output uses up the cap. The paper does not "
        f"state its reserve rule. Under ours the cap is met by curtailing {bare['curtailment'] or 0:.0%} of wind and "
        f"solar. With {STRICT_RESERVES:.0%} of their output in reserve, three times ours, "
    ) + (f"it is met only by shedding {shed_if_strict:.1%} of the load." if shed_if_strict else "it is still met.")
    label, ours = "No nuclear or storage: cap 100 cannot be met", f"sheds {shed:.2%}" if shed else f"costs {cost:+.0f}%"
    return claim("Section 3.3", label, shed > 0, ours, reason, shown=shed_if_strict > 0)


def _without_nuclear(plans: Plans) -> Iterator[Figure]:
    yield _cap_out_of_reach(plans)
    for hours, printed in ((2, "6.0"), (10, "8.6")):
        fall = -_cost_change(plans, Case(100, 10, hours), Case(100, 10, hours, nuclear=False))
        yield number("Section 3.3", f"10 GW of {hours} h: cost that nuclear saves, %", printed, fall, COST)
    most = max(plans[Case(100, 10, hours, nuclear=False)]["curtailment"] or 0.0 for hours in (2, 10))
    yield number("Section 3.4", "No nuclear, 10 GW: most curtailment, %", "13.2", 100 * most, MIX)


def _storage_value(plans: Plans, years: float) -> Iterator[Figure]:
    """Eq. 7, the present value of what a further 10 GW save, per kWh."""

    def value(case: Case, life_years: int) -> float:
        less = case._replace(gigawatts=case.gigawatts - 10) if case.gigawatts > 10 else Case(case.cap)
        saving = (plans[less]["generation_cost"] - plans[case]["generation_cost"]) / years
        return saving / annuity(10e6 * case.hours, RATE, life_years)

    for cap, printed in ((200, "642"), (50, "793")):
        label = f"Cap {cap}, 2 h at 10 GW, 20 years: value per kWh"
        yield number("Figure 11", label, printed, value(Case(cap, 10, 2), 20), SIZE)
    by_cap = [value(Case(cap, 10, 2), 10) for cap in CAPS]
    label = "2 h at 10 GW, 10 years: least/most value per kWh of all caps"
    yield numbers("Figure 11", label, "286/572", (min(by_cap), max(by_cap)), SIZE)
    printed_caps = [value(Case(cap, 10, 2), 10) for cap in (None, 200, 50)]  # those whose values the text gives
    by_size = [value(Case(100, gigawatts, 2), 10) for gigawatts in (10, 20, 30)]
    for label, holds, values in (
        ("Storage's value rises as the cap tightens: none, 200, 50", falls(printed_caps[::-1]), printed_caps),
        ("It rises at every step: none, 200, 150, 100, 50", falls(by_cap[::-1]), by_cap),
        ("Cap 100: each further 10 GW of 2 h is worth less", falls(by_size), by_size),
    ):
        yield claim("Section 1", label, holds, ", ".join(f"{each:,.0f}" for each in values))
    most = max(by_cap)
    yield claim(
        "Section 3.5", "Lithium-ion at 764 per kWh does not pay at any cap", most < 764, f"worth at most {most:,.0f}"
    )
    first = value(Case(100, 10, 10), 30)
    yield claim("Section 3.5", "Pumped hydro at 100 per kWh pays", first > 100, f"worth {first:,.0f}")
