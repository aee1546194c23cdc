"""The one place where a game changes."""

import secrets
import sqlite3
import threading
import time
from collections.abc import Callable, Sequence
from http import HTTPStatus
from pathlib import Path
from typing import Any, get_args

import scenarios
from markets.errors import InputError
from simulator.game import phases
from simulator.game.lessons import LESSONS, lesson_of
from simulator.game.records import Recipe, Record, Setup
from simulator.game.refusal import Refusal
from simulator.game.rounds import SYLLABUSES, Rules, parse_rounds
from simulator.game.state import Game
from simulator.game.storage import Database
from simulator.progress import Progress, silent

Rule = Callable[[Game, float], Sequence[Record]]
"""Takes the game and the time, and returns the records that change."""


def recipe_of(
    lesson: str | None = None,
    rules: str | None = None,
    rounds: str | None = None,
    scenario: str | None = None,
    settings: Sequence[str] = (),
    seed: int = 0,
) -> Recipe:
    """What the options ask for. Its `model_fields_set` holds a lesson or rules only if they were named."""
    for option, name, known in (("--lesson", lesson, SYLLABUSES), ("--rules", rules, get_args(Rules))):
        if name is not None and name not in known:
            raise InputError(f"{option}: takes {' or '.join(known)}, not {str(name)[:40]!r}.")
    if lesson == "auction" and rules is not None:
        raise InputError("--rules: are those of leases, so they go with --lesson storage.")
    named: dict[str, Any] = {key: name for key, name in (("lesson", lesson), ("rules", rules)) if name}
    kinds = parse_rounds(rounds, named.get("lesson", "storage"))
    return Recipe(**named, rounds=kinds, scenario=scenario, settings=tuple(settings), seed=seed)


def set_up(recipe: Recipe, progress: Progress = silent) -> tuple[Setup, tuple[str, ...]]:
    """A new game's market and keys, and what the teacher should know about that market."""
    progress("Preparing the market. The first time takes longest, to compile")
    lesson = LESSONS[recipe.lesson]
    scenario = scenarios.load(recipe.scenario or lesson.scenario, recipe.settings)
    day, notices = lesson.choose_day(scenario, progress)
    setup = Setup(recipe=recipe, name=scenario.name, day=day, secret=secrets.token_hex(16), **_class_keys())
    return setup, (*scenario.notices, *notices) if recipe.scenario else notices[1:]


def _class_keys() -> dict[str, Any]:
    return {"pin": str(100_000 + secrets.randbelow(900_000)), "class_key": secrets.token_hex(8)}


class Host:
    """Applies one rule at a time, and saves its records before it shows them. Readers take `game` without a lock."""

    def __init__(self, game: Game, database: Database | None = None, clock: Callable[[], float] = time.time) -> None:
        self.game, self.clock = game, clock
        self._database, self._lock = database, threading.Lock()

    def apply(self, rule: Rule) -> Game:
        """A round whose time is up closes first, so a decision is either in its outcome or refused."""
        with self._lock:
            now = self.clock()
            self._commit(phases.expire(self.game, now))
            self._commit(rule(self.game, now))
            return self.game

    def recover(self) -> None:
        with self._lock:
            self._commit(phases.recover(self.game, self.clock()))

    def new_class(self) -> Path | None:
        """Play the same lesson with another class, and return where the finished game is kept.

        The teacher's secret stays. The class's keys change, so the last class cannot come in.
        """
        with self._lock:
            if self.game.stage.phase != "debrief":
                raise Refusal("A new class can start once this game has reached its debrief.")
            setup = self.game.setup.model_copy(update={**_class_keys(), "credits_missed_rounds": True})
            try:
                kept = self._database.start(setup) if self._database else None
            except (sqlite3.Error, InputError) as error:
                raise Refusal(f"No new class could be started: {error}", HTTPStatus.INSUFFICIENT_STORAGE) from None
            self.game = Game(setup)
            return kept

    def tick(self) -> None:
        self.apply(lambda game, now: ())

    def _commit(self, records: Sequence[Record]) -> None:
        if not records:
            return
        game = self.game.after(records)
        if game.stage.round:  # work out what views need here, and not while a hundred phones wait for one
            lesson_of(game).prepare(game)
        try:
            if self._database:
                self._database.save(records)
        except sqlite3.Error as error:
            message = f"The teacher's computer could not save this ({error}), so it was not counted."
            raise Refusal(message, HTTPStatus.INSUFFICIENT_STORAGE) from None
        self.game = game
