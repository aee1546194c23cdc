"""The web application. Polls are answered at once from the latest game; changes queue in threads for the host."""

import asyncio
import re
import secrets
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from http import HTTPStatus

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse, JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.requests import ClientDisconnect

from simulator.game import access, commands, export, roster, views
from simulator.game.host import Host
from simulator.game.records import Team
from simulator.game.refusal import Refusal
from simulator.game.state import Game
from simulator.output.files import csv_text

MAX_BODY_BYTES = 4096
TICK_SECONDS = 0.2
TOKEN = re.compile(r"[\w-]{22,64}", re.ASCII)
PAGES = {"/": "phone", "/projector": "projector", "/teacher": "teacher"}
PAGE_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'; form-action 'none'",
    "Cache-Control": "no-cache",
}
PRIVATE = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}


def create_app(host: Host, *addresses: str) -> FastAPI:
    """Students are given the first of `addresses`, unless the teacher chooses another."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        clock = asyncio.create_task(_keep_time(host))
        yield
        clock.cancel()

    app = FastAPI(lifespan=lifespan, openapi_url=None)
    door, seen = access.Door(addresses), dict[str, float]()
    for path, name in PAGES.items():
        app.get(path)(_page(export.page(name, host.game.setup.recipe.lesson)))
    app.include_router(_for_students(host, door, seen))
    app.include_router(_for_teacher(host, door, seen))
    app.mount("/static", StaticFiles(directory=export.FOLDER / "static"))

    @app.exception_handler(Refusal)
    async def refuse(request: Request, refusal: Refusal) -> Response:
        return JSONResponse({"error": str(refusal)}, refusal.status, PRIVATE)

    return app


def _for_students(host: Host, door: access.Door, seen: dict[str, float]) -> APIRouter:
    router = APIRouter(prefix="/api")

    @router.post("/join")
    async def join(request: Request) -> Response:
        """A phone may bring its own token, so that asking again after a lost reply makes no second team."""
        asked, token = commands.parse(commands.JOIN, await _body(request)), _key(request)
        seat = await _check_pin(host.game, door.guard, asked, request.client.host if request.client else "")
        token = seat.token if seat else token if TOKEN.fullmatch(token) else secrets.token_urlsafe(16)
        game = await run_in_threadpool(host.apply, lambda game, now: roster.join(game, asked.name, token))
        return _json({"token": access.require_team(game, token).token})

    @router.get("/team")
    async def team(request: Request) -> Response:
        game, now = host.game, host.clock()
        team = access.require_team(game, _key(request))
        seen[team.token] = now
        return _json(views.team_view(game, team, now))

    @router.post("/team")
    async def act(request: Request) -> Response:
        token = access.require_team(host.game, _key(request)).token
        command = commands.parse(commands.BY_TEAM, await _body(request))
        game = await run_in_threadpool(
            host.apply, lambda game, now: command.by(game, access.require_team(game, token).id)
        )
        return _json(views.team_view(game, access.require_team(game, token), host.clock()))

    @router.get("/projector")
    async def projector(request: Request) -> Response:
        access.require_class(host.game, _key(request))
        return _json(views.projector_view(host.game, door, host.clock()))

    return router


def _for_teacher(host: Host, door: access.Door, seen: dict[str, float]) -> APIRouter:
    router = APIRouter(prefix="/api")

    def game_for(request: Request) -> Game:
        access.require_teacher(host.game, _key(request))
        return host.game

    @router.get("/teacher")
    async def teacher(request: Request) -> Response:
        return _json(views.teacher_view(game_for(request), door, seen, host.clock()))

    @router.post("/teacher")
    async def command(request: Request) -> Response:
        game_for(request)
        asked, game, news = commands.parse(commands.BY_TEACHER, await _body(request)), host.game, {}
        if isinstance(asked, commands.ShowAddress):
            door.choose(asked.address)
        elif isinstance(asked, commands.NewClass):
            kept = await run_in_threadpool(host.new_class)
            game, news = host.game, {"kept_as": kept and str(kept)}
        else:
            game = await run_in_threadpool(host.apply, asked.rule)
        return _json(views.teacher_view(game, door, seen, host.clock()) | news)

    @router.get("/results.csv")
    def results(request: Request) -> Response:
        text = "\ufeff" + csv_text(export.results(game_for(request)))  # Excel needs the mark to read names as UTF-8
        return Response(text, headers=PRIVATE, media_type="text/csv")

    @router.get("/debrief.html")
    def debrief(request: Request) -> Response:
        return HTMLResponse(export.debrief_html(game_for(request)), headers=PRIVATE)

    return router


async def _check_pin(game: Game, guard: access.PinGuard, asked: commands.Join, address: str) -> Team | None:
    """Refuse a wrong PIN. Return the team if it is a team's own, and None if it is that of the class.

    Behind a proxy `address` is the proxy's. A header that names the phone could be forged, so none is read.
    """
    pin = "".join(asked.pin.split())
    if access.matches(pin, game.setup.class_key) or access.matches(pin, access.long_pin(game.setup)):
        return None
    if wait := guard.queue(address, asked.name, time.monotonic()):
        await asyncio.sleep(wait)
    seat = next((team for team in game.teams.values() if access.matches(pin, team.pin)), None)
    if seat is None and not access.matches(pin, game.setup.pin):
        raise Refusal("That is not the PIN on the projector.", HTTPStatus.UNAUTHORIZED)
    guard.forgive(address, asked.name, time.monotonic())
    return seat


async def _keep_time(host: Host) -> None:
    while True:
        await asyncio.sleep(TICK_SECONDS)
        if host.game.seconds_left(host.clock()) == 0:
            with suppress(Refusal):  # the disk is full: try again, and tell whoever acts next
                await run_in_threadpool(host.tick)


def _page(html: str) -> Callable[[], Awaitable[Response]]:
    async def serve() -> Response:
        return HTMLResponse(html, headers=PAGE_HEADERS)

    return serve


def _key(request: Request) -> str:
    return request.headers.get("authorization", "").removeprefix("Bearer").strip()


async def _body(request: Request) -> bytes:
    body = b""
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > MAX_BODY_BYTES:
                raise Refusal(f"A request may hold {MAX_BODY_BYTES:,} bytes at most.", HTTPStatus(413))
    except ClientDisconnect:
        raise Refusal("The request was cut off.", HTTPStatus.BAD_REQUEST) from None
    return body


def _json(view: views.View) -> Response:
    return JSONResponse(view, headers=PRIVATE)
