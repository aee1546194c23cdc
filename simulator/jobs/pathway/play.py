"""The agents play each year of a pathway. Every price and profit that is reported comes from here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from agents import Investor
from markets.assets import Floats
from markets.errors import NoAnswerError
from markets.market import Market
from markets.settlement import Record, payment_per_mw_year, rating_mw
from scenarios import Scenario
from simulator.entry import settle
from simulator.entry.blend import Blend
from simulator.jobs.run.findings import status, totals, weather
from simulator.model import MarketModel
from simulator.progress import Progress, prefixed
from simulator.vintages import myopic
from simulator.vintages.foresight import Foresight
from simulator.vintages.technology import Technology

NewModel = Callable[[Market, bool], MarketModel]
"""Makes the model of a market, ready to play or not."""


@dataclass(eq=False)
class Played:
    built_mw: Floats
    """By (vintage, technology)."""
    years: dict[int, dict[str, Any]] = field(default_factory=dict)
    """Each year's figures, scaled to 8,760 hours. Its `total_cost` is still without the vintages' fixed costs."""
    shapes: dict[int, Floats] = field(default_factory=dict)
    """The mean price in each hour of the day."""
    doubts: dict[int, list[str]] = field(default_factory=dict)
    notices: dict[int, list[str]] = field(default_factory=dict)
    rounds: int = 0
    gain_left: float = 0.0
    """By the investors' own rule, as a share of a vintage's cost."""

    def add(self, year: int, model: MarketModel, blend: Blend, doubts: Sequence[str] = (), entry: bool = True) -> None:
        figures = blend.mean(lambda record: _figures(model, record, entry))
        accounts = figures.pop("accounts")
        self.years[year] = figures | {"largest_regret_share": totals.regrets(accounts)["largest_regret_share"]}
        if len(blend.runs) > 1:
            self.years[year]["blend"] = status.listed(blend, [investor.name for investor in model.investors])
        if found := weather.by_weather(blend, model.investors):
            self.years[year]["weather"] = found
        self.shapes[year] = blend.mean(_daily_shape)
        self.doubts[year] = [*doubts, *status.regret_doubts(accounts, model.policies, list(model.order_policies))]

    def profit(self, name: str) -> Floats:
        """Per MW that stands, by year."""
        return np.array([year["profit_per_mw_year"][name] for year in self.years.values()])


def without_entry(yearly: Mapping[int, Scenario], new_model: NewModel, progress: Progress) -> Played:
    played = Played(np.zeros((len(yearly), len(next(iter(yearly.values())).market.candidates))))
    for year, scenario in yearly.items():
        model = new_model(scenario.market, True)
        played.add(year, model, Blend((model.play(progress, f"Playing {year}"),)), entry=False)
    return played


def with_foresight(
    yearly: Mapping[int, Scenario], technologies: Sequence[Technology], new_model: NewModel, progress: Progress
) -> Played:
    models = {year: new_model(scenario.market, False) for year, scenario in yearly.items()}
    search = Foresight(models, technologies, max(each.spec.entry.max_rounds for each in yearly.values()), progress)
    built_mw, schedules = search.settle()
    played = Played(built_mw, rounds=search.rounds)
    for (year, model), solved in zip(models.items(), schedules, strict=True):
        model.build({each.name: rating_mw(solved.market.assets[each.name]) for each in technologies}, solved.schedule)
        played.add(year, model, Blend((model.play(progress, f"Playing {year}"),)))
    profits = (played.profit(each.name) for each in technologies)
    played.gain_left = max(map(Technology.gain_left, technologies, built_mw.T, profits))
    return played


def year_by_year(
    yearly: Mapping[int, Scenario], technologies: Sequence[Technology], new_model: NewModel, progress: Progress
) -> Played:
    played = Played(np.zeros((len(yearly), len(technologies))))
    for index, (year, scenario) in enumerate(yearly.items()):
        model = new_model(myopic.as_seen(scenario.market, technologies, played.built_mw[:index]), False)
        try:
            entry = settle(model, scenario.spec.entry, prefixed(progress, str(year)))
        except NoAnswerError as error:
            raise NoAnswerError(f"in {year}, {error}") from None
        for column, each in enumerate(technologies):
            standing_mw = entry.after.capacity_mw(each.name)
            new_mw = standing_mw - each.share[index] @ played.built_mw[:, column]
            played.built_mw[index, column] = new_mw if new_mw > 1e-12 * standing_mw else 0.0
        played.add(year, model, entry.after, entry.doubts)
        played.rounds, played.gain_left = played.rounds + entry.rounds, max(played.gain_left, entry.gain_left)
        played.notices[year] = list(entry.notices)
    return played


def _figures(model: MarketModel, record: Record, entry: bool) -> dict[str, Any]:
    market, investors = record.market, model.investors
    standing_mw = {investor.name: record.capacity_mw(investor.name) for investor in investors}
    fixed_costs = sum(i.technology.fixed_cost_per_mw_year * standing_mw[i.name] for i in investors) if entry else 0.0
    revenue = {investor.name: _revenue(investor, record) for investor in investors}
    figures = {
        "total_cost": record.total_cost / market.years - fixed_costs,
        "standing_mw": standing_mw,
        "profit_per_mw_year": {name: sum(by_market.values()) for name, by_market in revenue.items()},
        "revenue_per_mw_year": revenue,
        "mean_price": record.price.mean(),
        "mean_daily_spread": record.mean_daily_spread,
        "lost_load_mwh": record.lost_load_mwh / market.years,
        "curtailed_mwh": record.energy_mwh(record.curtailed_mw) / market.years,
        "co2_t": record.co2_t / market.years,
    }
    if record.service_price:
        figures["services"] = {name: {"mean_price": price.mean()} for name, price in record.service_price.items()}
    stores = {store.name: totals.account(record, store) for store in market.stores}
    return figures | {"accounts": {"agents": stores, "total_cost": record.total_cost, "checks": totals.checks(record)}}


def _revenue(investor: Investor, record: Record) -> dict[str, float]:
    """Of a MW in a year, by market. That from energy is net of what it costs."""
    earned, market = investor.earnings(record), record.market
    found = {"energy": (earned.profit - sum(earned.services.values())) / market.years}
    if market.regulation.capacity_payment_per_mw_year:
        found["capacity_payment"] = payment_per_mw_year(market, investor.technology)
    return found | {
        f"{name} (service)" if name in found else name: paid / market.years for name, paid in earned.services.items()
    }


def _daily_shape(record: Record) -> Floats:
    """An hour in which no step starts has no value."""
    hour = record.market.local_time.hour_of_day.astype(int)
    counts = np.bincount(hour, minlength=24)
    return np.bincount(hour, record.price, 24) / np.where(counts > 0, counts, np.nan)
