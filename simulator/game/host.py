"""The one place where a game changes."""

import secrets
import sqlite3
import threading
import time
from collections.abc import Callable, Sequence
from http import HTTPStatus
from pathlib import Path

import scenarios
from simulator.game import lesson
from simulator.game.day_choice import choose_day
from simulator.game.records import Recipe, Record, Setup
from simulator.game.refusal import Refusal
from simulator.game.state import Game
from simulator.game.storage import Database
from simulator.progress import Progress, silent

CLASSROOM = Path(__file__).with_name("classroom.toml")

Rule = Callable[[Game, float], Sequence[Record]]
"""Takes the game and the time, and returns the records that change."""


def set_up(recipe: Recipe, progress: Progress = silent) -> tuple[Setup, tuple[str, ...]]:
    """A new game's market and keys, and what the teacher should know about that market."""
    progress("Preparing the market. The first time takes longest, to compile")
    scenario = scenarios.load(recipe.scenario or CLASSROOM, recipe.settings)
    day, notices = choose_day(scenario, progress)
    setup = Setup(
        recipe=recipe,
        name=scenario.name,
        day=day,
        pin=str(100_000 + secrets.randbelow(900_000)),
        class_key=secrets.token_hex(8),
        secret=secrets.token_hex(16),
    )
    return setup, (*scenario.notices, *notices) if recipe.scenario else notices[1:]


class Host:
    """Applies one rule at a time, and saves its records before it shows them. Readers take `game` without a lock."""

    def __init__(self, game: Game, database: Database | None = None, clock: Callable[[], float] = time.time) -> None:
        self.game, self.clock = game, clock
        self._database, self._lock = database, threading.Lock()

    def apply(self, rule: Rule) -> Game:
        """A round whose time is up closes first, so a decision is either in its outcome or refused."""
        with self._lock:
            now = self.clock()
            self._commit(lesson.expire(self.game, now))
            self._commit(rule(self.game, now))
            return self.game

    def recover(self) -> None:
        with self._lock:
            self._commit(lesson.recover(self.game, self.clock()))

    def tick(self) -> None:
        self.apply(lambda game, now: ())

    def _commit(self, records: Sequence[Record]) -> None:
        if not records:
            return
        game = self.game.after(records)
        if game.stage.round:  # work out what views need here, and not while a hundred phones wait for one
            _ = game.curve, game.quota_mw, game.economy.price_without
        try:
            if self._database:
                self._database.save(records)
        except sqlite3.Error as error:
            message = f"The teacher's computer could not save this ({error}), so it was not counted."
            raise Refusal(message, HTTPStatus.INSUFFICIENT_STORAGE) from None
        self.game = game
