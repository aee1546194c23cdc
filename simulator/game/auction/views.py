"""What the pages are told of a round of offers. Offers are sealed until it closes."""

from functools import lru_cache

from simulator.game.auction.market import co2_price, costs, owned, peak_hours, play, spare_mw
from simulator.game.auction.rules import at_cost, day_of, has_batteries, is_pivotal, offer_limits
from simulator.game.day import resized
from simulator.game.records import Day
from simulator.game.showing import View, rounded
from simulator.game.state import Game


def round_view(game: Game) -> View:
    outcome = game.played[-1] if game.stage.phase == "result" else None
    day = day_of(game, outcome)
    teams, hour = len(outcome.plays if outcome else game.players), peak_hours(game.setup.day)[0]
    view: View = {
        "plants": [
            {"name": fleet.name, "mw": max(fleet.available_mw), "cost": cost}
            for fleet, cost in zip(owned(day), costs(day), strict=True)
        ],
        "offer_limits": offer_limits(day),
        "co2_price": co2_price(game.setup.day) if "co2" in game.shocks(game.stage.round) else None,
        "peak_hour": hour,
        "spare_mw": teams * spare_mw(day)[hour],
        "pivotal": is_pivotal(game),
    }
    if outcome is None:
        return view | {"price_at_cost": _price_at_cost(day, has_batteries(game))}
    assert outcome.auction is not None
    prices = {"price": rounded(outcome.price), "price_at_cost": rounded(outcome.price_without)}
    return (
        view
        | prices
        | {"auction": outcome.auction.model_dump(), "profit_at_cost": outcome.auction.profit_at_cost / max(teams, 1)}
    )


@lru_cache(maxsize=8)
def _price_at_cost(day: Day, batteries: bool) -> list[float]:
    return rounded(play(day, at_cost(day, [0]), batteries).price)


def wall_view(game: Game) -> View:
    """What the projector stacks into a merit order for any hour: the whole market's fleets, and the teams' offers."""
    outcome = game.played[-1] if game.stage.phase == "result" else None
    plays = outcome.plays if outcome else {}
    day = resized(day_of(game, outcome), max(len(plays or game.players), 1))
    return {
        "load_mw": rounded(day.load_mw),
        "battery_mw": outcome and outcome.battery_mw,
        "fleets": [fleet.model_dump() for fleet in day.fleets],
        "offers": [{"name": game.teams[team].name, "offers": play.choice.offers} for team, play in plays.items()],
    }
