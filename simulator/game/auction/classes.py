"""Unruly classes, for a rehearsal."""

from simulator.game.auction.market import costs
from simulator.game.auction.rules import day_of, offer_limits
from simulator.game.records import Choice, Team
from simulator.game.showing import View
from simulator.game.state import Game


def idle(game: Game, team: Team) -> None:
    """Nobody sends a thing, so all offers are at cost."""


def raise_dearest(game: Game, team: Team) -> Choice | None:
    """One team asks the cap for its dearest plant."""
    day = day_of(game)
    return Choice(offers=(*costs(day)[:-1], offer_limits(day)[1])) if team.id == 1 else None


def copy_raiser(game: Game, team: Team) -> Choice | None:
    """The others offer what that team offered in the round before."""
    return raise_dearest(game, team) or (game.played[-1].plays[1].choice if game.played else None)


def push(game: Game, team: Team) -> Choice | None:
    """A tenth of the teams, and at least one, ask the cap for every plant."""
    day = day_of(game)
    return Choice(offers=(offer_limits(day)[1],) * len(costs(day))) if team.id % 10 == 1 else None


CLASSES = {"idlers": idle, "one who raises an offer": raise_dearest, "copiers": copy_raiser, "teams at the limit": push}


def judge(game: Game) -> tuple[View, str | None]:
    rounds = [outcome.auction for outcome in game.played if outcome.auction]
    last, lifts = rounds[-1], [r.mean_price / r.mean_price_at_cost for r in rounds if r.mean_price_at_cost > 0]
    alone = last.peak_profit_without_batteries
    left = last.peak_profit / alone if alone > 0 and "batteries" in game.shocks(game.stage.round) else None
    figures = {
        "mean_price": last.mean_price,
        "highest_share_of_cost": max(lifts, default=None),
        "share_of_peak_profit_left": left,
    }
    return figures, f"keeps {left:.0%} of its peak profit when batteries come" if left and left > 0.9 else None
