"""How bots decide. They see what a phone shows, the forecast and the slider, and never a benchmark."""

import numpy as np

from simulator.game.economy import ProfitCurve
from simulator.game.records import Choice, Team
from simulator.game.state import Game

BOLDNESS = (0.75, 1.25)
FIRST_STEP_MW = 16.0
CHEATS = 0.2
"""The share of bots that break the cartel's agreement."""


def decide(game: Game, team: Team) -> Choice:
    rng = np.random.default_rng([game.setup.recipe.seed, game.stage.round, team.id])
    if game.is_practice:
        low, high = np.quantile(game.economy.price_without, [rng.uniform(0.1, 0.45), rng.uniform(0.6, 0.9)])
        return Choice(buy_below=float(f"{low:.3g}"), sell_above=float(f"{high:.3g}"))
    own_mw = game.standing[team.id].mw or 0.0
    if game.kind(game.stage.round) == "cartel":
        return Choice(mw=round(game.quota_mw * (1.5 if rng.random() < CHEATS else 1.0), 1))
    if _keeps_its_word(game, team):
        return Choice(mw=own_mw)
    movers = sum(other.bot and not _keeps_its_word(game, other) for other in game.players)
    step_mw = uphill_mw(game.curve, own_mw, game.standing_mw, movers)
    most_mw = game.limit_mw if team.enters_in else max(own_mw, FIRST_STEP_MW)
    step_mw = min(max(step_mw, -own_mw / 2), most_mw) * rng.uniform(*BOLDNESS)
    return Choice(mw=round(min(own_mw + step_mw, game.limit_mw), 1))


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
