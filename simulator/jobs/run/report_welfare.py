"""Who gains and who loses in a run's report, and what regulation did."""

from typing import Any

import numpy as np

from simulator.jobs.run.findings.regulation import CASE_TITLES
from simulator.jobs.run.findings.status import APPROXIMATE
from simulator.output.charts.cast import Cast
from simulator.output.charts.colours import INK, MUTED, PALE
from simulator.output.charts.plot import bars, in_unit, magnitude, ranking
from simulator.output.parts import Chart, Section, Table, Text
from simulator.output.wording import amount, figure, money, money_unit, percent, some_of

Summary = dict[str, Any]
Party = tuple[str, float, str]
"""A name, its gain and its colour."""

MOST_ROWS = 8
MOST_PARTIES = 6
KINDS = ("generators", "flexible_consumers", "traders", "stores")
PURSES = {"permit_revenue": "Permit sales", "subsidy_payer": "Payer of subsidies", "tariff_revenue": "Grid tariffs"}


def welfare_section(summary: Summary, cases: tuple[str, str] | None, cast: Cast) -> Section:
    if cases is None:
        return Section("Who gains", [])
    if summary["status"] == APPROXIMATE:
        unknown = "Who gains is not known, since the run is approximate. summary.json has the split as it was played."
        return Section("Who gains", [Text([unknown], brief=True)])
    welfare = summary["welfare"]
    change_t = welfare["co2_change_t"]
    lead = (
        f"The result against the same market {'before entry' if cases[0].startswith('Before') else 'with no stores'}."
    )
    if abs(change_t) > 1e-6 * summary["co2_t"]:
        lead += f" CO2 {'rises' if change_t > 0 else 'falls'} by {amount(abs(change_t))} tonnes."
    pair = [_price_taker(welfare, cast), _capture_prices(summary, cases, cast)]
    parties = _parties(welfare, cast)
    gains = [_gains(parties, welfare["total"]), _largest_gains(parties, welfare["total"])]
    return Section("Who gains", [*gains, *pair, _overstatement(welfare)], lead)


def _parties(welfare: Summary, cast: Cast) -> list[Party]:
    """From the largest gain down."""
    gains = {name: gain for kind in KINDS for name, gain in welfare.get(kind, {}).items()}
    parties = [(group.label, group.total(gains), group.colour) for group in cast.groups]
    parties += [(title, welfare[key], MUTED) for key, title in PURSES.items() if welfare.get(key)]
    parties += (
        [("Other providers of services", welfare["service_providers"], MUTED)] if "service_providers" in welfare else []
    )
    load = "Load" if "flexible_consumers" in welfare else "Consumers"
    return sorted([(load, welfare["consumers"], MUTED), *parties], key=lambda party: -party[1])


def _largest_gains(parties: list[Party], total: float) -> Table | None:
    largest = max(abs(gain) for _, gain, _ in parties)
    ranked = sorted((party for party in parties if abs(party[1]) > 1e-5 * largest), key=lambda party: -abs(party[1]))
    if not ranked:
        return None
    shown = ranked if len(ranked) <= MOST_PARTIES + 1 else ranked[:MOST_PARTIES]
    rows = [[name, money(gain, signed=True)] for name, gain, _ in sorted(shown, key=lambda party: -party[1])]
    if rest := ranked[len(shown) :]:
        rows.append([f"{len(rest)} others", money(sum(gain for _, gain, _ in rest), signed=True)])
    return Table("Who gains", "", ["", "Over the run"], [*rows, ["In all", money(total, signed=True)]], brief=True)


def _gains(parties: list[Party], total: float) -> Chart:
    names, amounts, colours = zip(*parties, ("In all", total, INK), strict=True)
    size, unit = magnitude(amounts, thousands_from=2e4)
    scaled, unit = np.array(amounts) / size, money_unit(unit)
    scaled[np.abs(scaled) < 1e-6 * np.abs(scaled).max()] = 0.0  # what is left of zero profit after rounding
    trace = bars(in_unit("Gain", unit), scaled, colours, [figure(gain, signed=True) for gain in scaled])
    caption = "The parts sum to the fall in total cost. Owners' gains are net of fixed cost."
    figure_ = ranking(names, [trace], in_unit("Gain over the run", unit))
    return Chart("welfare", "Who gains and who loses from storage", caption, figure_)


