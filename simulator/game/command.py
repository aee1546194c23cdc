"""`flatspread game`."""

from pathlib import Path
from typing import Annotated

import typer

from markets.errors import InputError
from simulator.game.rounds import LESSON, SCRIPTS, parse_rounds
from simulator.jobs import options
from simulator.output import terminal


def game(
    source: Annotated[
        str | None, typer.Argument(metavar="SCENARIO", help="Play one day of this TOML file or built-in scenario.")
    ] = None,
    host: Annotated[
        str, typer.Option("--host", metavar="ADDRESS", help="Where to listen. 127.0.0.1 keeps it to this computer.")
    ] = "0.0.0.0",
    port: Annotated[int, typer.Option("--port", metavar="N", min=0, max=65535, help="0 takes any free one.")] = 8000,
    db: Annotated[
        Path, typer.Option("--db", metavar="FILE", help="Where the game is saved. A game that is there resumes.")
    ] = Path("flatspread-game.db"),
    new: Annotated[
        bool, typer.Option("--new", help="Start afresh, and keep the saved game under another name.")
    ] = False,
    rounds: Annotated[
        str, typer.Option("--rounds", metavar="A,B,C", show_default=False, help=f"Any of: {', '.join(SCRIPTS)}.")
    ] = LESSON,
    rehearse: Annotated[
        int | None, typer.Option("--rehearse", metavar="TEAMS", help="Play a whole game with bots and no browser.")
    ] = None,
    settings: options.Set = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Host a classroom game, in which students compete the spread away."""
    kinds, changes = parse_rounds(rounds), tuple(settings or ())
    if rehearse is not None:
        import simulator

        terminal.deliver(
            lambda progress: simulator.rehearse(
                rehearse, scenario=source, settings=changes, rounds=rounds, seed=seed, progress=progress
            ),
            out,
            as_json,
        )
        return
    if as_json or out is not None:
        raise InputError("--json and --out go with --rehearse. A class's results are on the teacher's page.")
    from simulator.game.records import Recipe
    from simulator.game.server import serve

    recipe = Recipe(scenario=source, settings=changes, rounds=kinds, seed=seed)
    serve(recipe, db, bind=host, port=port, new=new, preparing=terminal.progress(), say=_say)


def _say(text: str) -> None:
    """Unwrapped, so that an address can be clicked or copied whole."""
    print(text, flush=True)
