"""How bots decide. They see what a phone shows, the forecast and the slider, as the round closes."""

import numpy as np

from simulator.game.leasing.economy import ProfitCurve
from simulator.game.leasing.rules import leases
from simulator.game.records import Choice, Team
from simulator.game.state import Game

PASSES = 3
"""How often each bot looks at a live total and answers it."""
BOLDNESS = (0.75, 1.25)
FIRST_STEP_MW = 16.0
CHEATS = 0.2
"""The share of bots that break the cartel's agreement."""


def decide(game: Game) -> dict[int, Choice]:
    """For each bot that nobody has decided for."""
    market, bots = leases(game), game.deciding_bots
    if not market.live:
        return {team.id: _sealed(game, team) for team in bots}
    mw = dict(market.shown_mw)
    movers = [team for team in bots if not _keeps_its_word(game, team)]
    order = np.random.default_rng([game.setup.recipe.seed, game.stage.round]).permutation(len(movers))
    for team in PASSES * sorted((movers[index] for index in order), key=lambda team: team.enters_in):
        mw[team.id] = market.best_response(team, sum(mw.values()) - mw[team.id])[0]
    return {team.id: Choice(mw=mw[team.id]) for team in bots}


def _sealed(game: Game, team: Team) -> Choice:
    market, rng = leases(game), np.random.default_rng([game.setup.recipe.seed, game.stage.round, team.id])
    if game.is_practice:
        low, high = np.quantile(market.economy.price_without, [rng.uniform(0.1, 0.45), rng.uniform(0.6, 0.9)])
        return Choice(buy_below=float(f"{low:.3g}"), sell_above=float(f"{high:.3g}"))
    own_mw, limit_mw = market.held_mw(team), market.limits_mw(team)[1]
    if market.cartel:
        return Choice(mw=min(round(market.quota_mw * (1.5 if rng.random() < CHEATS else 1.0), 1), limit_mw))
    if _keeps_its_word(game, team):
        return Choice(mw=own_mw)
    movers = sum(other.bot and not _keeps_its_word(game, other) for other in game.players)
    step_mw = uphill_mw(market.curve, own_mw, market.standing_mw, movers)
    most_mw = limit_mw if team.enters_in else max(own_mw, FIRST_STEP_MW)
    step_mw = min(max(step_mw, -own_mw / 2), most_mw) * rng.uniform(*BOLDNESS)
    return Choice(mw=round(min(own_mw + step_mw, limit_mw), 1))


def uphill_mw(curve: ProfitCurve, own_mw: float, installed_mw: float, movers: int) -> float:
    """How much more to lease: Newton's step on the bot's own marginal profit, p − own · fall.

    p is the profit per MW now, and `fall` is what one more MW in the market takes off it. The other bots see the same
    curve, so each takes only its share of the step. If all took the whole, the market would swing for ever.
    """
    nudge_mw = 0.15 * installed_mw + FIRST_STEP_MW
    low_mw, high_mw = max(installed_mw - nudge_mw, 0.0), installed_mw + nudge_mw
    fall = max((curve.at(low_mw) - curve.at(high_mw)) / (high_mw - low_mw), 1e-12)
    step_mw = (curve.at(installed_mw) - own_mw * fall) / (fall * (movers + 1))
    return min(
        step_mw, installed_mw / movers + FIRST_STEP_MW
    )  # a flat stretch of the curve says little of what follows


def _keeps_its_word(game: Game, team: Team) -> bool:
    """Members of a cartel hold still in the round in which the outsiders arrive."""
    number = game.stage.round
    return game.rounds[max(number - 2, 0) : number] == ("cartel", "entrants") and team.enters_in != number
