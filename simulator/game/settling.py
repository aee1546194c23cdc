"""Clear the open round: collect a choice from every team, play the day, and count the profits."""

import numpy as np

from markets.settlement import Record
from markets.solvers.one_store.plans import plan_exact
from markets.supply import flat_supply
from simulator.game import bots
from simulator.game.day import BATTERY, hourly, in_other_weather, unit_store
from simulator.game.economy import play_leases, play_practice
from simulator.game.records import HOURS, Choice, Entry, Outcome, Play, Source, Team
from simulator.game.state import Game

Choices = dict[int, tuple[Choice, Source]]


def settle(game: Game) -> Outcome:
    choices = {team.id: _choice(game, team) for team in game.players}
    return _practice(game, choices) if game.is_practice else _leases(game, choices)


def _choice(game: Game, team: Team) -> tuple[Choice, Source]:
    if decision := game.decisions.get((game.stage.round, team.id)):
        return decision.choice, decision.source
    return (bots.decide(game, team), "bot") if team.bot else (game.standing[team.id], "kept")


def _practice(game: Game, choices: Choices) -> Outcome:
    """The first practice day is as forecast; later ones are not."""
    day, number = game.economy.day, game.stage.round
    if "practice" in game.rounds[: number - 1]:
        day = in_other_weather(day, np.random.default_rng([game.setup.recipe.seed, number]))
    prices = {
        team: (choice.buy_below, choice.sell_above)
        for team, (choice, _) in choices.items()
        if choice.buy_below is not None and choice.sell_above is not None
    }
    record, store = play_practice(day, game.stage.size, prices), unit_store(day.battery)
    best = plan_exact(store, flat_supply(record.price), 1.0)
    plays = {
        team: Play(
            choice=choice,
            source=source,
            profit=record.profit.get(str(team), 0.0),
            best_profit=best.profit(record.price, store, 1.0),
            net_mw=hourly(record.net_mw.get(str(team), np.zeros(HOURS)).round(3)),
        )
        for team, (choice, source) in choices.items()
    }
    forecast = hourly(game.economy.price_without)
    return Outcome(
        round=number, plays=plays, price=hourly(record.price), price_without=forecast, best_net_mw=hourly(best.net_mw)
    )


def _leases(game: Game, choices: Choices) -> Outcome:
    economy, size = game.economy, game.stage.size
    installed_mw = round(sum(choice.mw or 0.0 for choice, _ in choices.values()), 1)
    before, after = play_leases(economy.day, size, 0.0), play_leases(economy.day, size, installed_mw)
    lease, first_mw_profit = economy.day.battery.lease_per_mw, game.curve.at(0.0)
    battery_gain = after.profit[BATTERY] - lease * installed_mw
    entry = Entry(
        lease_per_mw=lease,
        installed_mw=installed_mw,
        profit_per_mw=battery_gain / installed_mw if installed_mw else first_mw_profit,
        first_mw_profit=first_mw_profit,
        monopoly_mw=size * economy.cournot_mw(1),
        cournot_mw=size * economy.cournot_mw(max(len(choices), 1)),
        free_entry_mw=size * economy.free_entry_mw,
        consumer_gain=before.consumer_payment - after.consumer_payment,
        generator_gain=_generator_profit(after) - _generator_profit(before),
        battery_gain=battery_gain,
    )
    plays = {team: _lease_play(game, game.teams[team], *chosen, entry) for team, chosen in choices.items()}
    return Outcome(
        round=game.stage.round, plays=plays, price=hourly(after.price), price_without=hourly(before.price), entry=entry
    )


def _lease_play(game: Game, team: Team, choice: Choice, source: Source, entry: Entry) -> Play:
    mw = choice.mw or 0.0
    profit = mw * entry.profit_per_mw + 0.0
    best_mw, best_profit = game.curve.best_response(entry.installed_mw - mw)
    if profit >= best_profit:  # the curve is interpolated, and the auction is not
        best_mw, best_profit = mw, profit
    return Play(
        choice=Choice(mw=mw),
        source=source,
        profit=profit,
        expected_profit=mw * game.curve.at(game.others_mw(team) + mw) + 0.0,
        best_mw=best_mw,
        best_profit=best_profit,
    )


def _generator_profit(record: Record) -> float:
    return sum(record.profit[plant.name] for plant in record.market.plants)
