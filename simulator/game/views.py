"""What each page is told. Only the teacher's view holds another team's open decision, and none holds the secret.

What is the same in every lesson is here, and each lesson adds its own.
"""

import time
from collections.abc import Mapping
from functools import lru_cache

import segno

from simulator.game.access import Door
from simulator.game.lessons import debrief, lesson_of
from simulator.game.records import Team
from simulator.game.showing import View, standings
from simulator.game.state import Game

ONLINE_SECONDS = 10.0


def team_view(game: Game, team: Team, now: float) -> View:
    view = _common(game, now) | {
        "name": team.name,
        "waiting": team not in game.players,
        "bot": team.bot,
        "prediction": team.prediction,
    }
    if view["waiting"]:
        return view
    view |= {"score": game.scores[team.id], "rank": game.ranks.get(team.id), "credit": game.credits.get(team.id, 0.0)}
    if game.stage.phase == "open":
        view |= _choices(game, team) | lesson_of(game).phone_view(game, team)
    elif game.stage.phase == "result":
        play = game.played[-1].plays.get(team.id)
        view["play"] = play and play.model_dump()
    elif game.stage.phase == "debrief":
        view["debrief"] = {key: debrief(game)[key] for key in ("finding", "path", "predictions")}
    return view


def projector_view(game: Game, door: Door, now: float) -> View:
    view = _common(game, now) | _way_in(game, door)
    view |= {
        "qr": _qr_rows(f"{door.address}/#{game.setup.class_key}"),
        "standings": standings(game),
        "arrivals": [team.name for team in game.players],
        "predicted": sum(team.prediction is not None for team in game.players),
    }
    if game.stage.phase == "debrief":
        return view | {"debrief": debrief(game)}
    return view if game.stage.phase == "lobby" else view | lesson_of(game).wall_view(game)


def teacher_view(game: Game, door: Door, seen: Mapping[str, float], now: float) -> View:
    """`seen` is when each team's phone last polled, by its token."""
    stage, number, starts = game.stage, game.next_market_round, game.shock_starts
    view = _common(game, now) | _way_in(game, door)
    return view | {
        "addresses": door.addresses,
        "class_key": game.setup.class_key,
        "plan": [game.script(n + 1).title for n in range(len(game.rounds))],
        "slides": game.syllabus.slides,
        "caption": " ".join(debrief(game)["captions"][stage.slide]) if stage.phase == "debrief" else None,
        "questions": _questions(game),
        "has_leases": bool(game.counted),
        "shocks": [
            {
                "name": shock,
                "title": game.syllabus.scripts[shock].title,
                "from_round": starts.get(shock),
                "started": number is not None and stage.shocks.get(shock) == number,
                "available": number is not None and starts.get(shock, number + 1) > number,
            }
            for shock in game.syllabus.shocks
        ],
        "roster": [
            _roster_row(game, team, team.token in seen and now - seen[team.token] < ONLINE_SECONDS)
            for team in game.teams.values()
            if team.enters_in <= stage.round
        ],
    }


def _way_in(game: Game, door: Door) -> View:
    return {"address": door.address, "pin": door.guard.pin_to_show(game.setup, time.monotonic())}


@lru_cache(maxsize=4)
def _qr_rows(text: str) -> list[str]:
    return ["".join(map(str, row)) for row in segno.make_qr(text, error="m").matrix]


def _questions(game: Game) -> list[str]:
    """What the teacher might ask the class now."""
    if game.stage.phase == "debrief":
        return list(debrief(game)["questions"][game.stage.slide])
    return [game.script(game.stage.round).question] if game.stage.phase == "result" else []


def _choices(game: Game, team: Team) -> View:
    """What a team has sent in the open round, and what counts if it sends nothing."""
    decision, standing, notice = game.decision(team), lesson_of(game).standing(game).get(team.id), None
    if decision and decision.asked_mw is not None:
        notice = f"{decision.asked_mw:,.10g} MW is past this round's limit, so {decision.choice.mw:,.10g} MW counts."
    return {
        "decision": decision and decision.choice.model_dump(),
        "notice": notice,
        "standing": standing and standing.model_dump(),
    }


def _roster_row(game: Game, team: Team, online: bool) -> View:
    play = game.played[-1].plays.get(team.id) if game.stage.phase == "result" else None
    figures = {"online": online, "score": game.scores.get(team.id), "profit": play and play.profit}
    return team.model_dump(exclude={"token"}) | figures | _choices(game, team)


def _common(game: Game, now: float) -> View:
    stage, syllabus, day = game.stage, game.syllabus, game.setup.day
    view: View = stage.model_dump(include={"step", "phase", "round", "slide"}) | {
        "lesson": game.setup.recipe.lesson,
        "date": day.date,
        "currency": day.currency,
        "rounds": len(game.rounds),
        "teams": len(game.players),
        "ranked": len(game.contestants),
        "can_predict": not game.counted,
        "seconds_left": game.seconds_left(now),
        "paused": stage.paused_seconds is not None,
    }
    if stage.phase == "lobby":
        return view | {"title": "Join the game", "brief": syllabus.invitation}
    if stage.phase == "debrief":
        return view | {"title": syllabus.slides[stage.slide]}
    kind, script = game.kind(stage.round), game.script(stage.round)
    news = [syllabus.scripts[shock].brief for shock in game.new_shocks(stage.round) if shock != kind]
    view |= {"kind": kind, "title": script.title, "brief": " ".join([script.brief, *news])}
    if stage.phase == "open":
        view["decided"] = sum(team.bot or (stage.round, team.id) in game.decisions for team in game.players)
    return view | _round_view(game)


@lru_cache(maxsize=2)
def _round_view(game: Game) -> View:
    return lesson_of(game).round_view(game)
