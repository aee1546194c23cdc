"""What each page is told. Only the teacher's view holds another team's open decision, and none holds the secret."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import segno

from simulator.game.access import PinGuard
from simulator.game.debrief import debrief, spread, standings
from simulator.game.economy import economy_of
from simulator.game.records import Outcome, Setup, Team
from simulator.game.rounds import SCRIPTS, SHOCKS, SLIDES
from simulator.game.state import Game

View = dict[str, Any]
ONLINE_SECONDS = 10.0


@dataclass(frozen=True)
class Door:
    """How students get in."""

    address: str
    setup: Setup
    guard: PinGuard = field(default_factory=PinGuard)

    @property
    def pin(self) -> str:
        return self.guard.pin_to_show(self.setup, time.monotonic())

    @cached_property
    def qr_rows(self) -> list[str]:
        code = segno.make_qr(f"{self.address}/#{self.setup.class_key}", error="m")
        return ["".join(map(str, row)) for row in code.matrix]


def team_view(game: Game, team: Team, now: float) -> View:
    view = _common(game, now) | {
        "name": team.name,
        "waiting": team not in game.players,
        "bot": team.bot,
        "prediction": team.prediction,
    }
    if view["waiting"]:
        return view
    view |= {"score": game.scores[team.id], "rank": game.ranks[team.id]}
    if game.stage.phase == "open":
        decision = game.decisions.get((game.stage.round, team.id))
        view |= {"decision": decision and decision.choice.model_dump(), "standing": game.standing[team.id].model_dump()}
        if not game.is_practice:
            view["slider"] = {
                "others_mw": game.others_mw(team),
                "reach_mw": game.reach_mw(team),
                "installed_mw": _rounded(game.curve.installed_mw.tolist()),
                "profit_per_mw": _rounded(game.curve.profit_per_mw.tolist()),
            }
    elif game.stage.phase == "result":
        play = game.played[-1].plays.get(team.id)
        view["play"] = play and play.model_dump()
    elif game.stage.phase == "debrief":
        view["debrief"] = {key: debrief(game)[key] for key in ("finding", "path", "predictions")}
    return view


def projector_view(game: Game, door: Door, now: float) -> View:
    view = _common(game, now) | {
        "address": door.address,
        "pin": door.pin,
        "qr": door.qr_rows,
        "standings": standings(game),
        "predicted": sum(team.prediction is not None for team in game.players),
    }
    return view | {"debrief": debrief(game)} if game.stage.phase == "debrief" else view


def teacher_view(game: Game, door: Door, seen: Mapping[int, float], now: float) -> View:
    """`seen` is when each team's phone last polled."""
    stage, number, starts = game.stage, game.next_lease_round, game.shock_starts
    return _common(game, now) | {
        "address": door.address,
        "pin": door.pin,
        "class_key": game.setup.class_key,
        "plan": [SCRIPTS[game.kind(n + 1)].title for n in range(len(game.rounds))],
        "slides": SLIDES,
        "has_leases": bool(game.entries),
        "shocks": [
            {
                "name": shock,
                "title": SCRIPTS[shock].title,
                "from_round": starts.get(shock),
                "started": number is not None and stage.shocks.get(shock) == number,
                "available": number is not None and starts.get(shock, number + 1) > number,
            }
            for shock in SHOCKS
        ],
        "roster": [
            _roster_row(game, team, team.id in seen and now - seen[team.id] < ONLINE_SECONDS)
            for team in game.teams.values()
            if team.enters_in <= stage.round
        ],
    }


def _roster_row(game: Game, team: Team, online: bool) -> View:
    decision = game.decisions.get((game.stage.round, team.id)) if game.stage.phase == "open" else None
    standing = game.standing.get(team.id)
    play = game.played[-1].plays.get(team.id) if game.stage.phase == "result" else None
    return team.model_dump(exclude={"token"}) | {
        "online": online,
        "score": game.scores.get(team.id),
        "profit": play and play.profit,
        "decision": decision and decision.choice.model_dump(),
        "standing": standing and standing.model_dump(),
    }


