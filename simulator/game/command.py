"""`flatspread game`."""

from pathlib import Path
from typing import Annotated

import typer

from markets.errors import InputError
from simulator.game.rounds import SYLLABUSES
from simulator.jobs import options
from simulator.output import terminal

ROUNDS_HELP = " ".join(f"For {name}: {', '.join(syllabus.scripts)}." for name, syllabus in SYLLABUSES.items())


def game(
    source: Annotated[
        str | None, typer.Argument(metavar="SCENARIO", help="Play one day of this TOML file or built-in scenario.")
    ] = None,
    lesson: Annotated[
        str | None, typer.Option("--lesson", metavar="NAME", help="storage (the default) or auction.")
    ] = None,
    rules: Annotated[
        str | None,
        typer.Option("--rules", metavar="NAME", help="Of leases: steady (the default), or cobweb for boom and bust."),
    ] = None,
    host: Annotated[
        str, typer.Option("--host", metavar="ADDRESS", help="Where to listen. 127.0.0.1 keeps it to this computer.")
    ] = "0.0.0.0",
    port: Annotated[int, typer.Option("--port", metavar="N", min=0, max=65535, help="0 takes any free one.")] = 8000,
    public_url: Annotated[
        str | None, typer.Option("--public-url", metavar="URL", help="Where phones reach the game through your proxy.")
    ] = None,
    db: Annotated[
        Path, typer.Option("--db", metavar="FILE", help="Where the game is saved. A game that is there resumes.")
    ] = Path("flatspread-game.db"),
    new: Annotated[
        bool, typer.Option("--new", help="Start afresh, and keep the saved game under another name.")
    ] = False,
    rounds: Annotated[str | None, typer.Option("--rounds", metavar="A,B,C", help=ROUNDS_HELP)] = None,
    rehearse: Annotated[
        int | None,
        typer.Option("--rehearse", metavar="TEAMS", help="Play with bots and unruly classes, and no browser."),
    ] = None,
    settings: options.Set = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Host a classroom game, in which students compete the spread away or offer plants into the auction."""
    changes = tuple(settings or ())
    if rehearse is not None:
        if public_url is not None:
            raise InputError("--public-url is for a class with phones, and --rehearse starts no server.")
        import simulator

        terminal.deliver(
            lambda progress: simulator.rehearse(
                rehearse,
                scenario=source,
                settings=changes,
                rounds=rounds,
                lesson=lesson or "storage",
                rules=rules,
                seed=seed,
                progress=progress,
            ),
            out,
            as_json,
        )
        return
    if as_json or out is not None:
        raise InputError("--json and --out go with --rehearse. A class's results are on the teacher's page.")
    from simulator.game.host import recipe_of
    from simulator.game.server import serve

    recipe = recipe_of(lesson, rules, rounds, source, changes, seed)
    serve(recipe, db, bind=host, port=port, public_url=public_url, new=new, preparing=terminal.progress(), say=_say)


def _say(text: str) -> None:
    """Unwrapped, so that an address can be clicked or copied whole."""
    print(text, flush=True)
