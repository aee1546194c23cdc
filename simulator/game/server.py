"""Start or resume a game, say where it is, and serve it until the teacher stops."""

import ipaddress
import sqlite3
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, suppress
from pathlib import Path

import uvicorn

from markets.errors import InputError
from simulator.game import network
from simulator.game.host import Host, set_up
from simulator.game.lessons import lesson_of
from simulator.game.records import Recipe
from simulator.game.refusal import Refusal
from simulator.game.rehearsal import play_with_bots
from simulator.game.rounds import parse_rounds
from simulator.game.routes import create_app
from simulator.game.state import Game
from simulator.game.storage import Database
from simulator.progress import Progress

OPTIONS = {name: f"--{name}" for name in Recipe.model_fields} | {"scenario": "scenario", "settings": "--set"}


def serve(
    recipe: Recipe,
    path: Path,
    *,
    bind: str,
    port: int,
    public_url: str | None,
    new: bool,
    preparing: AbstractContextManager[Progress],
    say: Callable[[str], None],
) -> None:
    public = [] if public_url is None else [network.public_url(public_url)]
    with ExitStack() as stack:
        listener = stack.enter_context(network.listen(bind, port))
        with preparing as progress:
            host, news = open_game(recipe, path, new, progress, stack)
            progress("Working out the markets of the lesson")
            _warm_up(host.game)
        bound, port = listener.getsockname()[:2]
        app = create_app(host, *public, *network.addresses(bound, port))
        say("\n".join([*news, *directions(host.game, bound, port, *public)]))
        config = uvicorn.Config(
            app, log_level="error", proxy_headers=False, timeout_keep_alive=30, timeout_graceful_shutdown=2
        )
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
    say(f"Stopped. The game is kept in {path}, and the same command resumes it.")


def open_game(recipe: Recipe, path: Path, new: bool, progress: Progress, stack: ExitStack) -> tuple[Host, list[str]]:
    """The game in the file, or a new one, and what to tell the teacher. `stack` closes the database."""
    database = _open(path, stack) if path.exists() else None
    try:
        if database and database.game and not new:
            return _resume(database.game, database, recipe)
        setup, notices = set_up(recipe, progress)
        news = [f"Note: {notice}" for notice in notices]
        database = database or _open(path, stack)
        if kept := database.start(setup):
            news.append(f"The earlier game is kept as {kept}. Open it with --db.")
    except (sqlite3.Error, Refusal) as error:
        raise InputError(f"{path}: cannot be written: {error}. Choose another file with --db.") from None
    return Host(Game(setup), database), [
        *news,
        f"A new game of {len(recipe.rounds)} rounds, saved as it goes in {path}.",
    ]


def directions(game: Game, bound: str, port: int, public_url: str | None = None) -> list[str]:
    setup, ip = game.setup, ipaddress.ip_address(bound)
    students, *others = network.addresses(bound, port)
    here = network.url("127.0.0.1", port) if bound == "0.0.0.0" else students
    if ip.is_loopback:
        reach = "Listening on this computer only, so phones cannot join. Leave out --host to let them."
    else:
        reach = (
            "Listening beyond this computer: anyone on its network can reach the game, and nothing is encrypted.\n"
            "To keep it to this computer, use --host 127.0.0.1."
        )
    if public_url:
        passing = f"Your proxy must pass {public_url}/ on to {here}/. Anyone who can reach it can reach the game."
        students, reach = public_url, passing if ip.is_loopback else f"{passing}\n{reach}"
    elif others:
        reach += f"\nIf phones cannot connect, choose another address on the teacher's page: {', '.join(others)}"
    elif ip.is_unspecified and students == here:
        reach += "\nNo network was found, so phones cannot join. Connect to one, then start again."
    return [
        "",
        f"  Students   {students}   PIN {setup.pin}",
        f"  Projector  {here}/projector#{setup.class_key}",
        f"  Teacher    {here}/teacher#{setup.secret}",
        "",
        "The teacher's address is the secret: keep this window off the projector.",
        reach,
        "Ctrl-C stops the game.",
    ]


def _warm_up(game: Game) -> None:
    """Compile what a round needs and work out each market to come, before a class waits for either."""
    setup = game.setup
    short = setup.recipe.model_copy(update={"rounds": lesson_of(game).warm_up})
    play_with_bots(setup.model_copy(update={"recipe": short}), 2)
    for number in range(max(game.stage.round, 1), len(game.rounds) + 1):
        lesson_of(game).prepare(game.after([game.stage.model_copy(update={"round": number})]))


def _open(path: Path, stack: ExitStack) -> Database:
    database = Database(path)
    stack.callback(database.close)
    return database


def _resume(game: Game, database: Database, recipe: Recipe) -> tuple[Host, list[str]]:
    """An option that is left out is taken from the file; one that contradicts it is refused."""
    usual_rounds = recipe.rounds == parse_rounds(None, recipe.lesson)
    given = recipe.model_fields_set - ({"rounds"} if usual_rounds else set())
    for name, option in OPTIONS.items():
        if name in given and getattr(recipe, name) not in (None, (), 0, getattr(game.setup.recipe, name)):
            raise InputError(
                f"{database.path}: holds a game with a different {option}. "
                "Leave that out to resume the game, or add --new to start another and keep this one."
            )
    stage, host = game.stage, Host(game, database)
    host.recover()
    place = {"lobby": "before its first round", "debrief": "at its debrief"}.get(stage.phase, f"in round {stage.round}")
    paused = " Its clock is paused until you resume it." if stage.phase == "open" else ""
    return host, [
        f"Resumed the game in {database.path} {place}, with {len(game.players)} teams.{paused}",
        "For another class or a changed scenario, add --new. This game is then kept under another name.",
    ]
