"""What a team may offer, how bots offer, and how a round of offers is cleared."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from markets.assets import Floats
from markets.settlement import Record
from simulator.game.auction.market import costs, owned, peak_hours, plant_name, play, shocked, spare_mw
from simulator.game.day import BATTERY, hourly
from simulator.game.records import HOURS, Auction, Choice, Day, Decision, Outcome, PlantDay, Play, Source, Team
from simulator.game.refusal import invalid
from simulator.game.state import Game

BOT_MARGIN, BOLD_BOTS = 0.15, 0.4
"""The most that a bot adds to its costs, and the share of bots that ask the cap when they are pivotal."""


def day_of(game: Game, outcome: Outcome | None = None) -> Day:
    """The market of a round that was played, or else of the current one."""
    number, teams = (outcome.round, len(outcome.plays)) if outcome else (game.stage.round, len(game.players))
    return shocked(game.setup.day, game.shocks(number), max(teams, 1))


def has_batteries(game: Game) -> bool:
    return "batteries" in game.shocks(game.stage.round)


def offer_limits(day: Day) -> tuple[float, float]:
    assert day.price_cap is not None
    return min(0.0, *costs(day)), day.price_cap


def at_cost(day: Day, teams: Sequence[int]) -> dict[int, Sequence[float]]:
    return dict.fromkeys(teams, costs(day))


def is_pivotal(game: Game) -> bool:
    """Whether the tightest hour needs every team's dearest plant."""
    day = day_of(game)
    hour = peak_hours(day)[0]
    return not has_batteries(game) and bool(len(game.players) * spare_mw(day)[hour] < owned(day)[-1].available_mw[hour])


@lru_cache(maxsize=4)
def standing(game: Game) -> dict[int, Choice]:
    """A silent team keeps its margins, so it passes a price on CO2 on. At first it offers at cost."""
    day, margins = day_of(game), dict[int, Floats]()
    for outcome in game.played:
        before = costs(day_of(game, outcome))
        margins |= {team: np.subtract(play.choice.offers or before, before) for team, play in outcome.plays.items()}
    now = np.array(costs(day))
    return {team.id: _within_limits(day, now + margins.get(team.id, 0.0)) for team in game.players}


def _within_limits(day: Day, offers: Floats) -> Choice:
    return Choice(offers=tuple(np.clip(offers, *offer_limits(day)).round(2).tolist()))


def decide(game: Game, team: Team, choice: Choice, source: Source) -> Decision:
    day = day_of(game)
    (low, high), names = offer_limits(day), [fleet.name for fleet in owned(day)]
    if choice != Choice(offers=choice.offers) or choice.offers is None or len(choice.offers) != len(names):
        raise invalid(f"This round takes offers: a price for each of {', '.join(names)}.")
    if not all(low <= offer <= high for offer in choice.offers):
        raise invalid(f"An offer must lie between {low:,.10g} and the price cap, {high:,.10g}.")
    return Decision(round=game.stage.round, team=team.id, choice=choice, source=source)


def _bot(game: Game, team: Team) -> Choice:
    day, rng = day_of(game), np.random.default_rng([game.setup.recipe.seed, game.stage.round, team.id])
    offers = np.array(costs(day))
    offers += np.abs(offers) * rng.uniform(0, BOT_MARGIN, len(offers))
    if is_pivotal(game) and rng.random() < BOLD_BOTS:
        offers[-1] = offer_limits(day)[1]
    return _within_limits(day, offers)


def settle(game: Game) -> Outcome:
    choices = game.choices(standing(game), {team.id: _bot(game, team) for team in game.deciding_bots})
    day, batteries = day_of(game), has_batteries(game)
    offers = {team: choice.offers or () for team, (choice, _) in choices.items()}
    record, fair = play(day, offers, batteries), play(day, at_cost(day, list(offers)), batteries)
    profit, fair_profit = _profit_by_hour(record, offers), _profit_by_hour(fair, offers)
    alone = _profit_by_hour(play(day, offers, False), offers) if batteries else profit
    peak = peak_hours(game.setup.day)
    totals = Auction(
        mean_price=_mean_price(record),
        mean_price_at_cost=_mean_price(fair),
        profit=profit.sum(),
        profit_at_cost=fair_profit.sum(),
        peak_profit=profit[peak].sum(),
        peak_profit_at_cost=fair_profit[peak].sum(),
        peak_profit_without_batteries=alone[peak].sum(),
        co2_t=record.co2_t,
    )
    return Outcome(
        round=game.stage.round,
        plays={team: _play(day, record, team, *chosen) for team, chosen in choices.items()},
        price=hourly(record.price),
        price_without=hourly(fair.price),
        auction=totals,
        battery_mw=hourly(record.net_mw[BATTERY]),
    )


def _play(day: Day, record: Record, team: int, choice: Choice, source: Source) -> Play:
    names = {plant_name(team, number): cost for number, cost in enumerate(costs(day))}
    plants = tuple(
        PlantDay(cost=cost, sold_mwh=record.discharged_mwh(name), profit=round(record.profit[name], 6) + 0.0)
        for name, cost in names.items()
    )
    return Play(choice=choice, source=source, profit=sum(plant.profit for plant in plants), plants=plants)


def _profit_by_hour(record: Record, offers: Mapping[int, Sequence[float]]) -> Floats:
    """Of all teams together."""
    names = {plant_name(team, number) for team, prices in offers.items() for number in range(len(prices))}
    outputs = ((plant, record.net_mw[plant.name]) for plant in record.market.plants if plant.name in names)
    return sum((record.price * mw - plant.running_cost(mw) for plant, mw in outputs), np.zeros(HOURS)).round(6) + 0.0


def _mean_price(record: Record) -> float:
    return record.consumer_payment / (record.energy_mwh(record.market.load_mw - record.lost_load_mw) or 1.0)