def _price_taker(welfare: Summary, cast: Cast) -> Chart | None:
    if not (found := welfare["price_taker"]):
        return None
    promised, earned = (
        [each[key] for each in found.values()] for key in ("estimate_per_mw_year", "earned_per_mw_year")
    )
    return Chart(
        "price_taker",
        "What a price taker expects, and what entrants earn",
        "The estimate takes the prices before entry as given.",
        _pairs(list(found), ("Estimate", promised), ("Earned", earned), "Market profit per MW-year", cast),
    )


def _overstatement(welfare: Summary) -> Text:
    found = welfare["price_taker"].items()
    over = [
        f"{name} by {percent(each['overstatement'])}" for name, each in found if (each["overstatement"] or 0) > 1e-4
    ]
    missed = [
        f"{name} {figure(cost)}"
        for name, each in found
        if (cost := each["cost_of_not_knowing_per_mw_year"]) > 1e-3 * abs(each["estimate_per_mw_year"])
    ]
    lines = [
        f"Prices before entry overstate the profit of {some_of(over, MOST_ROWS)}." * bool(over),
        f"Apart from that, not knowing prices costs a first MW, per year: {some_of(missed, MOST_ROWS)}." * bool(missed),
    ]
    return Text(lines, brief=True)


def _capture_prices(summary: Summary, cases: tuple[str, str], cast: Cast) -> Chart | None:
    found = {n: each for n, each in summary["welfare"]["capture_price"].items() if None not in each.values()}
    names = sorted(found, key=lambda name: -summary["agents"][name]["sold_mwh"])[:MOST_ROWS]
    if not names:
        return None
    before, after = ([found[name][key] for name in names] for key in ("before", "after"))
    largest = f" of the {len(names)} largest" if len(found) > len(names) else ""
    return Chart(
        "capture_price",
        "The prices that renewables capture",
        f"The mean price at which each{largest} sells.",
        _pairs(names, (cases[0], before), (cases[1], after), "Capture price per MWh", cast),
    )


def _pairs(
    names: list[str], was: tuple[str, list[float]], now: tuple[str, list[float]], title: str, cast: Cast
) -> dict[str, Any]:
    """A grey bar and one in the technology's colour for each name. Each says which it is, so no legend is needed."""
    traces = []
    for (label, values), colour in ((was, PALE), (now, [cast.colour(name) for name in names])):
        trace = bars(label, values, colour, [f"{label}: {figure(value)}" for value in values])
        traces.append({**trace, "textposition": "auto", "insidetextanchor": "end", "textangle": 0})
    return ranking(names, traces, title, showlegend=False)


def regulation_section(summary: Summary) -> Section:
    found = summary.get("regulation", {})
    rows = []
    if "permit_price" in found:
        rows.append(["CO2 cap, t", amount(found["co2_cap_t"])])
        rows.append(["CO2 emitted, t", amount(summary["co2_t"])])
        rows.append(["Permit price per tonne", figure(found["permit_price"]) if found["permit_price"] else "0 (slack)"])
    if "missing_money_per_mw_year" in found:
        rows.append(["Missing money per firm MW-year", figure(found["missing_money_per_mw_year"])])
        rows.append(["Capacity payment per firm MW-year", figure(found["capacity_payment_per_mw_year"])])
    if "capacity_payments" in found:
        rows.append(["Capacity payments over the run", money(found["capacity_payments"])])
    cases = [
        [CASE_TITLES[name], figure(case["firm_capacity_mw"]), figure(case["lost_load_mwh"]), money(case["total_cost"])]
        for name, case in found.get("cases", {}).items()
    ]
    credits = [[name, percent(share)] for name, share in found.get("capacity_credit", {}).items()]
    missing = "Missing money is what the price cap takes from a MW that is always available." if cases else ""
    return Section(
        "Regulation",
        [
            Table("What the rules cost and pay", missing, (), rows, brief=True),
            Table(
                "The market with and without the price cap",
                "Each row is a whole run under those rules.",
                ["Rules", "Firm MW", "Lost load, MWh", "Total cost"],
                cases,
                brief=True,
            ),
            Table(
                "Capacity credit", "The share of each MW that the payment is for.", ["Technology", "Credit"], credits
            ),
        ],
    )
