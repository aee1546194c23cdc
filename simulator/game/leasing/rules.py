"""What a team may lease, and what it knows of the others.

Under the steady rules a lease moves by steps and the class's total is open, so the class climbs to Cournot's outcome.
Under the cobweb rules leases are sealed and free, so all answer the same stale total and overshoot.
"""

import math
from functools import cached_property, lru_cache

from simulator.game.leasing.economy import Economy, ProfitCurve, economy_of
from simulator.game.records import Choice, Decision, Source, Team
from simulator.game.refusal import invalid
from simulator.game.state import Game

STEP, MOST = 0.3, 2.0
"""In fair shares: how far a lease may move in a round, and how large it may be."""
START_REACH_MW = 50.0
ABSURD_MW = 1e9


class Leases:
    """The market for leases in a game's current round."""

    def __init__(self, game: Game) -> None:
        self.game, self.steady = game, game.setup.recipe.rules == "steady"
        self.cartel = game.stage.round > 0 and game.kind(game.stage.round) == "cartel"
        self.live = self.steady and not (self.cartel or game.is_practice)
        """Whether the total is shown as it forms."""
        self.economy: Economy = economy_of(game.setup.day, game.shocks(game.stage.round))

    @cached_property
    def curve(self) -> ProfitCurve:
        return self.economy.curve(self.game.stage.size)

    @cached_property
    def standing(self) -> dict[int, Choice]:
        """What each team last played in a round of this sort. Decisions of the open round are not in it."""
        alike = [o.plays for o in reversed(self.game.played) if (o.entry is None) == self.game.is_practice]
        none = Choice()
        return {t.id: next((plays[t.id].choice for plays in alike if t.id in plays), none) for t in self.game.players}

    def held_mw(self, team: Team) -> float:
        return self.standing[team.id].mw or 0.0

    @cached_property
    def standing_mw(self) -> float:
        return sum(choice.mw or 0.0 for choice in self.standing.values())

    @cached_property
    def shown_mw(self) -> dict[int, float]:
        """Each team's part of the total that the class sees."""
        sent = ((team, self.game.decision(team) if self.live else None) for team in self.game.players)
        return {team.id: (decision.choice.mw or 0.0) if decision else self.held_mw(team) for team, decision in sent}

    @cached_property
    def total_mw(self) -> float:
        return round(sum(self.shown_mw.values()), 1)

    def others_mw(self, team: Team) -> float:
        return max(round(self.total_mw - self.shown_mw[team.id], 1), 0.0)

    @cached_property
    def seats(self) -> int:
        """The teams of the class, without outsiders."""
        return max(sum(not team.enters_in for team in self.game.players), 1)

    @property
    def fair_share_mw(self) -> float:
        """Of what free entry would build. After a shock that leaves no room, the day's first share still holds."""
        free_entry_mw = self.economy.free_entry_mw or economy_of(self.game.setup.day, frozenset()).free_entry_mw
        return self.game.stage.size * free_entry_mw / self.seats

    @property
    def quota_mw(self) -> float:
        """Each team's equal share of what a monopoly would lease."""
        return round(self.game.stage.size * self.economy.cournot_mw(1) / max(len(self.game.players), 1), 1)

    @property
    def limit_mw(self) -> float:
        """The market's peak load: no team could use more."""
        return float(round(self.game.stage.size * max(self.game.setup.day.load_mw)))

    def limits_mw(self, team: Team) -> tuple[float, float]:
        """The least and the most. A late team steps up from the mean lease, and a cartel's member from its quota."""
        if not self.steady or team.enters_in:
            return 0.0, self.limit_mw
        held_mw, step_mw = self.held_mw(team), STEP * self.fair_share_mw
        start_mw = self.standing_mw / self.seats if self.standing[team.id].mw is None else held_mw
        least_mw = 0.0 if self.cartel else max(held_mw - step_mw, 0.0)
        most_mw = min(max(start_mw, self.quota_mw if self.cartel else 0.0) + step_mw, MOST * self.fair_share_mw)
        return round(least_mw, 1), round(max(most_mw, held_mw), 1)

    def reach_mw(self, team: Team) -> float:
        """Where the slider ends. With no limits more can be typed, but a drag should not swamp the market."""
        most_mw = self.limits_mw(team)[1]
        return most_mw if self.steady else min(max(START_REACH_MW, 2 * self.held_mw(team)), most_mw)

    def best_response(self, team: Team, others_mw: float) -> tuple[float, float]:
        """The best lease within the team's limits, and its profit."""
        return self.curve.best_response(others_mw, *self.limits_mw(team))

    @property
    def price_limits(self) -> tuple[float, float]:
        """A round number at least ten times the day's prices, and below zero only on a day that goes there."""
        price = self.economy.price_without
        high = 10.0 ** math.ceil(1 + math.log10(max(abs(price).max(), 1.0)))
        return -high if price.min() < 0 else 0.0, high


leases = lru_cache(maxsize=4)(Leases)


def prepare(game: Game) -> object:
    market = leases(game)
    return market.curve, market.quota_mw, market.economy.price_without


def standing(game: Game) -> dict[int, Choice]:
    return leases(game).standing


def decide(game: Game, team: Team, choice: Choice, source: Source) -> Decision:
    """Under the steady rules a lease past a limit is taken at the limit."""
    market, given = leases(game), choice.model_dump(exclude_none=True)
    decision = Decision(round=game.stage.round, team=team.id, choice=choice, source=source)
    if game.is_practice:
        _check_prices(given, *market.price_limits)
        return decision
    if given.keys() != {"mw"}:
        raise invalid("This round takes one number: the MW to lease.")
    least_mw, most_mw = market.limits_mw(team)
    if not 0 <= given["mw"] <= (ABSURD_MW if market.steady else most_mw):
        raise invalid(f"Lease between {least_mw:,.10g} and {most_mw:,.10g} MW.")
    asked_mw = round(given["mw"], 1) + 0.0
    mw = min(max(asked_mw, least_mw), most_mw)
    taken = {"choice": Choice(mw=mw), "asked_mw": None if mw == asked_mw else asked_mw}
    return decision.model_copy(update={**taken, "others_mw": market.others_mw(team)})


def _check_prices(given: dict[str, float], low: float, high: float) -> None:
    if given.keys() != {"buy_below", "sell_above"}:
        raise invalid("A practice day takes two prices: one to buy below and one to sell above.")
    if not all(low <= price <= high for price in given.values()):
        raise invalid(f"A price must lie between {low:,.0f} and {high:,.0f}.")
    if given["buy_below"] > given["sell_above"]:
        raise invalid("The price to buy below cannot be higher than the price to sell above.")
