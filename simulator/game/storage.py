"""A game in one SQLite file: a row of JSON for each record, and the format's version in the file's header."""

import os
import sqlite3
from collections.abc import Sequence
from datetime import datetime
from itertools import count
from pathlib import Path

from markets.errors import InputError
from simulator.game.records import Decision, Outcome, Record, Setup, Stage, Team
from simulator.game.state import Game

FORMAT = 2
APPLICATION_ID = int.from_bytes(b"FlSp")
SCHEMA = "CREATE TABLE records (kind TEXT NOT NULL, key TEXT NOT NULL, body TEXT NOT NULL, PRIMARY KEY (kind, key))"
KINDS: dict[str, type[Record]] = {kind.__name__.lower(): kind for kind in (Setup, Stage, Team, Decision, Outcome)}
LEFT_ALONE = "It was left as it is. Choose another file with --db."


class Database:
    """Locked while it is open, so that two servers never play one game. A save is on the disk when it returns."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._open()

    def _open(self) -> None:
        path = self.path
        self._migrated: list[Record] = []
        """What is in an older format on the disk. It is written with the next change, so looking changes nothing."""
        try:
            _check_header(path)
            self._connection = sqlite3.connect(path, timeout=0.5, isolation_level=None, check_same_thread=False)
        except (OSError, sqlite3.Error) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"{path}: cannot keep a game here: {cause}. Choose another file with --db.") from None
        try:
            self._connection.executescript(
                "PRAGMA synchronous = FULL; BEGIN EXCLUSIVE; PRAGMA locking_mode = EXCLUSIVE; ROLLBACK"
            )
            self.game = self._load()
            """What the file held when it was opened, if anything."""
        except (sqlite3.Error, ValueError, LookupError, TypeError) as error:
            self.close()
            if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
                raise InputError(
                    f"{path}: is in use by a game that is running. Stop it, or choose another --db."
                ) from None
            raise InputError(f"{path}: is damaged, so its game cannot be resumed. {LEFT_ALONE}") from None

    def save(self, records: Sequence[Record]) -> None:
        """All of the records or none. The one that opens a game lays the file out as well."""
        changed = (*self._migrated, *records)
        rows = [(type(record).__name__.lower(), _key(record), record.model_dump_json()) for record in changed]
        with self._connection as connection:
            connection.execute("BEGIN")
            if isinstance(records[0], Setup):
                connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                connection.execute(SCHEMA)
            if isinstance(changed[0], Setup):
                connection.execute(f"PRAGMA user_version = {FORMAT}")
            connection.executemany("INSERT OR REPLACE INTO records VALUES (?, ?, ?)", rows)
        self._migrated = []

    def close(self) -> None:
        self._connection.close()

    def start(self, setup: Setup) -> Path | None:
        """Begin a game in the file. If it holds one, that is kept under another name, which is returned."""
        kept = None
        if self._holds_game():
            try:
                kept = self._set_aside()
            finally:
                self._open()
        self.save([setup])
        return kept

    def _holds_game(self) -> bool:
        return bool(self._connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0])

    def _set_aside(self) -> Path:
        """Close the file and rename it by the time of its last change."""
        self.close()
        changed = datetime.fromtimestamp(self.path.stat().st_mtime).strftime("%Y-%m-%d-%H%M")
        names = (self.path.with_stem(f"{self.path.stem}-{changed}{f'-{n}' if n > 1 else ''}") for n in count(1))
        try:
            return self.path.rename(next(name for name in names if not name.exists()))
        except OSError as error:
            raise InputError(f"{self.path}: cannot be renamed: {error.strerror}. {LEFT_ALONE}") from None

    def _load(self) -> Game | None:
        if not self._holds_game():
            return None
        if self._connection.execute("PRAGMA integrity_check").fetchall() != [("ok",)]:
            raise ValueError("broken pages")
        rows = self._connection.execute("SELECT kind, body FROM records")
        records = [KINDS[kind].model_validate_json(body) for kind, body in rows]
        (setup,) = (record for record in records if isinstance(record, Setup))
        if self._connection.execute("PRAGMA user_version").fetchone() == (1,):
            setup = _from_format_1(setup)
            self._migrated = [setup]
        game = Game(setup).after(sorted(records, key=lambda record: getattr(record, "id", 0)))
        named = {team for outcome in game.played for team in outcome.plays} | {team for _, team in game.decisions}
        numbered = list(game.teams) == list(range(1, len(game.teams) + 1))
        if not (numbered and named <= game.teams.keys() and game.stage.round <= len(game.rounds)):
            raise ValueError("missing records")
        return game


def _from_format_1(setup: Setup) -> Setup:
    """Format 2 only adds fields. Their defaults suit an older game, except for the rules that it began with."""
    recipe = setup.recipe.model_copy(update={"rules": "cobweb"})
    return setup.model_copy(update={"recipe": recipe, "credits_missed_rounds": False})


def _key(record: Record) -> str:
    return " ".join(str(getattr(record, field)) for field in _KEY_FIELDS.get(type(record), ()))


_KEY_FIELDS = {Team: ("id",), Decision: ("round", "team"), Outcome: ("round",)}


def _check_header(path: Path) -> None:
    """Judge the file by its first bytes, so that SQLite never opens, and perhaps repairs, one that is not ours."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: is not a file. Name one with --db, as in --db game.db.")
    with os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0), 0o600), "rb") as file:
        header = file.read(100)  # the mode keeps the teacher's secret from the computer's other users
    if not header:
        return
    version, application = int.from_bytes(header[60:64]), int.from_bytes(header[68:72])
    if not header.startswith(b"SQLite format 3\0") or application != APPLICATION_ID:
        raise InputError(f"{path}: is not a flatspread game. {LEFT_ALONE}")
    if not 1 <= version <= FORMAT:
        raise InputError(
            f"{path}: has format {version}, and this flatspread reads up to {FORMAT}. Upgrade it. {LEFT_ALONE}"
        )
