"""The rules that move the lesson: lobby → (open → result) for each round → debrief. Each returns what changes."""

from typing import Any

from simulator.game import roster
from simulator.game.lessons import lesson_of
from simulator.game.records import Record, Stage
from simulator.game.refusal import Refusal, invalid
from simulator.game.rounds import SLIDES, Shock
from simulator.game.state import Game

EXTRA_SECONDS = 30.0
MAX_SECONDS = 3600.0


def advance(game: Game, step: int, now: float) -> list[Record]:
    """Go on from `step`. If the game has left that step, the command is a repeat or came late, and nothing changes."""
    stage = game.stage
    if step != stage.step:
        return []
    if stage.phase == "open":
        return _close(game)
    if stage.phase == "debrief":
        return [_moved(stage, slide=stage.slide + 1)] if stage.slide + 1 < SLIDES else []
    return _open_next(game, now) if stage.round < len(game.rounds) else finish(game, step)


def finish(game: Game, step: int) -> list[Record]:
    """Skip to the debrief. An open round is dropped."""
    if step != game.stage.step or game.stage.phase == "debrief":
        return []
    require_debrief(game)
    return [_moved(game.stage, phase="debrief", round=len(game.played), slide=0)]


def require_debrief(game: Game) -> None:
    if not game.counted:
        raise Refusal("The debrief needs at least one round that is no practice.")


def undo(game: Game, step: int) -> list[Record]:
    """Go back one phase. A round that opens again keeps its decisions, and its clock is paused."""
    stage = game.stage
    if step != stage.step or stage.phase == "lobby":
        return []
    if stage.phase == "result":
        return [_moved(stage, phase="open", paused_seconds=EXTRA_SECONDS)]
    if stage.phase == "open":
        return [_moved(stage, phase="result" if stage.round > 1 else "lobby", round=stage.round - 1)]
    return [_moved(stage, slide=stage.slide - 1) if stage.slide else _moved(stage, phase="result")]


def expire(game: Game, now: float) -> list[Record]:
    return _close(game) if game.stage.ends_at is not None and now >= game.stage.ends_at else []


def extend(game: Game, now: float) -> list[Record]:
    return [_with_clock(game.stage, _left(game, now) + EXTRA_SECONDS, now, paused=game.stage.ends_at is None)]


def pause(game: Game, paused: bool, now: float) -> list[Record]:
    return [_with_clock(game.stage, _left(game, now), now, paused)]


def recover(game: Game, now: float) -> list[Record]:
    """After a restart an open round is paused, with time for phones to reconnect, even if its time has run out."""
    if game.stage.phase != "open":
        return []
    return [_with_clock(game.stage, max(_left(game, now), EXTRA_SECONDS), now, paused=True)]


def shock(game: Game, name: Shock, on: bool, now: float) -> list[Record]:
    """Start a shock in the open round or the next, but not in practice; or call it off before it has counted."""
    stage, number = game.stage, game.next_market_round
    if name not in game.syllabus.shocks:
        raise invalid(f"This lesson's shocks are {', '.join(game.syllabus.shocks)}.")
    if number is None:
        raise Refusal("No round is left for a shock.")
    if game.shock_starts.get(name, number) < number:
        raise Refusal("That shock has happened already, and it lasts.")
    shocks = {other: start for other, start in stage.shocks.items() if other != name} | ({name: number} if on else {})
    stage = stage.model_copy(update={"shocks": shocks})
    if stage.phase == "open" and stage.round == number:  # leave time to think again
        stage = _with_clock(stage, max(_left(game, now), EXTRA_SECONDS), now, paused=stage.ends_at is None)
    return [stage]


def _open_next(game: Game, now: float) -> list[Record]:
    """The market follows the size of the class until a round has been counted, and then stays as it is."""
    stage, number, teams = game.stage, game.stage.round + 1, sum(not team.enters_in for team in game.players)
    if stage.phase == "lobby" and teams < roster.MIN_TEAMS:
        raise Refusal(f"The game needs {roster.MIN_TEAMS} teams or more. Wait for them, or add bots.")
    size = stage.size if game.counted else max(teams, roster.MIN_TEAMS)
    kind = game.kind(number)
    stage = _moved(stage, phase="open", round=number, size=size, ends_at=now + game.script(number).seconds)
    return [stage, *(roster.entrants(game.after([stage]), number) if kind == "entrants" else [])]


def _close(game: Game) -> list[Record]:
    return [lesson_of(game).settle(game), _moved(game.stage, phase="result")]


def _moved(stage: Stage, **changes: Any) -> Stage:
    return stage.model_copy(update={"step": stage.step + 1, "ends_at": None, "paused_seconds": None, **changes})


def _left(game: Game, now: float) -> float:
    seconds = game.seconds_left(now)
    if seconds is None:
        raise Refusal("No round is open, so no clock is running. Undo opens the last round again.")
    return seconds


def _with_clock(stage: Stage, seconds: float, now: float, paused: bool) -> Stage:
    seconds = min(seconds, MAX_SECONDS)
    clock = (
        {"ends_at": None, "paused_seconds": seconds} if paused else {"ends_at": now + seconds, "paused_seconds": None}
    )
    return stage.model_copy(update=clock)
