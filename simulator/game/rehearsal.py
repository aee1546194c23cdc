"""Whole games with no server: one played by bots, and one by each unruly class."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from markets.errors import InputError
from simulator.game import export, phases, roster
from simulator.game.host import recipe_of, set_up
from simulator.game.lessons import Habit, debrief, lesson_of
from simulator.game.records import Setup
from simulator.game.state import Game
from simulator.output.result import Result
from simulator.progress import Progress, silent


@dataclass(frozen=True, eq=False, kw_only=True)
class Rehearsal(Result):
    """`tables` holds `rounds`, a row for each round that is no practice, and `results`, one for each bot and round."""

    command = "game"
    saves_page = False

    debrief_html: str = field(repr=False)

    def files(self) -> dict[str, str | bytes]:
        return {**super().files(), "debrief.html": self.debrief_html}


def rehearse(
    teams: int,
    *,
    scenario: str | os.PathLike[str] | None = None,
    settings: Sequence[str] = (),
    rounds: str | None = None,
    lesson: str = "storage",
    rules: str | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Rehearsal:
    """Play the classroom game with this many bots. The summary describes the market as it stands at the end.

    Its `classes` say how the lesson goes with as many unruly teams, and a notice warns of each with which it fails.
    """
    if not roster.MIN_TEAMS <= teams <= roster.MAX_TEAMS:
        raise InputError(f"--rehearse: takes {roster.MIN_TEAMS} to {roster.MAX_TEAMS} teams, not {teams:,}.")
    source = None if scenario is None else str(scenario)
    setup, notices = set_up(recipe_of(lesson, rules, rounds, source, settings, seed), progress)
    game = play_with_bots(setup, teams, progress)
    shown, taught = debrief(game), lesson_of(game)
    verdicts = {"bots": taught.judge(game)}
    for name, habit in taught.classes.items():
        progress(f"A class with {name} plays")
        verdicts[name] = taught.judge(play_with_habit(setup, teams, habit))
    classes = {name: {"lands": fault is None, **figures} for name, (figures, fault) in verdicts.items()}
    at_the_end = {key: shown["path"][-1][key] for key in taught.headings}
    return Rehearsal(
        name=setup.name,
        finding=shown["finding"],
        summary={"lesson": lesson, "teams": teams, "rounds": len(game.played), **at_the_end, "classes": classes},
        tables={"rounds": pd.DataFrame(shown["path"]).drop(columns="title"), "results": export.results(game)},
        notices=(*notices, *(f"A class with {name} {fault}." for name, (_, fault) in verdicts.items() if fault)),
        debrief_html=export.debrief_html(game),
    )


def play_with_bots(setup: Setup, teams: int, progress: Progress = silent) -> Game:
    game = Game(setup)
    game = game.after(roster.add_bots(game, teams))
    while game.stage.phase != "debrief":
        game = game.after(phases.advance(game, game.stage.step, now=0.0))
        progress(f"Bots play round {game.stage.round} of {len(game.rounds)}")
    return game


def play_with_habit(setup: Setup, teams: int, habit: Habit) -> Game:
    """In each round the teams decide once, in a new order."""
    game, rng = Game(setup), np.random.default_rng(setup.recipe.seed)
    for number in range(teams):
        game = game.after(roster.add(game, f"Team {number + 1}"))
    while game.stage.phase != "debrief":
        game = game.after(phases.advance(game, game.stage.step, now=0.0))
        for team in (
            (1 + rng.permutation(teams)).tolist() if game.stage.phase == "open" and not game.is_practice else ()
        ):
            if choice := habit(game, game.teams[team]):
                game = game.after(roster.decide(game, team, game.stage.round, choice, "phone"))
    return game
