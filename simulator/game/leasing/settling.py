"""Clear the open round: collect a choice from every team, play the day, and count the profits."""

import numpy as np

from markets.assets import Floats, Store
from simulator.game.day import hourly, unit_store
from simulator.game.leasing import bots
from simulator.game.leasing.economy import gains, in_other_weather, play_leases, play_practice
from simulator.game.leasing.rules import leases
from simulator.game.records import HOURS, Choice, Entry, Outcome, Play, Source, Team
from simulator.game.state import Game

Choices = dict[int, tuple[Choice, Source]]


def settle(game: Game) -> Outcome:
    choices = game.choices(leases(game).standing, bots.decide(game))
    return _practice(game, choices) if game.is_practice else _leases(game, choices)


def _practice(game: Game, choices: Choices) -> Outcome:
    """The first practice day is as forecast; later ones are not."""
    economy, number = leases(game).economy, game.stage.round
    day = economy.day
    if "practice" in game.rounds[: number - 1]:
        day = in_other_weather(day, np.random.default_rng([game.setup.recipe.seed, number]))
    prices = {
        team: (choice.buy_below, choice.sell_above)
        for team, (choice, _) in choices.items()
        if choice.buy_below is not None and choice.sell_above is not None
    }
    record = play_practice(day, game.stage.size, prices)
    best_prices, best_net_mw, best_profit = best_two_prices(unit_store(day.battery), record.price)
    plays = {
        team: Play(
            choice=choice,
            source=source,
            profit=record.profit.get(str(team), 0.0),
            best_profit=max(best_profit, record.profit.get(str(team), 0.0)),  # a price that ties may trade in part
            net_mw=hourly(record.net_mw.get(str(team), np.zeros(HOURS)).round(3)),
        )
        for team, (choice, source) in choices.items()
    }
    return Outcome(
        round=number,
        plays=plays,
        price=hourly(record.price),
        price_without=hourly(economy.price_without),
        best_net_mw=hourly(best_net_mw),
        best_prices=best_prices,
    )


def best_two_prices(store: Store, price: Floats) -> tuple[tuple[float, float], Floats, float]:
    """The prices to buy below and sell above that earn most in hindsight, their trades and their profit.

    Only where they fall among the day's prices matters, so every pair of gaps is tried.
    """
    levels = np.unique(price)
    gaps = np.concatenate([levels[:1], (levels[:-1] + levels[1:]) / 2, levels[-1:]])
    buy_below, sell_above = (gaps[index] for index in np.triu_indices(len(gaps)))
    stock_mwh, net_mw = np.zeros(len(buy_below)), np.zeros((len(price), len(buy_below)))
    for hour, now in enumerate(price):
        stock_mwh *= store.retention(1.0)
        room_mwh = store.energy_mwh - stock_mwh
        charge_mw = (now < buy_below) * np.minimum(store.charge_mw, room_mwh / store.charge_efficiency)
        discharge_mw = (now > sell_above) * np.minimum(store.discharge_mw, stock_mwh * store.discharge_efficiency)
        stock_mwh += store.stored_mw(charge_mw, discharge_mw)
        net_mw[hour] = discharge_mw - charge_mw
    profits = price @ net_mw - store.variable_cost * np.maximum(net_mw, 0.0).sum(axis=0)
    best = int(profits.argmax())
    return (float(buy_below[best]), float(sell_above[best])), net_mw[:, best], float(profits[best])


def _leases(game: Game, choices: Choices) -> Outcome:
    market, size = leases(game), game.stage.size
    economy, first_mw_profit = market.economy, market.curve.at(0.0)
    installed_mw = round(sum(choice.mw or 0.0 for choice, _ in choices.values()), 1)
    gain = gains(economy.day, size, installed_mw)
    entry = Entry(
        lease_per_mw=economy.day.battery.lease_per_mw,
        installed_mw=installed_mw,
        profit_per_mw=gain["battery_gain"] / installed_mw if installed_mw else first_mw_profit,
        first_mw_profit=first_mw_profit,
        monopoly_mw=size * economy.cournot_mw(1),
        cournot_mw=size * economy.cournot_mw(max(len(choices), 1)),
        free_entry_mw=size * economy.free_entry_mw,
        **gain,
    )
    plays = {team: _lease_play(game, game.teams[team], *chosen, entry) for team, chosen in choices.items()}
    price, price_without = (hourly(play_leases(economy.day, size, mw).price) for mw in (installed_mw, 0.0))
    return Outcome(round=game.stage.round, plays=plays, price=price, price_without=price_without, entry=entry)


def _lease_play(game: Game, team: Team, choice: Choice, source: Source, entry: Entry) -> Play:
    market, decision, mw = leases(game), game.decision(team), choice.mw or 0.0
    profit, others_mw = mw * entry.profit_per_mw + 0.0, entry.installed_mw - mw
    best, allowed = (
        max((mw, profit), found, key=lambda lease: lease[1])  # the curve is interpolated, and the auction is not
        for found in (market.curve.best_response(others_mw), market.best_response(team, others_mw))
    )
    seen_mw = decision.others_mw if decision and market.live else None
    return Play(
        choice=Choice(mw=mw),
        source=source,
        profit=profit,
        expected_profit=mw * market.curve.at((market.others_mw(team) if seen_mw is None else seen_mw) + mw) + 0.0,
        best_mw=best[0],
        best_profit=best[1],
        best_allowed=allowed,
    )
