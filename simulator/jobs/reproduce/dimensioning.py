"""Market value of electricity storage (Larsen working paper 24, 2009)."""

from collections.abc import Iterator, Mapping
from typing import Any

from scipy.optimize import brentq

from markets.valuation.finance import roic
from scenarios.technology import load_technology
from simulator.jobs.reproduce.figures import Figure, Reason, arithmetic, claim, number, numbers
from simulator.jobs.size.study import size
from simulator.jobs.value.prices import Prices
from simulator.progress import Progress

BUDGET, RATE, LIFETIME_YEARS, TARIFF = 100e6, 0.1, 30, 5.0
NAMES = {"caes": "Compressed air", "pumped_hydro": "Pumped hydro"}
TABLE_4 = {
    ("France", "caes", "best"): ("72", 7_608_027, "6/4"),
    ("France", "caes", "worst"): ("23", 2_479_835, "1/12"),
    ("France", "pumped_hydro", "best"): ("46", 4_890_483, "12/8"),
    ("France", "pumped_hydro", "worst"): ("10", 1_038_922, "1/12"),
    ("Netherlands", "caes", "best"): ("81", 8_562_495, "8/4"),
    ("Netherlands", "caes", "worst"): ("26", 2_733_386, "1/12"),
    ("Netherlands", "pumped_hydro", "best"): ("55", 5_796_965, "12/8"),
    ("Netherlands", "pumped_hydro", "worst"): ("10", 1_103_985, "1/12"),
    ("Nordic", "caes", "best"): ("-2", -154_428, "12/12"),
    ("Nordic", "caes", "worst"): ("-4", -406_977, "1/1"),
    ("Nordic", "pumped_hydro", "best"): ("0", -3_225, "12/12"),
    ("Nordic", "pumped_hydro", "worst"): ("-2", -192_677, "1/12"),
}
"""ROIC in percent, yearly net profit, and hours to charge and to discharge."""
TABLE_5 = {0.0: ("79", 8_348_186, "6/4"), 10.0: ("66", 6_958_162, "6/4"), 20.0: ("56", 5_959_296, "8/3")}
"""The same for compressed air in France, by grid tariff."""
OTHER_PRICES = "The paper's column is for French prices of 2007, and our investment and upkeep costs are assumed."
EARNINGS, SHAPE = Reason(OTHER_PRICES, share=0.2), Reason(OTHER_PRICES, within=2)
"""About as far as the paper's own France lies from its Netherlands."""


@arithmetic
def without_data(progress: Progress) -> Iterator[Figure]:
    """Each return follows from the net profit that the paper prints beside it."""
    for technology, printed in (("caes", "124"), ("pumped_hydro", "87")):
        one_way = load_technology(technology).store(1.0, 1.0, 1.0, 0.0).efficiency
        yield number("Table 2", f"{NAMES[technology]}: efficiency each way, %", printed, 100 * one_way)
    twice = Reason("It seems to be rounded twice, first to one decimal.", within=0.55)
    for (market, technology, rank), (printed, profit, _) in TABLE_4.items():
        label = f"{NAMES[technology]}, {market}, {rank}: ROIC, %"
        yield number("Table 4", label, printed, 100 * _roic(profit), twice)
    for tariff, (printed, profit, _) in TABLE_5.items():
        yield number("Table 5", f"Compressed air, tariff {tariff:g}: ROIC, %", printed, 100 * _roic(profit))
    highest = TABLE_4["Netherlands", "caes", "best"][1]
    rate = brentq(lambda rate: _roic(highest, rate) - 1, 0.001, 1.0)
    yield number("Section 4.1", "Interest at which the best store pays, %", "8", 100 * rate)
    slip = Reason("The paper's own ROIC of 81% implies a cut of 19%.", corrected=19)
    yield number("Section 4.1", "Cut in investment at which it pays, %", "14", 100 * (1 - _roic(highest)), slip)
    misprint = "Misprints, it seems: the paper's own ROICs of 72% and 23% on 100 million imply −28 and −77 million."
    for rank, printed, meant in (("best", "-238", -28), ("worst", "-766", -77)):
        net_value = BUDGET * (_roic(TABLE_4["France", "caes", rank][1]) - 1)
        label = f"Compressed air, France, {rank}: NPV, million"
        yield number("Section 4.2", label, printed, net_value / 1e6, Reason(misprint, corrected=meant))
    cut = 1 - (1 - _roic(TABLE_5[0.0][1])) / (1 - _roic(TABLE_5[20.0][1]))
    yield claim("Section 4.4", "Ending a tariff of 20 cuts the loss by over 30%", cut > 0.3, f"{cut:.0%}")


def _roic(net_profit: float, rate: float = RATE) -> float:
    return roic(net_profit, BUDGET, rate, LIFETIME_YEARS)


def with_data(prices: Prices, progress: Progress) -> Iterator[Figure]:
    def sized(technology: str) -> dict[str, Any]:
        def report(line: str) -> None:
            progress(f"{NAMES[technology]}. {line}")

        return size(prices.series, technology=technology, budget=BUDGET, tariff=TARIFF, progress=report).summary

    found = {technology: sized(technology) for technology in NAMES}
    for (market, technology, rank), printed in TABLE_4.items():
        if market == "France":
            yield from _shape("Table 4", f"{NAMES[technology]}, {rank}", printed, found[technology][rank])
    by_tariff = {row["value"]: row for row in found["caes"]["sensitivity"] if row["varied"] == "tariff"}
    for tariff, printed in TABLE_5.items():
        yield from _shape("Table 5", f"Compressed air, tariff {tariff:g}", printed, by_tariff[tariff])
    highest = max(summary["best"]["roic"] for summary in found.values())
    yield claim("Section 4.1", "No shape repays its investment", highest < 1, f"at most {highest:.0%}", OTHER_PRICES)


def _shape(source: str, name: str, printed: tuple[str, int, str], shape: Mapping[str, float]) -> Iterator[Figure]:
    hours = shape["charge_hours"], shape["discharge_hours"]
    yield numbers(source, f"{name}: hours in/out", printed[2], hours, SHAPE)
    yield number(source, f"{name}: net profit a year", f"{printed[1]:,}", shape["net_profit"], EARNINGS)
    yield number(source, f"{name}: ROIC, %", printed[0], 100 * shape["roic"], EARNINGS)
