"""What the pages are told of a round of leases, or of a practice day."""

import math
from statistics import fmean

from simulator.game.leasing.economy import economy_of, play_leases
from simulator.game.leasing.rules import leases
from simulator.game.records import Outcome, Team
from simulator.game.showing import View, amount, earned, rounded, spread
from simulator.game.state import Game
from simulator.output.wording import counted, figure


def round_view(game: Game) -> View:
    view = _open(game) if game.stage.phase == "open" else _result(game, game.played[-1])
    if game.is_practice and "practice" in game.rounds[: game.stage.round - 1]:
        view["brief"] = "The forecast is the same, but the weather may not be. Leave yourself a margin."
    return view | {"rules": game.setup.recipe.rules}


def phone_view(game: Game, team: Team) -> View:
    if game.is_practice:
        return {}
    market = leases(game)
    least_mw, most_mw = market.limits_mw(team)
    slider = {
        "others_mw": market.others_mw(team),
        "reach_mw": market.reach_mw(team),
        "least_mw": least_mw,
        "most_mw": most_mw,
        "installed_mw": rounded(market.curve.installed_mw.tolist()),
        "profit_per_mw": rounded(market.curve.profit_per_mw.tolist()),
    }
    return {"slider": slider, "dilemma": _dilemma(game, team) if market.cartel else None}


def wall_view(game: Game) -> View:
    """The day's prices at the total that is forming."""
    market = leases(game)
    if not (market.live and game.stage.phase == "open" and market.total_mw):
        return {}
    return {"live_price": rounded(play_leases(market.economy.day, game.stage.size, market.total_mw).price)}


def _dilemma(game: Game, team: Team) -> View:
    """A team's profit if all lease the quota, and the most that it can make if only the others do."""
    market = leases(game)
    others_mw = market.quota_mw * (len(game.players) - 1)
    cheat_mw, cheat_profit = market.best_response(team, others_mw)
    return {
        "others_mw": others_mw,
        "all_keep_profit": market.quota_mw * market.curve.at(others_mw + market.quota_mw),
        "cheat_mw": cheat_mw,
        "cheat_profit": cheat_profit,
    }


def _open(game: Game) -> View:
    number, market = game.stage.round, leases(game)
    return {
        "price_without": rounded(market.economy.price_without.tolist()),
        "last_price": _last_price(game, number),
        "price_before_shock": _price_before_shock(game, number),
        "battery": market.economy.day.battery.model_dump(),
        "standing_mw": market.standing_mw,
        "live_mw": market.total_mw if market.live else None,
        "limit_mw": market.limit_mw,
        "quota_mw": market.quota_mw if market.cartel else None,
    }


def _result(game: Game, outcome: Outcome) -> View:
    entry, plays = outcome.entry, outcome.plays.values()
    return {
        "price": rounded(outcome.price),
        "price_without": rounded(outcome.price_without),
        "last_price": _last_price(game, outcome.round),
        "spread": spread(outcome.price),
        "spread_without": spread(outcome.price_without),
        "entry": entry and entry.model_dump(include={"installed_mw", "profit_per_mw", "first_mw_profit"}),
        "cartel": cartel(game, outcome),
        "best_net_mw": outcome.best_net_mw,
        "best_prices": outcome.best_prices,
        "best_profit": max((play.best_profit or 0.0 for play in plays), default=0.0),
        "mean_profit": fmean([play.profit for play in plays] or [0.0]),
    }


def cartel(game: Game, outcome: Outcome) -> View | None:
    """Who chose more than an equal share of the monopoly's MW, the most first. A share may be rounded up.

    Cheating paid if the cheats made more than each would have made at the quota, with the others as they were.
    """
    entry, plays = outcome.entry, outcome.plays
    if entry is None or game.kind(outcome.round) != "cartel":
        return None
    quota_mw = round(entry.monopoly_mw / max(len(plays), 1), 1)
    mw = {team: play.choice.mw or 0.0 for team, play in plays.items()}
    above = sorted((team for team in mw if mw[team] > math.ceil(quota_mw)), key=lambda team: -mw[team])
    cheats = [team for team in above if plays[team].source != "kept"]
    verdict, paid = f"Nobody chose more than the share of {figure(quota_mw)} MW.", None
    if cheats:
        curve = economy_of(game.setup.day, game.shocks(outcome.round)).curve(game.stage.size)
        profit = fmean(plays[team].profit for team in cheats)
        if_kept = fmean(quota_mw * curve.at(entry.installed_mw - mw[team] + quota_mw) for team in cheats)
        paid = profit > if_kept
        verdict = (
            f"{len(cheats)} of {len(plays)} teams chose more than the share of {figure(quota_mw)} MW. "
            f"Cheating {'paid' if paid else 'did not pay'}: the average cheat {earned(game, profit)}, "
            f"against {amount(game, if_kept)} had it kept to the share."
        )
    if silent := len(above) - len(cheats):
        verdict += f" {counted(silent, 'silent team')} kept an older, larger lease."
    return {
        "quota_mw": quota_mw,
        "teams": len(plays),
        "over": [{"name": game.teams[team].name, "mw": mw[team]} for team in cheats],
        "silent": silent,
        "paid": paid,
        "verdict": verdict,
    }


def _last_price(game: Game, number: int) -> list[float] | None:
    """The prices of the round before, if it was one of leases in the same market."""
    if game.is_practice or number - 1 not in game.entries or _price_before_shock(game, number):
        return None
    return rounded(game.outcomes[number - 1].price)


def _price_before_shock(game: Game, number: int) -> list[float] | None:
    """The day as it was with no batteries, if a shock in this round moves its prices."""
    if not {"solar", "gas"} & set(game.new_shocks(number)):
        return None
    return rounded(economy_of(game.setup.day, game.shocks(number - 1)).price_without.tolist())
