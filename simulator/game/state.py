"""A game at one moment, and what follows from its records."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import fmean

from simulator.game.records import Choice, Decision, Entry, Outcome, Record, Setup, Source, Stage, Team
from simulator.game.rounds import SYLLABUSES, Kind, Script, Shock, Syllabus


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

    @property
    def syllabus(self) -> Syllabus:
        return SYLLABUSES[self.setup.recipe.lesson]

    def kind(self, number: int) -> Kind:
        """A plain round in which a shock starts is named for it; one whose shock came early is plain."""
        planned, plain, news = self.rounds[number - 1], self.syllabus.plain, self.new_shocks(number)
        if planned in news or planned not in (plain, *self.syllabus.shocks):
            return planned
        return news[0] if news else plain

    def script(self, number: int) -> Script:
        return self.syllabus.scripts[self.kind(number)]

    @cached_property
    def shock_starts(self) -> dict[Shock, int]:
        """The round from which each shock holds, be it planned or started by the teacher."""
        planned = {shock: self.rounds.index(shock) + 1 for shock in self.syllabus.shocks if shock in self.rounds}
        return planned | self.stage.shocks

    def shocks(self, number: int) -> frozenset[Shock]:
        return frozenset(shock for shock, start in self.shock_starts.items() if start <= number)

    def new_shocks(self, number: int) -> list[Shock]:
        return [shock for shock, start in self.shock_starts.items() if start == number]

    @property
    def is_practice(self) -> bool:
        return self.stage.round > 0 and self.rounds[self.stage.round - 1] == "practice"

    @property
    def next_market_round(self) -> int | None:
        """The first round still to be cleared that is no practice."""
        later = range(len(self.played) + 1, len(self.rounds) + 1) if self.stage.phase != "debrief" else ()
        return next((number for number in later if self.rounds[number - 1] != "practice"), None)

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

    @property
    def counted(self) -> list[Outcome]:
        """The rounds that were played, without practice."""
        return [outcome for outcome in self.played if self.rounds[outcome.round - 1] != "practice"]

    def decision(self, team: Team) -> Decision | None:
        """In the round that is open."""
        return self.decisions.get((self.stage.round, team.id)) if self.stage.phase == "open" else None

    @property
    def deciding_bots(self) -> list[Team]:
        return [team for team in self.players if team.bot and not self.decision(team)]

    def choices(self, standing: Mapping[int, Choice], bots: Mapping[int, Choice]) -> dict[int, tuple[Choice, Source]]:
        """What each player plays in the open round: its decision, or its bot's, or else what stands."""
        choices: dict[int, tuple[Choice, Source]] = {team: (choice, "kept") for team, choice in standing.items()}
        choices |= {team: (choice, "bot") for team, choice in bots.items()}
        return choices | {d.team: (d.choice, d.source) for team in self.players if (d := self.decision(team))}

    @cached_property
    def contestants(self) -> list[int]:
        """The players that are ranked: those for which a person has acted. In a class of bots alone, the bots."""
        seated, acted = [t for t in self.players if not t.enters_in], {team for _, team in self.decisions}
        return [t.id for t in seated if not t.bot or t.prediction or t.id in acted] or [t.id for t in seated]

    @cached_property
    def credits(self) -> dict[int, float]:
        """For each round that a contestant missed, it gets the mean profit of those that played."""
        credits = dict.fromkeys(self.contestants, 0.0)
        for outcome in self.played if self.setup.credits_missed_rounds else ():
            mean = fmean([outcome.plays[team].profit for team in credits if team in outcome.plays] or [0.0])
            for team in credits.keys() - outcome.plays.keys():
                credits[team] += mean
        return credits

    @cached_property
    def scores(self) -> dict[int, float]:
        """Each player's profit and credit so far, highest first."""
        totals = {team.id: self.credits.get(team.id, 0.0) for team in self.players}
        for outcome in self.played:
            for team in totals.keys() & outcome.plays.keys():
                totals[team] += outcome.plays[team].profit
        return dict(sorted(totals.items(), key=lambda item: -item[1]))

    @cached_property
    def ranks(self) -> dict[int, int]:
        """Of the contestants, first place first. Equal scores share a place."""
        scores = {team: round(score, 2) for team, score in self.scores.items() if team in self.credits}
        in_order = list(scores.values())
        return {team: in_order.index(score) + 1 for team, score in scores.items()}

    def seconds_left(self, now: float) -> float | None:
        return self.stage.paused_seconds if self.stage.ends_at is None else max(self.stage.ends_at - now, 0.0)