def _common(game: Game, now: float) -> View:
    stage = game.stage
    view: View = stage.model_dump(include={"step", "phase", "round", "slide"}) | {
        "rounds": len(game.rounds),
        "teams": len(game.players),
        "can_predict": not game.entries,
        "seconds_left": game.seconds_left(now),
        "paused": stage.paused_seconds is not None,
    }
    if stage.phase == "lobby":
        return view | {
            "title": "Join the game",
            "brief": "Pick a team name, then predict what will happen to battery profits.",
        }
    if stage.phase == "debrief":
        return view | {"title": SLIDES[stage.slide]}
    kind = game.kind(stage.round)
    news = [SCRIPTS[shock].brief for shock in game.new_shocks(stage.round) if shock != kind]
    view |= {"kind": kind, "title": SCRIPTS[kind].title, "brief": " ".join([SCRIPTS[kind].brief, *news])}
    if kind == "practice" and "practice" in game.rounds[: stage.round - 1]:
        view["brief"] = "The forecast is the same, but the weather may not be. Leave yourself a margin."
    return view | (_open(game) if stage.phase == "open" else _result(game, game.played[-1]))


def _open(game: Game) -> View:
    number, battery = game.stage.round, game.economy.day.battery
    ready = sum(team.bot or (number, team.id) in game.decisions for team in game.players)
    return {
        "decided": ready,
        "price_without": _rounded(game.economy.price_without.tolist()),
        "last_price": _last_price(game, number),
        "price_before_shock": _price_before_shock(game, number),
        "battery": battery.model_dump(),
        "standing_mw": game.standing_mw,
        "limit_mw": game.limit_mw,
        "quota_mw": game.quota_mw if game.kind(number) == "cartel" else None,
    }


def _result(game: Game, outcome: Outcome) -> View:
    entry, plays = outcome.entry, outcome.plays.values()
    return {
        "price": _rounded(outcome.price),
        "price_without": _rounded(outcome.price_without),
        "last_price": _last_price(game, outcome.round),
        "spread": spread(outcome.price),
        "spread_without": spread(outcome.price_without),
        "entry": entry and entry.model_dump(include={"installed_mw", "profit_per_mw", "first_mw_profit"}),
        "cartel": _cartel(game, outcome),
        "best_net_mw": outcome.best_net_mw,
        "best_profit": max((play.best_profit for play in plays), default=0.0),
        "mean_profit": float(np.mean([play.profit for play in plays] or 0.0)),
    }


def _cartel(game: Game, outcome: Outcome) -> View | None:
    """Who leased more than an equal share of the monopoly's MW, the most first. A share may be rounded up."""
    if outcome.entry is None or game.kind(outcome.round) != "cartel":
        return None
    quota_mw = round(outcome.entry.monopoly_mw / max(len(outcome.plays), 1), 1)
    leases = {team: play.choice.mw or 0.0 for team, play in outcome.plays.items()}
    over = sorted((team for team in leases if leases[team] > math.ceil(quota_mw)), key=lambda team: -leases[team])
    return {
        "quota_mw": quota_mw,
        "teams": len(leases),
        "over": [{"name": game.teams[team].name, "mw": leases[team]} for team in over],
    }


def _last_price(game: Game, number: int) -> list[float] | None:
    """The prices of the round before, if it was one of leases in the same market."""
    if game.is_practice or number - 1 not in game.entries or _price_before_shock(game, number):
        return None
    return _rounded(game.outcomes[number - 1].price)


def _price_before_shock(game: Game, number: int) -> list[float] | None:
    """The day as it was with no batteries, if a shock in this round moves its prices."""
    if not {"solar", "gas"} & set(game.new_shocks(number)):
        return None
    return _rounded(economy_of(game.setup.day, game.shocks(number - 1)).price_without.tolist())


def _rounded(values: Sequence[float]) -> list[float]:
    return [float(f"{value:.6g}") for value in values]
