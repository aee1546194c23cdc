"""What a page may send: each command is a JSON object that names its `action`, and knows the rule that it calls."""

from collections.abc import Sequence
from typing import Annotated, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from simulator.game import phases, roster
from simulator.game.records import Choice, Record
from simulator.game.refusal import invalid
from simulator.game.rounds import MAX_ROUNDS, Prediction, Shock
from simulator.game.state import Game

Parsed = TypeVar("Parsed")
Text = Annotated[str, Field(max_length=200)]


class Command(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)


class Join(Command):
    pin: Text
    name: Text = ""


class Predict(Command):
    action: Literal["predict"]
    prediction: Prediction

    def by(self, game: Game, team: int) -> Sequence[Record]:
        return roster.predict(game, team, self.prediction)


class Decide(Command):
    action: Literal["decide"]
    round: int = Field(ge=0, le=MAX_ROUNDS)
    mw: float | None = None
    buy_below: float | None = None
    sell_above: float | None = None
    offers: tuple[float, ...] | None = None

    @property
    def choice(self) -> Choice:
        return Choice(mw=self.mw, buy_below=self.buy_below, sell_above=self.sell_above, offers=self.offers)

    def by(self, game: Game, team: int) -> Sequence[Record]:
        return roster.decide(game, team, self.round, self.choice, "phone")


class PredictOnPaper(Predict):
    team: int

    def rule(self, game: Game, now: float) -> Sequence[Record]:
        return self.by(game, self.team)


class DecideOnPaper(Decide):
    team: int

    def rule(self, game: Game, now: float) -> Sequence[Record]:
        return roster.decide(game, self.team, self.round, self.choice, "paper")


class Move(Command):
    action: Literal["advance", "undo", "finish"]
    step: int

    def rule(self, game: Game, now: float) -> Sequence[Record]:
        if self.action == "advance":
            return phases.advance(game, self.step, now)
        return (phases.undo if self.action == "undo" else phases.finish)(game, self.step)


class SetClock(Command):
    action: Literal["extend", "pause", "resume"]

    def rule(self, game: Game, now: float) -> Sequence[Record]:
        return phases.extend(game, now) if self.action == "extend" else phases.pause(game, self.action == "pause", now)


class SetShock(Command):
    action: Literal["shock"]
    shock: Shock
    on: bool = True

    def rule(self, game: Game, now: float) -> Sequence[Record]:
        return phases.shock(game, self.shock, self.on, now)


class AddTeam(Command):
    action: Literal["add"]
    name: Text

    def rule(self, game: Game, now: float) -> Sequence[Record]:
        return roster.add(game, self.name)


class AddBots(Command):
    action: Literal["bots"]
    count: int = Field(ge=1, le=roster.MAX_TEAMS)

    def rule(self, game: Game, now: float) -> Sequence[Record]:
        return roster.add_bots(game, self.count)


class Rename(Command):
    action: Literal["rename"]
    team: int
    name: Text

    def rule(self, game: Game, now: float) -> Sequence[Record]:
        return roster.rename(game, self.team, self.name)


class Seat(Command):
    action: Literal["admit", "remove", "to_bot", "from_bot"]
    team: int

    def rule(self, game: Game, now: float) -> Sequence[Record]:
        if self.action in ("to_bot", "from_bot"):
            return roster.hand_over(game, self.team, self.action == "to_bot")
        return (roster.admit if self.action == "admit" else roster.remove)(game, self.team)


class NewClass(Command):
    action: Literal["new_class"]


class ShowAddress(Command):
    action: Literal["address"]
    address: str


ByTeam = Predict | Decide
OnGame = Move | SetClock | SetShock | AddTeam | AddBots | Rename | Seat | PredictOnPaper | DecideOnPaper
ByTeacher = OnGame | NewClass | ShowAddress

JOIN = TypeAdapter(Join)
BY_TEAM: TypeAdapter[ByTeam] = TypeAdapter(Annotated[ByTeam, Field(discriminator="action")])
BY_TEACHER: TypeAdapter[ByTeacher] = TypeAdapter(Annotated[ByTeacher, Field(discriminator="action")])


def parse(adapter: TypeAdapter[Parsed], body: bytes) -> Parsed:
    try:
        return adapter.validate_json(body)
    except ValidationError as error:
        problem = error.errors()[0]
        raise invalid(f"{problem['loc'][-1] if problem['loc'] else 'The request'}: {problem['msg']}.") from None
