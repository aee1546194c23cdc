"""The rules about teams: who plays, under what name, and what each decides. Each returns the records that change."""

import itertools
import secrets
import unicodedata
from collections.abc import Iterator

from simulator.game.lessons import lesson_of
from simulator.game.records import Choice, Record, Source, Team
from simulator.game.refusal import Refusal, invalid
from simulator.game.rounds import Prediction
from simulator.game.state import Game

MIN_TEAMS, MAX_TEAMS = 2, 100
MAX_TEAMS_EVER = 2_000
"""With those that were removed."""
MAX_NAME_LENGTH = 24
JOINERS = "\u200c\u200d"
"""Invisible, but part of emoji and of Persian and Indic words."""


def join(game: Game, name: str, token: str) -> list[Record]:
    """A student's team, unless it has joined already. Once the lesson has begun it waits for the teacher."""
    if any(team.token == token for team in game.teams.values()):
        return []
    status = "playing" if game.stage.phase == "lobby" else "waiting"
    return [_newcomer(game, name).model_copy(update={"status": status, "token": token})]


def add(game: Game, name: str) -> list[Record]:
    """A team that the teacher enters, as one that plays on paper."""
    return [_newcomer(game, name)]


def add_bots(game: Game, count: int) -> list[Record]:
    _check_room(game, count)
    return list(_bots(game, "Bot", count, enters_in=0))


def entrants(game: Game, number: int) -> list[Record]:
    """The outsiders of this round, unless they came before an undo."""
    if any(team.enters_in == number for team in game.teams.values()):
        return []
    return list(_bots(game, "Outsider", min(max(3, game.stage.size // 3), 10), enters_in=number))


def admit(game: Game, team: int) -> list[Record]:
    found = _find(game, team)
    if found.status == "removed":
        _check_room(game, 1)
        _checked_name(game, found.name)
    return [found.model_copy(update={"status": "playing"})]


def rename(game: Game, team: int, name: str) -> list[Record]:
    return [_find(game, team).model_copy(update={"name": _checked_name(game, name, but=team)})]


def remove(game: Game, team: int) -> list[Record]:
    return [_find(game, team).model_copy(update={"status": "removed"})]


def hand_over(game: Game, team: int, to_bot: bool) -> list[Record]:
    return [_find(game, team).model_copy(update={"bot": to_bot})]


def predict(game: Game, team: int, prediction: Prediction) -> list[Record]:
    if prediction not in game.syllabus.predictions:
        raise invalid(f"A prediction is one of {', '.join(game.syllabus.predictions)}.")
    if game.counted:
        raise Refusal("Predictions closed when the first round was counted.")
    return [_find(game, team).model_copy(update={"prediction": prediction})]


def decide(game: Game, team: int, number: int, choice: Choice, source: Source) -> list[Record]:
    """A team that decides on its phone is back, and takes over from its bot."""
    found = _find(game, team)
    if found not in game.players:
        raise Refusal("This team is not in the game. The teacher can admit it.")
    if game.stage.phase != "open" or number != game.stage.round:
        state = "is over" if 0 < number <= len(game.played) else "is not open"
        raise Refusal(f"Round {number} {state}, so this decision was not counted.")
    back = [found.model_copy(update={"bot": False})] if found.bot and source == "phone" else []
    return [lesson_of(game).decide(game, found, choice, source), *back]


def name_key(name: str) -> str:
    """The same for names that differ only in case, spacing or letter forms."""
    letters = unicodedata.normalize("NFKC", name).casefold()
    return "".join(
        letter for letter in letters if not letter.isspace() and letter not in JOINERS + "\u1160\u2800\ufe0f"
    )


def _checked_name(game: Game, name: str, but: int | None = None) -> str:
    name = " ".join(unicodedata.normalize("NFC", name).split())
    key = name_key(name)
    if not key or len(name) > MAX_NAME_LENGTH:
        raise invalid(f"A team name has 1 to {MAX_NAME_LENGTH} characters.")
    if any(unicodedata.category(letter) in ("Cc", "Cf", "Cs") and letter not in JOINERS for letter in name):
        raise invalid("A team name cannot hold invisible characters.")
    if any(name_key(team.name) == key for team in _present(game) if team.id != but):
        raise Refusal("Another team has that name. Choose a different one.")
    return name


def _check_room(game: Game, count: int) -> None:
    if sum(not team.enters_in for team in _present(game)) + count > MAX_TEAMS:
        raise Refusal(f"The game has room for {MAX_TEAMS} teams. Share a phone with another team.")
    if len(game.teams) + count > MAX_TEAMS_EVER:
        raise Refusal(f"{MAX_TEAMS_EVER:,} teams have come and gone. The teacher can start a new game.")


def _present(game: Game) -> Iterator[Team]:
    return (team for team in game.teams.values() if team.status != "removed")


def _find(game: Game, team: int) -> Team:
    if team not in game.teams:
        raise invalid("There is no such team.")
    return game.teams[team]


def _newcomer(game: Game, name: str) -> Team:
    _check_room(game, 1)
    return _team(game, _checked_name(game, name))


def _team(game: Game, name: str) -> Team:
    taken = {team.pin for team in game.teams.values()}
    pin = next(pin for _ in itertools.count() if (pin := f"{secrets.randbelow(10**9):09}") not in taken)
    return Team(id=len(game.teams) + 1, name=name, token=secrets.token_urlsafe(16), pin=pin)


def _bots(game: Game, title: str, count: int, enters_in: int) -> Iterator[Team]:
    taken = {name_key(team.name) for team in game.teams.values()}
    names = (name for number in itertools.count(1) if name_key(name := f"{title} {number}") not in taken)
    for name in itertools.islice(names, count):
        bot = _team(game, name).model_copy(update={"bot": True, "enters_in": enters_in})
        game = game.after([bot])
        yield bot
