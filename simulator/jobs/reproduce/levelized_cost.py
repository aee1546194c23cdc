"""Belderbos, Delarue, Kessels and D'haeseleer: Levelized Cost of Storage - Introducing Novel Metrics."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from markets.assets import Floats, Store
from markets.valuation.finance import Accounts, annuity, required_metrics
from markets.valuation.price_taker import Frontier, PriceTaker
from simulator.jobs.reproduce.figures import Figure, Reason, arithmetic, claim, falls, number
from simulator.jobs.value.prices import Prices
from simulator.output.wording import figure
from simulator.progress import Progress

FIXED_COST, DISCHARGED_MWH, ROUND_TRIP, ACC = 30_000.0, 1000.0, 0.8, 20.0
"""Table 1."""
HOURS_ALLOWED = (250, 500, 1000, 2000, 3000)
OTHER_PRICES = "The paper's prices are Belgium's of 2015. Others need not give its result."


@arithmetic
def _reference_case() -> Iterator[Figure]:
    for name, printed, ours in zip(("RADP", "RAPS", "RAOP"), ("55", "35", "30"), _required(), strict=True):
        yield number("Table 2", f"{name} per MWh", printed, ours)
    yield claim("Section 4.1", "With free charging the three are equal", float(np.ptp(_required(acc=0.0))) < 1e-9)
    yield from _equations()


def without_data(progress: Progress) -> Iterator[Figure]:
    yield from _reference_case()
    day_and_night = np.tile(np.repeat([10.0, 40.0], 12), 365)
    for hours, printed in ((12, "12"), (5, "5")):
        accounts = PriceTaker(Store("store", 1.0, 1.0, hours), day_and_night, 1.0).operate().accounts
        yield number(
            "Figure 4", f"Discharge hours a day of a {hours}-hour store", printed, accounts.discharged_mwh / 365
        )


def _required(
    mwh: float = DISCHARGED_MWH, round_trip: float = ROUND_TRIP, acc: float = ACC, worth: float = 1
) -> Floats:
    """RADP, RAPS and RAOP over equal years whose discount factors add up to `worth`."""
    return np.array(required_metrics(worth * FIXED_COST, worth * mwh, round_trip, acc))


def _equations() -> Iterator[Figure]:
    """Each formula as printed, for ten years of Table 1 at 10%, against the metrics themselves and their slopes."""
    worth, eta, step = 1 / annuity(1.0, 0.1, 10), ROUND_TRIP, 1e-4
    radp, raps, raop = _required(worth=worth)
    by_acc, by_eta, by_mwh = (
        (_required(worth=worth, **{key: at + step}) - _required(worth=worth, **{key: at - step})) / (2 * step)
        for key, at in (("acc", ACC), ("round_trip", eta), ("mwh", DISCHARGED_MWH))
    )
    stray = f"A misprint: the sum of discount factors should have cancelled. Over 10 years at 10% it is {worth:.2f}."
    divisor = "A misprint: the charging cost should be divided by the MWh charged, not discharged."
    square = "A misprint: the MWh in the denominator should be squared."
    for equation, label, formula, ours, reason, slip in (
        (9, "Slope of RADP in ACC", worth / eta, by_acc[0], stray, worth),
        (10, "Slope of RAPS in ACC", worth * (1 - eta) / eta, by_acc[1], stray, worth),
        (11, "Slope of RADP in the round trip", -worth * ACC / eta**2, by_eta[0], stray, worth),
        (12, "RADP less RAPS", ACC / eta, radp - raps, divisor, 1 / eta),
        (14, "RAPS less RAOP", (1 / eta - 1) * ACC * worth, raps - raop, stray, worth),
        (15, "RADP less RAOP", ACC / eta, radp - raop, "", 1),
        (16, "Slope of RAOP in the MWh discharged", -FIXED_COST / DISCHARGED_MWH, by_mwh[2], square, DISCHARGED_MWH),
    ):
        yield number(f"Equation {equation}", label, f"{formula:.2f}", ours, Reason(reason, corrected=formula / slip))


def with_data(prices: Prices, progress: Progress) -> Iterator[Figure]:
    def taker(energy_mwh: float = 10.0, round_trip: float = ROUND_TRIP) -> PriceTaker:
        store = Store("store", 1.0, 1.0, energy_mwh, round_trip_efficiency=round_trip, cyclic=energy_mwh > 10)
        return PriceTaker(store, prices.values, prices.step_hours)

    def metric(name: str, store: PriceTaker, hours: float) -> float:
        progress(f"A store of {store.store.energy_mwh:,.0f} MWh, for {hours:,} discharge hours")
        return getattr(_limited(store, hours).available(), name) or 0.0

    frontier = Frontier(taker())
    profit = frontier.operate().accounts.profit / taker().years
    for cost, pays in ((10_000, True), (30_000, True), (50_000, False), (100_000, False)):
        label = f"A 10-hour store {'pays' if pays else 'does not pay'} at {cost:,} a year"
        yield claim("Figure 13", label, (profit >= cost) == pays, f"earns {figure(profit)}", OTHER_PRICES)
    yield _common_break_even(frontier)
    by_hours = [metric("aadp", taker(), hours) for hours in HOURS_ALLOWED]
    yield claim("Figure 6", "AADP falls from 250 to 3,000 hours", falls(by_hours), _span(by_hours))
    by_energy = [metric("aaop", taker(energy_mwh), 500) for energy_mwh in (prices.hours, 10.0, 4.0, 1.0)]
    yield claim("Figure 10", "AAOP at 500 hours falls with less energy", falls(by_energy), _span(by_energy))
    vast = [taker(prices.hours, round_trip) for round_trip in (1.0, 0.8, 0.6)]
    aadp, aaps, aaop = ([metric(name, store, 500) for store in vast] for name in ("aadp", "aaps", "aaop"))
    is_level = aadp[0] != 0 and np.allclose(aadp, aadp[0])
    yield claim("Figure 6", "With no energy limit, losses leave AADP alone", is_level, _span(aadp))
    yield claim("Figure 8", "Losses of 0 to 40% lower AAPS", falls(aaps), _span(aaps))
    yield claim("Figure 10", "They lower AAOP by more", aaop[0] - aaop[-1] > aaps[0] - aaps[-1], _span(aaop))


def _limited(taker: PriceTaker, hours: float) -> Accounts:
    return replace(taker, max_discharge_hours=hours).operate().accounts


def _common_break_even(frontier: Frontier) -> Figure:
    label, years = "The three metrics break even together, at 30,000", frontier.taker.years
    least_mwh = frontier.break_even_mwh(FIXED_COST * years)
    if not least_mwh:
        return claim("Figure 12", label, False, "never", OTHER_PRICES)
    accounts = _limited(frontier.taker, least_mwh / years)
    available, required = np.array(accounts.available()[1:]), np.array(accounts.required(FIXED_COST * years))
    return claim("Figure 12", label, np.allclose(available, required, rtol=1e-4), f"{figure(least_mwh / years)} hours")


def _span(values: list[float]) -> str:
    return f"{figure(values[0])} to {figure(values[-1])}"
