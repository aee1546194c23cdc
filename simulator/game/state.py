"""A game at one moment, and what follows from its records."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from simulator.game.economy import Economy, ProfitCurve, economy_of
from simulator.game.records import Choice, Decision, Entry, Outcome, Record, Setup, Stage, Team
from simulator.game.rounds import SHOCKS, Kind, Shock

START_REACH_MW = 50.0


@dataclass(frozen=True, eq=False)
class Game:
    """Undo deletes nothing. It moves the stage back, and records of later rounds count again once it gets there."""

    setup: Setup
    stage: Stage = field(default_factory=Stage)
    teams: Mapping[int, Team] = field(default_factory=dict)
    decisions: Mapping[tuple[int, int], Decision] = field(default_factory=dict)
    """By (round, team)."""
    outcomes: Mapping[int, Outcome] = field(default_factory=dict)

    def after(self, records: Iterable[Record]) -> "Game":
        stage, teams, decisions, outcomes = self.stage, dict(self.teams), dict(self.decisions), dict(self.outcomes)
        for record in records:
            match record:
                case Stage():
                    stage = record
                case Team():
                    teams[record.id] = record
                case Decision():
                    decisions[record.round, record.team] = record
                case Outcome():
                    outcomes[record.round] = record
        return replace(self, stage=stage, teams=teams, decisions=decisions, outcomes=outcomes)

    @property
    def rounds(self) -> tuple[Kind, ...]:
        return self.setup.recipe.rounds

    def kind(self, number: int) -> Kind:
        """A plain entry round in which a shock starts is named for it; one whose shock came early is plain."""
        planned, starts = self.rounds[number - 1], self.shock_starts
        if planned != "entry" and planned not in SHOCKS:
            return planned
        return (
            planned if planned in self.new_shocks(number) else next((s for s in starts if starts[s] == number), "entry")
        )

    @property
    def shock_starts(self) -> dict[Shock, int]:
        """The round from which each shock holds, be it planned or started by the teacher."""
        planned = {shock: self.rounds.index(shock) + 1 for shock in SHOCKS if shock in self.rounds}
        return planned | self.stage.shocks

    def shocks(self, number: int) -> frozenset[Shock]:
        return frozenset(shock for shock, start in self.shock_starts.items() if start <= number)

    def new_shocks(self, number: int) -> list[Shock]:
        return [shock for shock, start in self.shock_starts.items() if start == number]

    @property
    def is_practice(self) -> bool:
        return self.stage.round > 0 and self.rounds[self.stage.round - 1] == "practice"

    @property
    def next_lease_round(self) -> int | None:
        """The first round still to be cleared in which teams lease."""
        later = range(len(self.played) + 1, len(self.rounds) + 1) if self.stage.phase != "debrief" else ()
        return next((number for number in later if self.rounds[number - 1] != "practice"), None)

    @cached_property
    def economy(self) -> Economy:
        return economy_of(self.setup.day, self.shocks(self.stage.round))

    @cached_property
    def curve(self) -> ProfitCurve:
        return self.economy.curve(self.stage.size)

    @cached_property
    def players(self) -> list[Team]:
        return [team for team in self.teams.values() if team.status == "playing" and team.enters_in <= self.stage.round]

    @cached_property
    def played(self) -> list[Outcome]:
        cleared = self.stage.round - (self.stage.phase == "open")
        return [self.outcomes[number] for number in range(1, cleared + 1)]

    @cached_property
    def entries(self) -> dict[int, Entry]:
        return {outcome.round: outcome.entry for outcome in self.played if outcome.entry}

    @cached_property
    def standing(self) -> dict[int, Choice]:
        """What each team last played in a round of this sort. Decisions of the open round are not in it."""
        choices: dict[int, Choice] = {}
        for outcome in self.played:
            if (outcome.entry is None) == self.is_practice:
                choices |= {team: play.choice for team, play in outcome.plays.items()}
        return {team.id: choices.get(team.id, Choice()) for team in self.players}

    @cached_property
    def standing_mw(self) -> float:
        return sum(choice.mw or 0.0 for choice in self.standing.values())

    def others_mw(self, team: Team) -> float:
        return max(self.standing_mw - (self.standing[team.id].mw or 0.0), 0.0)

    def reach_mw(self, team: Team) -> float:
        """Where the team's slider ends. More can be typed, but dragging to the end should not swamp the market."""
        return min(max(START_REACH_MW, 2 * (self.standing[team.id].mw or 0.0)), self.limit_mw)

    @property
    def limit_mw(self) -> float:
        """The market's peak load: no team could use more."""
        return float(round(self.stage.size * max(self.setup.day.load_mw)))

    @property
    def price_limits(self) -> tuple[float, float]:
        """A round number at least ten times the day's prices, and below zero only on a day that goes there."""
        price = self.economy.price_without
        high = 10.0 ** math.ceil(1 + math.log10(max(abs(price).max(), 1.0)))
        return -high if price.min() < 0 else 0.0, high

    @property
    def quota_mw(self) -> float:
        """Each team's equal share of what a monopoly would lease."""
        return round(self.stage.size * self.economy.cournot_mw(1) / max(len(self.players), 1), 1)

    @cached_property
    def scores(self) -> dict[int, float]:
        """Each player's profit so far, highest first."""
        totals = {
            team.id: sum(outcome.plays[team.id].profit for outcome in self.played if team.id in outcome.plays)
            for team in self.players
        }
        return dict(sorted(totals.items(), key=lambda item: -item[1]))

    @cached_property
    def ranks(self) -> dict[int, int]:
        """Equal scores share a place."""
        scores = [round(score, 2) for score in self.scores.values()]
        return {team: scores.index(score) + 1 for team, score in zip(self.scores, scores, strict=True)}

    def seconds_left(self, now: float) -> float | None:
        return self.stage.paused_seconds if self.stage.ends_at is None else max(self.stage.ends_at - now, 0.0)
