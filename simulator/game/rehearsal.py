"""A whole game played by bots, with no server."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from markets.errors import InputError
from simulator.game import export, lesson, roster
from simulator.game.debrief import debrief
from simulator.game.host import set_up
from simulator.game.records import Recipe, Setup
from simulator.game.rounds import LESSON, parse_rounds
from simulator.game.state import Game
from simulator.output.result import Result
from simulator.progress import Progress, silent

AT_THE_END = ("installed_mw", "free_entry_mw", "monopoly_mw", "cournot_mw", "profit_per_mw", "spread", "spread_without")


@dataclass(frozen=True, eq=False, kw_only=True)
class Rehearsal(Result):
    """`tables` holds `rounds`, a row for each round of leases, and `results`, one for each team and round."""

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
    rounds: str = LESSON,
    seed: int = 0,
    progress: Progress = silent,
) -> Rehearsal:
    """Play the classroom game with this many bots. The summary describes the market as it stands at the end."""
    if not roster.MIN_TEAMS <= teams <= roster.MAX_TEAMS:
        raise InputError(f"--rehearse: takes {roster.MIN_TEAMS} to {roster.MAX_TEAMS} teams, not {teams:,}.")
    source = None if scenario is None else str(scenario)
    recipe = Recipe(scenario=source, settings=tuple(settings), rounds=parse_rounds(rounds), seed=seed)
    setup, notices = set_up(recipe, progress)
    game = play_with_bots(setup, teams, progress)
    shown = debrief(game)
    return Rehearsal(
        name=setup.name,
        finding=shown["finding"],
        summary={"teams": teams, "rounds": len(game.played), **{key: shown["path"][-1][key] for key in AT_THE_END}},
        tables={"rounds": pd.DataFrame(shown["path"]).drop(columns="title"), "results": export.results(game)},
        notices=notices,
        debrief_html=export.debrief_html(game),
    )


def play_with_bots(setup: Setup, teams: int, progress: Progress = silent) -> Game:
    game = Game(setup)
    game = game.after(roster.add_bots(game, teams))
    while game.stage.phase != "debrief":
        game = game.after(lesson.advance(game, game.stage.step, now=0.0))
        progress(f"Bots play round {game.stage.round} of {len(game.rounds)}")
    return game
